#pragma once

#include <gtest/gtest.h>

#include <array>
#include <chrono>
#include <cstring>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <utility>

#include "core/wire/tlv.h"
#include "tests/options/socket.h"
#include "tests/options/udp_relay.h"
#include "tests/sim/link.h"

namespace plait::test {

using namespace std::chrono_literals;

enum Side { kClient, kServer };

// Chunk types.
enum : std::uint8_t {
  kData = 0,
  kInit = 1,
  kInitAck = 2,
  kHeartbeat = 4,
  kAbort = 6,
  kShutdown = 7,
  kError = 9,
  kCookieEcho = 10,
  kAuth = 15,
  kNrSack = 16,
  kIData = 64,
  kReconfig = 130,
};

inline constexpr std::uint16_t kClientPort = 5001;
inline constexpr std::uint16_t kServerPort = 5000;

sockaddr_storage TokenName(std::uintptr_t token, std::uint16_t port = kServerPort);
sockaddr_storage PathName(std::uintptr_t path, std::uint16_t port = kServerPort);
// The inverse of both, for one of the server's names.
std::uintptr_t PathOf(const sockaddr_storage& name);

struct Packet {
  Instant at;
  Side from;
  // The token, or the last byte of the server's address.
  std::uintptr_t path;
  std::uint8_t tos;
  Buffer bytes;

  bool Has(std::uint8_t chunk_type) const;
  // Changes one byte, and the checksum to match.
  void Patch(std::size_t offset, std::uint8_t value);
};

struct Chunk {
  const Packet* packet;
  Buffer bytes;

  std::uint8_t flags() const { return bytes.at(1); }
  // Offsets count from the chunk's type.
  std::uint16_t At16(std::size_t offset) const { return internal::Load16(&bytes.at(offset)); }
  std::uint32_t At32(std::size_t offset) const { return internal::Load32(&bytes.at(offset)); }
};

// The times between one chunk and the next.
std::vector<Duration> Gaps(const std::vector<Chunk>& chunks);

// It may change a packet and, by returning false, drops it.
using Filter = std::function<bool(Packet&)>;
bool DropAll(Packet& packet);
Filter DropFirst(std::uint8_t chunk_type);
Filter DropEvery(std::uint8_t chunk_type);
Filter DropPath(std::uintptr_t path);

enum class Carrier {
  // One path, by token 1.
  kToken,
  // Two paths, to 127.0.0.1 and 127.0.0.2, since a handshake cannot list tokens. Packets are seen
  // only once RunFor has been called.
  kTwoUdpPaths,
};

// Two stacks, 10 ms apart in virtual time. Each path has its own link; answers share one.
class World {
 public:
  explicit World(Carrier carrier = Carrier::kToken);

  // It has SCTP_RECVRCVINFO on.
  Socket Open(Side side, int type = SOCK_STREAM);
  // The server listens, and the client sends its INIT.
  void Begin();
  // Completes the handshake and forgets its packets. A one-to-one `server` becomes the accepted
  // one.
  void Finish();
  void Connect();
  // One more client of a one-to-many server.
  Socket Join(std::uint16_t port = 0);

  void RunFor(Duration time);
  // Dropped ones too.
  std::vector<Chunk> Sent(Side from, std::uint8_t chunk_type) const;
  sim::LinkConfig& link(std::uintptr_t path) { return links_.at(path).config; }

  Filter filter;
  std::deque<Packet> packets;

 private:
  // Each stack's context.
  struct Host {
    World* world;
    Side side;
    StackPointer stack;
    std::uint16_t udp_port = 0;
  };

  void Carry(Packet packet);
  void CarryRelayed();
  void Deliver(const Packet& packet);

  sim::Random random_{1};
  Instant now_{};
  // The way back, and the two ways there.
  std::vector<sim::Link> links_;
  std::multimap<Instant, Packet> in_transit_;
  std::optional<UdpRelay> relay_;
  std::array<Host, 2> hosts_;

 public:
  // Last, since closing them sends packets.
  Socket client;
  Socket server;
};

class Scene : public testing::Test, public World {
 protected:
  using World::World;
};

}  // namespace plait::test
