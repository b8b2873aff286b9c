#include "core/extensions/address_reconfiguration.h"

namespace plait::internal {
namespace {

constexpr std::size_t kKeptAnswers = 8;
// Enough to replace every address.
constexpr std::size_t kMaxRequestsInChunk = 2 * kMaxAddresses + 1;
// Once an answer is this long the rest is refused, so that the answer fits a packet.
constexpr std::size_t kLongAnswer = 64;

bool AreWhole(Bytes parameters) {
  TlvReader reader(parameters);
  while (reader.Next()) continue;
  return reader.done();
}

bool IsRequest(const Tlv& parameter) {
  const Parameter type{parameter.type()};
  return type == Parameter::kAddAddress || type == Parameter::kDeleteAddress ||
         type == Parameter::kSetPrimary;
}

}  // namespace

std::optional<Buffer> AddressResponder::Handle(Instant now, const Address& source, Bytes value) {
  if (value.size() < 4 || !ParseAddress(value.subspan(4)) || !AreWhole(value.subspan(4)))
    return std::nullopt;
  const std::uint32_t number = Load32(value.data());
  if (number != expected_) {
    const auto kept = std::find_if(answers_.begin(), answers_.end(), [&](const Buffer& answer) {
      return Load32(answer.data()) == number;
    });
    return kept == answers_.end() ? std::nullopt : std::optional(*kept);
  }
  Buffer answer = Encode32(expected_++);
  Append(answer, PerformAll(now, source, value.subspan(4)));
  if (answers_.size() == kKeptAnswers) answers_.erase(answers_.begin());
  return answers_.emplace_back(std::move(answer));
}

Buffer AddressResponder::PerformAll(Instant now, const Address& source, Bytes parameters) {
  Buffer results;
  TlvReader reader(parameters);
  reader.Next();
  for (std::size_t count = 0; const auto request = reader.Next(); ++count) {
    const bool skipped = !IsRequest(*request) && SkipsWhenUnknown(*request);
    if (skipped && !ReportsWhenUnknown(*request)) continue;
    const bool has_room = count < kMaxRequestsInChunk && results.size() < kLongAnswer;
    const auto cause = has_room ? Perform(now, source, *request) : Cause::kResourceShortage;
    Buffer result = Encode32(request->value().size() >= 4 ? Load32(request->value().data()) : 0);
    // Rule A7: what follows an error counts as refused, unless it is said to have succeeded.
    if (!cause) {
      if (!results.empty()) AppendTlv(results, Parameter::kSuccessIndication, result);
      continue;
    }
    Append(result, MakeCause(*cause, has_room || results.empty() ? request->whole : Bytes{}));
    AppendTlv(results, Parameter::kErrorIndication, result);
    if (!skipped || !has_room) break;
  }
  return results;
}

std::optional<Cause> AddressResponder::Perform(Instant now, const Address& source,
                                               const Tlv& request) {
  const Parameter type{request.type()};
  if (!IsRequest(request)) return Cause::kUnrecognizedParameters;
  const auto address =
      request.value().size() > 4 ? ParseAddress(request.value().subspan(4)) : std::nullopt;
  if (!address) return Cause::kUnresolvableAddress;
  if (type == Parameter::kDeleteAddress) return Delete(source, *address);
  const Address& meant = address->is_any() ? source : *address;
  if (type == Parameter::kAddAddress) return Add(now, source, meant);
  Path* path = paths_.Find(meant);
  if (path == nullptr) return Cause::kUnresolvableAddress;
  paths_.SetPrimary(*path);
  return std::nullopt;
}

std::optional<Cause> AddressResponder::Add(Instant now, const Address& source,
                                           const Address& address) {
  if (paths_.Find(address) != nullptr || paths_.IsDormant(address)) return std::nullopt;
  if (address != source && !InScope(address, source)) return Cause::kNotAuthorized;
  if (paths_.address_count() >= kMaxAddresses) return Cause::kResourceShortage;
  if (!editor_.AddPath(now, address)) return Cause::kNotAuthorized;
  return std::nullopt;
}

std::optional<Cause> AddressResponder::Delete(const Address& source, const Address& address) {
  if (address.is_any()) {
    if (paths_.Find(source) == nullptr) return Cause::kDeleteLastAddress;
    while (paths_.size() > 1) {
      editor_.RemovePath(**std::find_if(paths_.begin(), paths_.end(), [&](const auto& path) {
        return path->addresses.remote != source;
      }));
    }
    for (const auto family : {Address::Family::kIpv4, Address::Family::kIpv6})
      paths_.TakeDormant(family);
    return std::nullopt;
  }
  paths_.ForgetDormant(address);
  Path* path = paths_.Find(address);
  if (path == nullptr) return std::nullopt;
  // Rules F7 and F8.
  if (paths_.size() == 1) return Cause::kDeleteLastAddress;
  if (address == source) return Cause::kDeleteSourceAddress;
  editor_.RemovePath(*path);
  return std::nullopt;
}

}  // namespace plait::internal
