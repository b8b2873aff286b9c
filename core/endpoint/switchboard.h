#pragma once

#include <unordered_map>

#include "core/endpoint/agenda.h"
#include "core/endpoint/listeners.h"

namespace plait::internal {

// Owns connections, routes packets to them by hash, and polls only those that have work. It is
// what Endpoint and LoneAssociation are made of; endpoint.h describes the calls.
class Switchboard : private Host {
 public:
  Switchboard(const Environment& environment, const EndpointConfig& config);
  Switchboard(const Switchboard&) = delete;
  Switchboard& operator=(const Switchboard&) = delete;
  virtual ~Switchboard() = default;

  EndpointConfig& config() { return config_; }
  Listeners& listeners() { return listeners_; }
  void set_observer(Observer* observer) { environment_.observer = observer; }

  // An idle connection between these ends.
  Result<Connection*> Open(const TransportAddresses& local, const TransportAddresses& remote,
                           const Config& config);
  void Connect(Instant now, Connection& connection);
  Connection* Find(const Address& local, std::uint16_t local_port, const Address& remote,
                   std::uint16_t remote_port) const;
  void Remove(Instant now, Connection& connection);

  Connection* HandlePacket(Instant now, const IncomingPacket& packet);
  void HandleIcmp(const IcmpError& error);
  void HandleUnsent(Instant now, const PathAddresses& path, Bytes packet);
  void HandleTimeout(Instant now);
  Connection* PollReady() { return ready_.Pop(); }
  bool MayTransmit() const { return sending_.front() != nullptr || responder_.has_packets(); }
  std::optional<Transmit> PollTransmit(Instant now, TransmitBuffer buffer, std::size_t max_packets);
  Instant NextDeadline() { return timers_.Next(); }

  std::size_t size() const { return members_.size(); }
  Counters counters() const;

 private:
  struct Key {
    Address remote;
    std::uint16_t local_port;
    std::uint16_t remote_port;

    friend bool operator==(const Key&, const Key&) = default;
  };
  // Seeded, so that a peer cannot aim its addresses and ports at one bucket.
  struct KeyHash {
    std::uint64_t seed;
    std::size_t operator()(const Key& key) const;
  };

  const Environment& environment() const override { return environment_; }
  Pool& pool() override { return *pool_; }
  BufferBudget& budget() override { return budget_; }
  Responder& responder() override { return responder_; }
  void Wake(Connection& connection) override;
  void Register(Connection& connection, const Address& remote) override;
  void Unregister(Connection& connection, const Address& remote) override;
  bool IsRouted(const Connection& connection, const Address& remote) const override;

  bool PollConnections(Instant now, TransmitBuffer buffer, std::size_t max_packets, Transmit& out);
  Connection& Adopt(std::unique_ptr<Member> member);
  // By the packet's source, then by the addresses that it lists (RFC 9260 5.1.2 D).
  Connection* Find(const Arrival& arrival, const Addresses& listed) const;
  // By a packet of its own, or as much of one as holds the ports and the tag.
  Connection* FindSender(const PathAddresses& path, Bytes packet) const;
  // False if the packet is to be dropped for its checksum.
  bool CheckIntegrity(const IncomingPacket& packet);
  Connection* RouteInit(const Arrival& arrival);
  Connection* RouteCookieEcho(const Arrival& arrival);
  Connection* RouteOther(const Arrival& arrival);

  Environment environment_;
  EndpointConfig config_;
  Pool::Owner pool_ = Pool::Create();
  BufferBudget budget_{config_};
  // For what belongs to no connection, and for connections that are gone.
  Counters counters_;
  Responder responder_;
  Listeners listeners_;
  MemberQueue<&Member::sending> sending_;
  MemberQueue<&Member::ready> ready_;
  TimerQueue timers_;
  std::unordered_multimap<Key, Connection*, KeyHash> routes_;
  // The routes last found, or null, since packets come in runs on an association's few paths.
  mutable std::array<const std::pair<const Key, Connection*>*, 4> recent_{};
  mutable std::size_t misses_ = 0;
  std::unordered_map<const Connection*, std::unique_ptr<Member>> members_;
};

}  // namespace plait::internal
