#pragma once

#include <string_view>

#include "tests/protocol/scenario.h"
#include "tests/unit/hex.h"

// Chunks here are built and read from the drafts' diagrams and not with the core's codec, so that a
// mistake shared by its writer and its parser shows.
namespace plait::test {

using internal::Buffer;
using internal::FromHex;
using internal::ToHex;
using Packets = std::vector<sim::Packet>;
using Tsns = std::vector<std::uint32_t>;
// Gap ack blocks, as offsets from the cumulative ack.
using Blocks = std::vector<std::pair<int, int>>;

inline constexpr ChunkType kEchoType{12};
inline constexpr ChunkType kCwrType{13};
inline constexpr ChunkType kNrSackType{0x10};
inline constexpr ChunkType kDropReportType{0x81};

// A message of this size fills a scripted packet, and takes this much of a congestion window.
inline constexpr std::size_t kFullMessage = 1000;
inline constexpr std::size_t kFullChunk = 1016;
inline constexpr std::size_t kFullPacket = 1028;

struct DataFields {
  std::uint16_t stream = 0;
  std::uint16_t ssn = 0;
  bool unordered = true;
  std::size_t size = 100;
};

Buffer Chunk(ChunkType type, std::uint8_t flags, const Tsns& words, Bytes rest = {});
Buffer Data(std::uint32_t tsn, const DataFields& fields = {});
Buffer Sack(std::uint32_t cumulative, const Blocks& gaps = {}, std::uint8_t flags = 0,
            std::uint32_t window = 1 << 20);
Buffer NrSack(std::uint32_t cumulative, const Blocks& renegable, const Blocks& non_renegable);

std::vector<ChunkType> Types(const sim::Packet& packet);
// The chunks of one type among the packets, in hex.
std::vector<std::string> Hex(const Packets& packets, ChunkType type);
// The DATA chunks among the packets.
Tsns TsnsIn(const Packets& packets);
Tsns Range(std::uint32_t first, std::uint32_t last);

// An association under CMT whose TSNs begin at 1. After Begin the network loses all that the real
// ends send, and the test plays the client to the server or the server to the client.
class Script : public Scenario {
 public:
  explicit Script(std::size_t paths = 1) : Script(Links(paths, {.delay = 1ms})) {}
  explicit Script(const Links& paths);

  // Completes the handshake, and confirms every path.
  void Begin();

  // Each returns what was sent in the next 10 ms.
  Packets ToServer(const std::vector<Buffer>& chunks, std::size_t path = 0, Ecn ecn = Ecn::kNotEct);
  Packets ToClient(const std::vector<Buffer>& chunks, std::size_t path = 0);
  Packets Play(sim::Packet packet);
  // The client's application sends full packets on one path, or where the scheduler likes.
  Packets SendOn(std::optional<std::size_t> path, std::size_t count);
  Packets Wait(Duration time = 10ms);

  sim::Packet Build(const Side& from, const Side& to, const std::vector<Buffer>& chunks,
                    std::size_t path = 0) const;
  // Those of the packets that are on one path, either way.
  Packets On(std::size_t path, const Packets& packets) const;
};

// A path as the client sees it.
PathInfo PathOf(const Scenario& s, std::size_t path);
const RecoveryCounters& Recovery(const Scenario& s);
// Sets both ends' mode, and completes the handshake and the paths' confirmation.
void EstablishCmt(Scenario& s, MultipathMode mode = MultipathMode::kConcurrent);
// Sends full packets, and returns their goodput in Mbit/s.
double Goodput(Scenario& s, std::size_t messages, bool unordered = false);

}  // namespace plait::test
