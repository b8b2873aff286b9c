#pragma once

#include <deque>

#include "fuzz/forger.h"
#include "plait/endpoint.h"

namespace plait::fuzz {

inline constexpr std::uint16_t kStationPort = 5000;

// Any call may be refused, and the checks hold either way.
inline void Try(Status /*status*/) {}

// As the sender sees its ends.
struct Datagram {
  PathAddresses path;
  Buffer bytes;
};

// An endpoint under an application that makes any call at any time. Whatever its peer does, it
// requires sound accounts, output that is well formed and within its limits, and a deadline that
// moves on.
class Station final : private RouteTable {
 public:
  struct Setup {
    // Of its tags and secrets.
    std::uint64_t seed = 0;
    // 0 for a host without routes.
    std::size_t link_mtu = 0;
    Config config;
    std::vector<Address> addresses;
  };

  // `now` is the caller's clock.
  Station(Input& input, std::size_t side, const Instant& now, Setup setup);
  // With a few addresses and small packets, which keep an input quick.
  Station(Input& input, std::size_t side, const Instant& now);

  void Listen();
  void Connect();
  void Connect(std::vector<Address> remote);
  // One call of the API.
  void Act();
  // A packet for this station in the name of its peer, whose transcript records it.
  Buffer ForgeFrom(Transcript& peer);
  void Receive(const Datagram& datagram);
  void Receive(const Datagram& datagram, Ecn ecn);
  void ReceiveIcmp();
  // Runs timers, reads events and moves packets to `sent`.
  void Turn();
  Instant NextDeadline() { return endpoint_.NextDeadline(); }
  std::size_t association_count() const { return associations_.size(); }
  // One of the associations, or null.
  Association* Any() { return associations_.empty() ? nullptr : input_.Pick(associations_); }
  // The same without a choice.
  Association* Newest() { return associations_.empty() ? nullptr : associations_.back(); }

  Transcript transcript;
  std::deque<Datagram> sent;

 private:
  std::optional<Route> Lookup(const Address& destination) override;
  void Adopt(Config config);
  void ActOnEndpoint();
  void Send(Association& association);
  void ActOnStreams(Association& association);
  void ActOnPaths(Association& association);
  void Read(Association& association);
  void Remove(Association& association);
  bool TransmitBatch();
  void CheckAccounts(const Association& association) const;
  void CheckDeadline();

  Input& input_;
  std::size_t side_;
  const Instant& now_;
  sim::Random entropy_;
  Endpoint endpoint_{{entropy_, this}};
  Config config_;
  TransportAddresses local_;
  std::optional<ListenerId> listener_;
  std::vector<Association*> associations_;
  PathAddresses last_path_;
  std::size_t link_mtu_;
  std::size_t longest_packet_ = 0;
  std::size_t overdue_turns_ = 0;
  bool reading_ = true;
  bool holding_ = false;
  // Limits hold against the largest buffers that there have been.
  std::size_t largest_send_buffer_ = 0;
  std::size_t largest_receive_buffer_ = kMaxPacketSize;
};

}  // namespace plait::fuzz
