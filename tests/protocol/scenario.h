#pragma once

#include <gtest/gtest.h>

#include "core/wire/cause.h"
#include "tests/sim/network.h"

namespace plait::test {

using namespace std::chrono_literals;
using internal::ChunkType;
using Links = std::vector<sim::LinkConfig>;

// `count` seeds, or only the one that PLAIT_SEED names.
std::vector<std::uint64_t> Seeds(std::uint64_t count);

struct Side {
  template <typename T>
  std::vector<T> Events() const {
    std::vector<T> found;
    for (const Event& event : events) {
      if (const T* match = std::get_if<T>(&event)) found.push_back(*match);
    }
    return found;
  }
  bool Is(AssociationState state) const {
    return association != nullptr && association->state() == state;
  }

  sim::Host& host;
  TransportAddresses addresses{{}, 5000};
  Config config;
  Association* association = nullptr;
  bool reading = true;
  // Sees messages and other events in the order in which they are read.
  std::function<void(const Event&)> watch;
  std::vector<Event> events;
  std::size_t pieces = 0;
  std::size_t received_bytes = 0;
};

// A client and a server joined by some paths, even ones IPv4 and odd ones IPv6. The client's
// messages are checked as they arrive: each once, whole and in its order. A failure names the seed.
class Scenario {
 public:
  explicit Scenario(const Links& paths = {{}}, std::uint64_t seed = Seeds(1).front());

  // The client connects to the server's first address.
  void Start();
  void Establish();
  // Queues a message of at least 4 bytes, which is sent in parts if the buffer is smaller.
  void Send(std::size_t size, const SendOptions& options = {});
  void SendMany(std::size_t count, std::size_t size, const SendOptions& options = {});
  // Offers a message at once, and forgets it if it is refused. No other may be waiting.
  Status SendNow(std::size_t size, const SendOptions& options = {});
  // Runs until all have arrived, and returns how long that took in seconds.
  double Deliver(Duration limit = 600s);
  // Runs until the sender has no more to do, each message having been acknowledged or abandoned.
  void Drain(Duration limit = 600s);
  // Messages are numbered from 0 in the order in which they were queued.
  bool Arrived(std::size_t index) const { return planned_.at(index).arrived; }
  void SetLoss(std::size_t path, double loss);
  void SetMtu(std::size_t path, std::size_t mtu);
  // A packet of one chunk from the client's address to the server's.
  void Inject(std::uint32_t tag, ChunkType type, Bytes value = {}, std::uint8_t flags = 0);
  // The packets sent so far that hold a chunk of this type, dropped or not.
  std::vector<sim::Packet> Sent(ChunkType type) const;

  sim::Network network;
  Side client{network.AddHost()};
  Side server{network.AddHost()};
  std::function<bool(const sim::Packet&)> drop;
  std::vector<sim::Packet> trace;
  std::size_t delivered = 0;
  // False lets a test send messages of its own making.
  bool checking = true;

 private:
  struct Planned {
    std::size_t size;
    SendOptions options;
    bool arrived = false;
  };

  void Read(Side& side);
  void Write();
  void Assemble(const Message& piece);
  void Check(const MessageInfo& info, const std::vector<std::uint8_t>& bytes);

  testing::ScopedTrace seed_;
  std::vector<sim::Link*> links_;
  std::vector<Planned> planned_;
  std::size_t written_ = 0;
  std::size_t offset_ = 0;
  std::map<StreamId, std::vector<std::uint8_t>> partial_;
  std::map<StreamId, std::size_t> next_ordered_;
};

std::optional<internal::Tlv> FindChunk(const sim::Packet& packet, ChunkType type);

}  // namespace plait::test
