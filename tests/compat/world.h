#pragma once

#include <usrsctp.h>

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <vector>

// What a usrsctp program brings along: a clock, and lower layers for AF_CONN. Only the public
// interface is used, so that the same tests run on upstream's library.
namespace plait::compat_test {

using std::chrono::milliseconds;
using std::chrono::seconds;

inline constexpr std::uint16_t kPort = 5000;

struct Packet {
  // Each chunk of this type, from its header to the end of its stated length.
  std::vector<std::vector<std::uint8_t>> Chunks(std::uint8_t type) const;
  bool Has(std::uint8_t type) const { return !Chunks(type).empty(); }
  std::uint32_t checksum() const;
  // Fills in the checksum.
  void Seal();

  std::vector<std::uint8_t> bytes;
  std::uint8_t tos = 0;
  bool dont_fragment = false;
  milliseconds time{};
};

// One end of a lower layer. Its address is the registered token. Thread-safe, but for the hooks,
// which are set while no packet is on its way.
class Wire {
 public:
  Wire();
  Wire(const Wire&) = delete;
  ~Wire() { Deregister(); }

  // Only the first call counts.
  void Deregister();

  // conn_output.
  static int Output(void* token, void* packet, std::size_t size, std::uint8_t tos, std::uint8_t df);

  sockaddr_conn Address(std::uint16_t port = kPort);
  // Gives the waiting packets to the other end. False if there were none.
  bool Deliver();
  // What has been output, with such a chunk or at all.
  std::vector<Packet> Sent(std::uint8_t chunk_type) const;
  std::vector<Packet> Sent() const;
  std::size_t sent_count() const;
  // The size of the largest packet with DATA.
  std::size_t LargestData() const;
  // Empties that record.
  void Forget();

  Wire* other = nullptr;
  // Runs inside conn_output, on the library's buffer. False keeps the packet from being queued.
  std::function<bool(std::uint8_t* packet, std::size_t size)> on_output;
  // While it is not 0, conn_output takes no packet and gives this.
  std::atomic<int> refusal = 0;
  // Runs on delivery and may change the packet. False loses it.
  std::function<bool(Packet&)> filter;

 private:
  bool registered_ = true;
  mutable std::mutex mutex_;
  std::vector<Packet> sent_;
  std::deque<Packet> waiting_;
};

struct Link {
  Link() {
    near.other = &far;
    far.other = &near;
  }

  bool Deliver() {
    const bool moved = near.Deliver();
    return far.Deliver() || moved;
  }
  // Loses every packet from now on.
  void Cut() {
    near.filter = far.filter = [](Packet&) { return false; };
  }

  Wire near;
  Wire far;
};

enum class Mode {
  // usrsctp_init_nothreads, with a clock that moves only when the world runs.
  kVirtualTime,
  // usrsctp_init_nothreads in real time. The test calls usrsctp_handle_timers.
  kOwnTimers,
  kThreads,
};

// The running library and one link. Sockets must be closed before it ends.
class World {
 public:
  explicit World(Mode mode = Mode::kVirtualTime, std::uint16_t udp_port = 0,
                 void (*debug_printf)(const char*, ...) = nullptr);
  ~World();

  static milliseconds Now();
  // Moves the virtual clock and runs no timer.
  static void MoveClock(milliseconds step);

  // Delivers packets until there are none, with no time passing.
  void Flush();
  // Delivers packets and lets time pass. False if `done` has not held by `limit`.
  bool RunUntil(const std::function<bool()>& done, milliseconds limit = seconds(120));
  void RunFor(milliseconds time);

 private:
  // Comes first, since the link registers its addresses.
  struct Library {
    Library(Mode mode, std::uint16_t udp_port, void (*debug_printf)(const char*, ...));
    ~Library();
  };

  Mode mode_;
  Library library_;

 public:
  Link link;
};

// The 16 or 32 bits at `offset`, from network order.
std::uint32_t Read16(const std::vector<std::uint8_t>& bytes, std::size_t offset);
std::uint32_t Read32(const std::vector<std::uint8_t>& bytes, std::size_t offset);

}  // namespace plait::compat_test
