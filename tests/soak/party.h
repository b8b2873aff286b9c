#pragma once

#include "tests/sim/network.h"
#include "tests/soak/dice.h"
#include "tests/soak/ledger.h"

namespace plait::soak {

// Streams that both sides always have.
inline constexpr std::uint16_t kStreams = 6;

Config RollConfig(Dice& dice);

// The application on one host. It sends what it has planned, and does whatever else the API allows.
class Party {
 public:
  Party(Dice& dice, sim::Network& network, Ledger& outgoing, Ledger& incoming);

  void Act();
  // Reads from now on.
  void Resume() { reading_ = true; }
  // All is sent and answered, and the windows and byte counts are where they began.
  bool IsAtRest() const;
  // What keeps it from that.
  std::string Describe() const;

  sim::Host& host;
  Config config;
  // The first is never removed.
  std::vector<Address> addresses;
  Association* association = nullptr;
  bool closed = false;

 private:
  void PlanMessages();
  void Reconfigure();
  void ChangeStreams();
  void ChangeAddresses();
  void Read();
  void Handle(Event& event);
  void Write();
  StreamId RollStream() { return StreamId{static_cast<std::uint16_t>(dice_.Below(kStreams))}; }

  Dice& dice_;
  sim::Network& network_;
  Ledger& outgoing_;
  Ledger& incoming_;
  bool established_ = false;
  bool reading_ = true;
  // The message being written, how far, and in parts of what size.
  std::size_t written_ = 0;
  std::size_t offset_ = 0;
  std::size_t part_size_;
  std::size_t unanswered_addresses_ = 0;
};

}  // namespace plait::soak
