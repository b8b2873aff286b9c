#pragma once

#include "core/wire/data.h"
#include "core/wire/init.h"
#include "tests/protocol/scenario.h"
#include "tests/sim/checksum.h"

// What the tests of the extensions share: settings, and ways to read and make packets.
namespace plait::test {

using internal::Buffer;
using internal::Cause;
using internal::Parameter;
using sim::SetChecksum;
using Numbers = std::vector<std::uint32_t>;

inline constexpr Reliability kNoRetry{Reliability::Policy::kRetransmissions, 0};

// Two paths of unequal delay that lose, repeat and reorder packets.
Links RoughPaths(double loss);
// On both sides.
void UseCmt(Scenario& s);
void Offer(Scenario& s, bool Extensions::*extension, bool offered = true);

// Drops the first `count` packets from `side` that hold a chunk of this type.
void DropNext(Scenario& s, const Side& side, ChunkType type, int count = 1);
// Runs until `side` has had `count` events of this kind.
template <typename T>
bool Await(Scenario& s, const Side& side, std::size_t count = 1) {
  return s.network.RunUntil([&] { return side.Events<T>().size() >= count; }, 300s);
}
// The events of one kind must be exactly one, which is returned.
template <typename T>
T Only(const Side& side) {
  const std::vector<T> events = side.Events<T>();
  EXPECT_EQ(events.size(), 1U);
  return events.empty() ? T{} : events.front();
}
// From now on, the sequence number of each message that `side` reads is added to `sequences`.
void RecordSequences(Side& side, Numbers& sequences);
// The first cause of the ABORT with which `side` ended the association for a protocol error.
std::optional<Cause> AbortCause(const Side& side);

// The views last as long as the packet, or until the trace grows.
std::vector<internal::DataChunk> DataIn(const sim::Packet& packet);
std::vector<internal::DataChunk> DataSent(const Scenario& s);
// The value of the last chunk of this type that was sent.
Buffer LastValue(const Scenario& s, ChunkType type);

// Big-endian 32-bit fields.
Buffer Words(const Numbers& words);
Buffer Join(std::initializer_list<Buffer> parts);
// Padded.
Buffer MakeParameter(Parameter type, const Buffer& value);
Buffer MakeChunk(ChunkType type, const Buffer& value = {}, std::uint8_t flags = 0);
// A DATA chunk of four bytes.
Buffer MakeData(std::uint32_t tsn, std::uint16_t stream, std::uint16_t sequence,
                std::uint8_t flags = internal::kBegin | internal::kEnd);
// From the client's first address to the server's, with the right tag and checksum.
sim::Packet ToServer(const Scenario& s, const Buffer& chunks);
// Hands the server a packet and lets it answer. No time passes.
void Tell(Scenario& s, const sim::Packet& packet);
void Tell(Scenario& s, const Buffer& chunks);
// Establishes, with the client's TSNs and request numbers beginning at 100, and then silences the
// network so that the test can play the client.
void TakeClientsPlace(Scenario& s);

// RFC 4895 6.1 and 6.2, worked out from the handshake on the wire with no help from the core.
// `signed_part` begins with an AUTH chunk whose HMAC is zero.
Buffer ReferenceHmac(const Scenario& s, Hmac hmac, const Buffer& secret, const Buffer& signed_part);
// The chunks behind an AUTH chunk.
Buffer Signed(const Scenario& s, const Buffer& chunks, Hmac hmac = Hmac::kSha1,
              const SharedKey& key = {});

}  // namespace plait::test
