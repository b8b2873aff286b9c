#pragma once

#include <array>
#include <vector>

#include "plait/endpoint.h"
#include "tests/sim/random.h"

namespace plait::test {

struct RigOptions {
  // At most 1,172 bytes fit in one packet.
  std::size_t message_size = 1172;
  // The packets that the buffers hold, of which the paths carry half.
  std::size_t window = 100;
  // Of data.
  double loss = 0;
  std::uint8_t paths = 1;
};

// A saturated sender and a receiver that reads at once, on the bare core, in virtual time. Unlike
// the simulator's, its links cost next to nothing, and the same whatever they hold. The controller
// is BBR, whose window outlasts random loss.
class Rig {
 public:
  // Returns once the transfer is steady. Throws std::runtime_error if the core refuses a call.
  explicit Rig(const RigOptions& options);
  Rig(const Rig&) = delete;

  // Until this many more packets of data have been sent. A burst's excess counts for the next call.
  void Run(std::uint64_t packets);
  const Association& sender() const { return *sender_; }
  std::uint64_t bytes_read() const { return bytes_read_; }

 private:
  static constexpr std::size_t kPacketSize = 1200;

  // One direction of one path, with a queue that never overflows. Of a packet it keeps all but the
  // zeros at the end, which are the payload.
  class Pipe {
   public:
    Pipe(Duration delay, Duration spacing, std::size_t capacity);
    void Push(Instant now, const PathAddresses& path, Bytes packet);
    Instant next() const { return next_; }
    // Valid until the next call.
    IncomingPacket Pop();

   private:
    struct Slot {
      Instant arrival;
      std::size_t offset;
      std::size_t kept;
      std::size_t size;
    };

    Duration delay_;
    Duration spacing_;
    Instant free_at_{};
    Instant next_ = kNever;
    PathAddresses path_;
    std::vector<Slot> slots_;
    std::vector<std::uint8_t> store_;
    std::size_t stored_ = 0;
    std::size_t pushed_ = 0;
    std::size_t popped_ = 0;
    std::array<std::uint8_t, kPacketSize> packet_{};
    std::size_t dirty_ = 0;
  };

  void Step();
  void Serve(std::size_t side);

  const RigOptions options_;
  sim::Random random_{1};
  std::array<Endpoint, 2> endpoints_{Endpoint({random_}), Endpoint({random_})};
  std::array<Instant, 2> deadlines_{};
  // Each path's way out, then its way back.
  std::vector<Pipe> pipes_;
  Association* sender_ = nullptr;
  Instant now_{};
  std::vector<std::uint8_t> message_;
  std::vector<std::uint8_t> read_;
  std::uint64_t goal_ = 0;
  std::uint64_t bytes_read_ = 0;
  std::array<std::uint8_t, kTransmitBufferSize> buffer_{};
};

}  // namespace plait::test
