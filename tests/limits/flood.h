#pragma once

#include "tests/extensions/support.h"

namespace plait::test {

// A server whose peer is the test, with a meter on its heap and its work. No time passes.
class Flood : public Scenario {
 public:
  // The peer's first TSN, and its first number for requests.
  static constexpr std::uint32_t kFirst = 100;
  static constexpr std::size_t kBuffer = 64 << 10;

  Flood();
  // Completes the handshake and starts the meter. The server's application discards what it reads.
  void Begin();

  // Sends chunk(0) to chunk(count - 1) in full packets, for as long as the association lives.
  void Pour(std::uint32_t count, const std::function<Buffer(std::uint32_t)>& chunk);
  void Packet(const Buffer& chunks);

  // The heap has never grown by more than `cap` bytes, and the work, as bytes allocated, moved or
  // cleared, is within a constant factor of the bytes sent.
  void ExpectWithin(std::size_t cap) const;

  AssociationInfo info() const { return server.association->info(); }
  const Counters& counters() const { return server.association->counters(); }

 private:
  std::size_t heap_before_ = 0;
  std::size_t bytes_sent_ = 0;
  std::size_t work_ = 0;
};

}  // namespace plait::test
