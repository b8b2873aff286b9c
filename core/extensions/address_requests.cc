#include "core/extensions/address_reconfiguration.h"

namespace plait::internal {
namespace {

constexpr std::size_t kMaxAddressRequests = 2 * kMaxAddresses;

}  // namespace

Status AddressRequests::Check(const Request& request, const Addresses& owned) const {
  const bool has = Contains(owned, request.address);
  if (request.kind == Kind::kAdd) {
    if (has) return Status::kAddressInUse;
    if (!InScope(request.address, paths_.primary().addresses.remote))
      return Status::kInvalidArgument;
    return owned.size() < kMaxAddresses ? Status::kOk : Status::kLimitReached;
  }
  if (!has || !request.address.is_ip()) return Status::kUnknownAddress;
  if (request.kind == Kind::kMakePrimary) return Status::kOk;
  // Rule F5, for each family: some path must still have a source.
  Addresses rest = owned;
  std::erase(rest, request.address);
  const bool reachable = std::any_of(paths_.begin(), paths_.end(), [&](const auto& path) {
    return HasFamily(rest, path->addresses.remote.family());
  });
  return reachable ? Status::kOk : Status::kInvalidArgument;
}

Status AddressRequests::Ask(Instant now, Kind kind, const Address& address) {
  if (kind == Kind::kMakePrimary ? primary_unknown_ : changes_unknown_)
    return Status::kNotNegotiated;
  if (requests_.size() >= kMaxAddressRequests) return Status::kLimitReached;
  Addresses promised = paths_.owned();
  for (const Request& request : requests_) {
    if (request.kind == Kind::kAdd) promised.push_back(request.address);
    if (request.kind == Kind::kRemove) std::erase(promised, request.address);
  }
  if (const Status status = Check({kind, address}, promised); status != Status::kOk) return status;
  requests_.push_back({kind, address});
  if (requests_.size() == 1) SendNext(now);
  return Status::kOk;
}

void AddressRequests::SendNext(Instant now) {
  // A request may have counted on an earlier one that was refused.
  while (!requests_.empty()) {
    const Request& next = requests_.front();
    const bool unknown = next.kind == Kind::kMakePrimary ? primary_unknown_ : changes_unknown_;
    if (!unknown && Check(next, paths_.owned()) == Status::kOk) break;
    const Cause cause = unknown                      ? Cause::kUnrecognizedParameters
                        : next.kind == Kind::kRemove ? Cause::kDeleteLastAddress
                                                     : Cause::kUnresolvableAddress;
    context_.inbox.Push(
        AddressAnswered{next.kind, next.address, static_cast<std::uint16_t>(cause)});
    requests_.erase(requests_.begin());
  }
  if (requests_.empty()) return;

  const auto [kind, address] = requests_.front();
  if (now >= strays_until_) removed_.clear();
  held_ = kind == Kind::kAdd && Contains(removed_, address);
  if (held_) return;
  Buffer value = Encode32(number_);
  AppendAddress(value, paths_.Preferred().addresses.local);
  Buffer body = Encode32(number_);
  AppendAddress(body, address);
  AppendTlv(value,
            kind == Kind::kAdd      ? Parameter::kAddAddress
            : kind == Kind::kRemove ? Parameter::kDeleteAddress
                                    : Parameter::kSetPrimary,
            body);
  if (kind == Kind::kRemove) {
    Addresses owned = paths_.owned();
    std::erase(owned, address);
    editor_.SetSources(std::move(owned));
  } else if (kind == Kind::kAdd) {
    // The peer may use its addresses of this family as soon as it has the request.
    for (const Address& remote : paths_.TakeDormant(address.family())) editor_.AddPath(now, remote);
  }
  // RFC 5061 5.3.2: the old address may have stopped working, so the new one is tried as well.
  chunk_.Start(now, std::move(value), kind == Kind::kAdd ? std::optional(address) : std::nullopt);
}

void AddressRequests::Finish(std::uint16_t cause) {
  const auto [kind, address] = requests_.front();
  requests_.erase(requests_.begin());
  held_ = false;
  chunk_.Stop();
  ++number_;
  if (kind == (cause == 0 ? Kind::kAdd : Kind::kRemove)) {
    Addresses owned = paths_.owned();
    owned.push_back(address);
    editor_.SetSources(std::move(owned));
  }
  if (Cause{cause} == Cause::kUnrecognizedParameters)
    (kind == Kind::kMakePrimary ? primary_unknown_ : changes_unknown_) = true;
  context_.inbox.Push(AddressAnswered{kind, address, cause});
}

// RFC 5061 5.3 allows such packets two RTOs.
void AddressRequests::NoteRemoval(Instant now, const Address& address) {
  if (removed_.size() == kMaxAddresses) removed_.erase(removed_.begin());
  removed_.push_back(address);
  strays_until_ = now + 2 * paths_.Preferred().rtt.rto();
}

bool AddressRequests::HandleAck(Instant now, Bytes value) {
  const auto ahead = static_cast<std::int32_t>(Load32(value.data()) - number_);
  if (ahead < 0) return true;
  if (requests_.empty() || held_) return false;
  if (ahead > 0) return true;
  std::uint16_t cause = 0;
  if (const auto error = FindTlv(value.subspan(4), Parameter::kErrorIndication)) {
    if (error->value().size() > 4) cause = FirstCause(error->value().subspan(4));
    if (cause == 0) cause = static_cast<std::uint16_t>(Cause::kNotAuthorized);
  }
  if (cause == 0 && requests_.front().kind == Kind::kRemove)
    NoteRemoval(now, requests_.front().address);
  Finish(cause);
  SendNext(now);
  return true;
}

void AddressRequests::GiveUp() {
  if (requests_.empty()) return;
  changes_unknown_ = primary_unknown_ = true;
  Finish(static_cast<std::uint16_t>(Cause::kUnrecognizedChunk));
  SendNext({});
}

void AddressRequests::FailAll() {
  for (const auto& [kind, address] : std::exchange(requests_, {}))
    context_.inbox.Push(AddressAnswered{kind, address, AddressAnswered::kUnanswered});
}

void AddressRequests::HandleTimeout(Instant now) {
  if (held_) return SendNext(now);
  if (chunk_.HandleTimeout(now)) ++context_.counters.timeouts.address_change;
}

}  // namespace plait::internal
