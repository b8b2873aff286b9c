#pragma once

#include "tests/sim/network.h"

namespace plait::sim {

// The links that one path's packets cross, each way.
struct Way {
  std::vector<Link*> out;
  std::vector<Link*> back;
};

struct FlowOptions {
  Config sender{};
  Config receiver{};
  std::size_t message_size = 0;
  bool unordered = false;
  // Payload bytes to send. The default never runs out.
  std::uint64_t length = UINT64_MAX;
};

// Two hosts and one association over IPv4, whose sender keeps its buffer full and whose receiver
// reads at once. The network must not run once the flow is gone.
class Flow {
 public:
  // Begins the handshake. `number` tells the addresses of one network's flows apart. Throws
  // std::invalid_argument if the core refuses the settings.
  Flow(Network& network, int number, const std::vector<Way>& ways, const FlowOptions& options);
  Flow(const Flow&) = delete;
  Flow& operator=(const Flow&) = delete;

  // Payload bytes that the receiving application has read.
  std::uint64_t delivered() const { return delivered_; }
  std::uint64_t retransmissions() const { return sender_->counters().recovery.retransmissions; }
  // Chunks that reached the receiver more than once.
  std::uint64_t duplicates() const {
    return receiver_ == nullptr ? 0 : receiver_->counters().dropped.duplicate_data;
  }

 private:
  void Write(Instant now);
  void Read(Endpoint& endpoint);

  std::vector<std::uint8_t> message_;
  SendOptions send_options_;
  std::uint64_t unsent_;
  std::uint64_t delivered_ = 0;
  Association* sender_ = nullptr;
  Association* receiver_ = nullptr;
};

}  // namespace plait::sim
