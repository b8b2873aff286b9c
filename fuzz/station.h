#pragma once

#include <deque>

#include "fuzz/forger.h"
#include "plait/endpoint.h"

namespace plait::fuzz {

inline constexpr std::uint16_t kStationPort = 5000;

// As the sender sees its ends.
struct Datagram {
  PathAddresses path;
  Buffer bytes;
};

// An endpoint under an application that makes any call at any time. Whatever its peer does, it
// requires sound accounts, well-formed output and a deadline that moves on.
class Station final : private RouteTable {
 public:
  // `now` is the caller's clock.
  Station(Input& input, std::size_t side, const Instant& now);

  void Listen();
  void Connect();
  // One call of the API.
  void Act();
  void Receive(const Datagram& datagram);
  void ReceiveIcmp();
  // Runs timers, reads events and moves packets to `sent`.
  void Turn();
  Instant NextDeadline() { return endpoint_.NextDeadline(); }
  std::size_t association_count() const { return associations_.size(); }
  // One of the associations, or null.
  Association* Any() { return associations_.empty() ? nullptr : input_.Pick(associations_); }

  Transcript transcript;
  std::deque<Datagram> sent;

 private:
  std::optional<Route> Lookup(const Address& destination) override;
  void RollSettings();
  void ActOnEndpoint();
  void Send(Association& association);
  void ActOnStreams(Association& association);
  void ActOnPaths(Association& association);
  void Read(Association& association);
  void Remove(Association& association);
  void Transmit();
  void CheckAccounts(const Association& association) const;
  void CheckDeadline();

  Input& input_;
  std::size_t side_;
  const Instant& now_;
  sim::Random entropy_;
  Endpoint endpoint_{{entropy_, this}};
  Config config_;
  TransportAddresses local_{{}, kStationPort};
  std::optional<ListenerId> listener_;
  std::vector<Association*> associations_;
  PathAddresses last_path_;
  std::size_t link_mtu_;
  std::size_t overdue_turns_ = 0;
  bool reading_ = true;
  bool holding_ = false;
  // Limits hold against the largest buffers that there have been.
  std::size_t largest_send_buffer_ = 0;
  std::size_t largest_receive_buffer_ = kMaxPacketSize;
};

}  // namespace plait::fuzz
