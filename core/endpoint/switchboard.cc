// Switchboard's keeping and polling of connections.
#include "core/endpoint/switchboard.h"

#include <array>
#include <bit>
#include <cstring>

#include "core/base/random.h"

namespace plait::internal {
namespace {

// Counters holds nothing but 64-bit counts.
void Add(Counters& total, const Counters& more) {
  using Words = std::array<std::uint64_t, sizeof(Counters) / sizeof(std::uint64_t)>;
  auto sum = std::bit_cast<Words>(total);
  const auto words = std::bit_cast<Words>(more);
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += words[i];
  total = std::bit_cast<Counters>(sum);
}

}  // namespace

std::size_t Switchboard::KeyHash::operator()(const Key& key) const {
  std::array<std::uint64_t, sizeof(Address) / 8> words;
  std::memcpy(words.data(), &key.remote, sizeof words);
  std::uint64_t hash = seed ^ (std::uint64_t{key.local_port} << 16 | key.remote_port);
  for (const std::uint64_t word : words) {
    hash *= 0x9e3779b97f4a7c15;
    hash = (hash ^ (hash >> 32) ^ word) * 0xbf58476d1ce4e5b9;
    hash ^= hash >> 29;
  }
  return hash;
}

Switchboard::Switchboard(const Environment& environment, const EndpointConfig& config)
    : environment_(environment),
      config_(config),
      responder_(environment.entropy, config_, counters_),
      timers_(*pool_),
      routes_(0, KeyHash{Random64(environment.entropy)}) {}

Result<Connection*> Switchboard::Open(const TransportAddresses& local,
                                      const TransportAddresses& remote, const Config& config) {
  if (!IsValid(local, true) || !IsValid(remote, false) || Validate(config) != Status::kOk) {
    return {Status::kInvalidArgument};
  }
  if (size() >= config_.max_associations) return {Status::kLimitReached};
  const Address& primary = remote.addresses.front();
  const Address source = ChooseRoute(environment_.routes, local.addresses, primary).source;
  if (source.family() == Address::Family::kNone) return {Status::kInvalidArgument};
  const Addresses owned = OwnedAddresses(local.addresses, source, primary);
  Addresses remotes;
  for (const Address& address : remote.addresses) {
    for (const Address& own : owned) {
      if (Find(own, local.port, address, remote.port) != nullptr) return {Status::kAddressInUse};
      if (own.family() == address.family() && !Contains(remotes, address)) {
        remotes.push_back(address);
      }
    }
  }
  Host& host = *this;
  return {Status::kOk, &Adopt(std::make_unique<Member>(host, config, local.port, remote.port, owned,
                                                       remotes, std::nullopt))};
}

Connection& Switchboard::Adopt(std::unique_ptr<Member> member) {
  Connection& connection = *member;
  members_.emplace(&connection, std::move(member));
  for (const auto& path : connection.path_set()) Register(connection, path->addresses.remote);
  return connection;
}

void Switchboard::Connect(Instant now, Connection& connection) {
  connection.Connect(now);
  Wake(connection);
}

void Switchboard::Remove(Instant now, Connection& connection) {
  const auto it = members_.find(&connection);
  if (it == members_.end()) return;
  Member& member = *it->second;
  member.Abort(now);
  Add(counters_, member.counters());
  sending_.Erase(member);
  ready_.Erase(member);
  timers_.Erase(member);
  members_.erase(it);
}

void Switchboard::Register(Connection& connection, const Address& remote) {
  routes_.emplace(Key{remote, connection.local_port(), connection.remote_port()}, &connection);
}

void Switchboard::Unregister(Connection& connection, const Address& remote) {
  const auto [begin, end] =
      routes_.equal_range({remote, connection.local_port(), connection.remote_port()});
  const auto it =
      std::find_if(begin, end, [&](const auto& route) { return route.second == &connection; });
  if (it != end) routes_.erase(it);
  recent_ = {};
}

Connection* Switchboard::Find(const Address& local, std::uint16_t local_port, const Address& remote,
                              std::uint16_t remote_port) const {
  const Key key{remote, local_port, remote_port};
  for (const auto* route : recent_) {
    if (route != nullptr && route->first == key && route->second->Owns(local)) return route->second;
  }
  for (auto [it, end] = routes_.equal_range(key); it != end; ++it) {
    if (it->second->Owns(local)) return (recent_[misses_++ % recent_.size()] = &*it)->second;
  }
  return nullptr;
}

bool Switchboard::IsRouted(const Connection& connection, const Address& remote) const {
  const Addresses& owned = connection.path_set().owned();
  return std::any_of(owned.begin(), owned.end(), [&](const Address& local) {
    return Find(local, connection.local_port(), remote, connection.remote_port()) != nullptr;
  });
}

void Switchboard::Wake(Connection& connection) {
  auto& member = static_cast<Member&>(connection);
  sending_.Push(member);
  if (member.TakeReadiness()) ready_.Push(member);
}

void Switchboard::HandleTimeout(Instant now) {
  // A member goes back among the timers once it has been polled.
  while (Member* member = timers_.PopDue(now)) {
    member->HandleTimeout(now);
    Wake(*member);
  }
}

bool Switchboard::PollConnections(Instant now, TransmitBuffer buffer, std::size_t max_packets,
                                  Transmit& out) {
  while (Member* member = sending_.Pop()) {
    timers_.Update(*member);
    if (member->TryRest() || !member->PollTransmit(now, buffer, max_packets, out)) continue;
    if (!member->TryRest()) sending_.Push(*member);
    return true;
  }
  return false;
}

std::optional<Transmit> Switchboard::PollTransmit(Instant now, TransmitBuffer buffer,
                                                  std::size_t max_packets) {
  std::optional<Transmit> transmit(std::in_place);
  if (responder_.has_packets()) {
    const Responder::Packet reply = responder_.Take();
    std::copy(reply.bytes.begin(), reply.bytes.end(), buffer.begin());
    transmit = {.path = reply.path,
                .bytes = buffer.first(reply.bytes.size()),
                .segment_size = reply.bytes.size(),
                .dont_fragment = false};
  } else if (!PollConnections(now, buffer, max_packets, *transmit)) {
    transmit.reset();
    return transmit;
  }
  if (Observer* observer = environment_.observer) {
    for (std::size_t i = 0; i < transmit->packet_count(); ++i) {
      observer->OnPacket(now, Direction::kOutgoing, transmit->path, transmit->ecn,
                         transmit->packet(i));
    }
  }
  return transmit;
}

Counters Switchboard::counters() const {
  Counters total = counters_;
  for (const auto& entry : members_) Add(total, entry.second->counters());
  return total;
}

}  // namespace plait::internal
