#include "tests/cmt/script.h"

#include "tests/sim/classic_sender.h"

#include <numeric>

namespace plait::test {
namespace {

std::uint32_t Halves(std::size_t high, std::size_t low) {
  return static_cast<std::uint32_t>(high << 16 | low);
}

void AppendBlocks(Tsns& words, const Blocks& blocks) {
  for (const auto& [start, end] : blocks) words.push_back(Halves(start, end));
}

std::vector<Bytes> ChunksOf(const sim::Packet& packet) {
  std::vector<Bytes> chunks;
  internal::TlvReader reader(Bytes(packet.bytes).subspan(internal::kCommonHeaderSize));
  while (const auto chunk = reader.Next()) chunks.push_back(chunk->whole);
  return chunks;
}

}  // namespace

Buffer Chunk(ChunkType type, std::uint8_t flags, const Tsns& words, Bytes rest) {
  Buffer chunk{static_cast<std::uint8_t>(type), flags};
  internal::Append16(chunk, 4 + 4 * words.size() + rest.size());
  for (const std::uint32_t word : words) internal::Append32(chunk, word);
  internal::Append(chunk, rest);
  return chunk;
}

Buffer Data(std::uint32_t tsn, const DataFields& fields) {
  return Chunk(ChunkType::kData, fields.unordered ? 7 : 3,
               {tsn, Halves(fields.stream, fields.ssn), 0}, Buffer(fields.size, 0x5a));
}

Buffer Sack(std::uint32_t cumulative, const Blocks& gaps, std::uint8_t flags,
            std::uint32_t window) {
  Tsns words{cumulative, window, Halves(gaps.size(), 0)};
  AppendBlocks(words, gaps);
  return Chunk(ChunkType::kSack, flags, words);
}

Buffer NrSack(std::uint32_t cumulative, const Blocks& renegable, const Blocks& non_renegable) {
  Tsns words{cumulative, 1 << 20, Halves(renegable.size(), non_renegable.size()), 0};
  AppendBlocks(words, renegable);
  AppendBlocks(words, non_renegable);
  return Chunk(kNrSackType, 0, words);
}

std::vector<ChunkType> Types(const sim::Packet& packet) {
  std::vector<ChunkType> types;
  for (const Bytes chunk : ChunksOf(packet)) types.push_back(ChunkType{chunk[0]});
  return types;
}

std::vector<std::string> Hex(const Packets& packets, ChunkType type) {
  std::vector<std::string> found;
  for (const sim::Packet& packet : packets) {
    for (const Bytes chunk : ChunksOf(packet)) {
      if (ChunkType{chunk[0]} == type) found.push_back(ToHex(chunk));
    }
  }
  return found;
}

Tsns TsnsIn(const Packets& packets) {
  Tsns tsns;
  for (const sim::Packet& packet : packets) {
    for (const Bytes chunk : ChunksOf(packet)) {
      if (ChunkType{chunk[0]} == ChunkType::kData) tsns.push_back(internal::Load32(&chunk[4]));
    }
  }
  return tsns;
}

Tsns Range(std::uint32_t first, std::uint32_t last) {
  Tsns tsns(last - first + 1);
  std::iota(tsns.begin(), tsns.end(), first);
  return tsns;
}

Script::Script(const Links& paths) : Scenario(paths) {
  for (Config* config : {&client.config, &server.config}) {
    sim::UseClassicSender(*config);
    config->handshake.initial_tsn = 1;
    config->path.max_packet_size = kFullPacket;
    config->path.mtu_discovery = false;
    config->congestion.initial_window = 40;
    config->congestion.max_burst = 0;
    config->extensions.nr_sack = false;
    config->multipath.mode = MultipathMode::kConcurrent;
  }
}

void Script::Begin() {
  Establish();
  network.RunFor(1s);
  drop = [](const sim::Packet&) { return true; };
  // The scenario would take scripted messages for damaged ones.
  server.reading = false;
}

sim::Packet Script::Build(const Side& from, const Side& to, const std::vector<Buffer>& chunks,
                          std::size_t path) const {
  Buffer buffer(2 * kFullPacket);
  internal::PacketWriter writer(buffer, buffer.size());
  for (const Buffer& chunk : chunks) {
    writer.AddCopy(ChunkType{chunk[0]}, chunk[1], Bytes(chunk).subspan(4));
  }
  const std::uint32_t tag = to.association->info().local_tag;
  buffer.resize(writer.Finish({from.addresses.port, to.addresses.port, tag}).size());
  return {from.addresses.addresses[path], to.addresses.addresses[path], buffer};
}

Packets Script::ToServer(const std::vector<Buffer>& chunks, std::size_t path, Ecn ecn) {
  sim::Packet packet = Build(client, server, chunks, path);
  packet.ecn = ecn;
  return Play(std::move(packet));
}

Packets Script::ToClient(const std::vector<Buffer>& chunks, std::size_t path) {
  return Play(Build(server, client, chunks, path));
}

Packets Script::Play(sim::Packet packet) {
  network.Inject(std::move(packet));
  return Wait();
}

Packets Script::SendOn(std::optional<std::size_t> path, std::size_t count) {
  SendOptions options;
  if (path) options.path = PathOf(*this, *path).id;
  while (count-- > 0) Send(kFullMessage, options);
  return Wait();
}

Packets Script::Wait(Duration time) {
  const auto before = static_cast<std::ptrdiff_t>(trace.size());
  network.RunFor(time);
  return {trace.begin() + before, trace.end()};
}

Packets Script::On(std::size_t path, const Packets& packets) const {
  const Address& address = server.addresses.addresses[path];
  Packets found;
  for (const sim::Packet& packet : packets) {
    if (packet.source == address || packet.destination == address) found.push_back(packet);
  }
  return found;
}

PathInfo PathOf(const Scenario& s, std::size_t path) {
  const Association& association = *s.client.association;
  return association.path(association.FindPath(s.server.addresses.addresses[path]).value()).value();
}

const RecoveryCounters& Recovery(const Scenario& s) {
  return s.client.association->counters().recovery;
}

void EstablishCmt(Scenario& s, MultipathMode mode) {
  for (Config* config : {&s.client.config, &s.server.config}) {
    sim::UseClassicSender(*config);
    config->multipath.mode = mode;
    config->path.max_packet_size = kFullPacket;
    config->path.mtu_discovery = false;
  }
  s.Establish();
  s.network.RunFor(1s);
}

double Goodput(Scenario& s, std::size_t messages, bool unordered) {
  for (std::size_t i = 0; i < messages; ++i) s.Send(kFullMessage, {.unordered = unordered});
  return static_cast<double>(messages * kFullMessage) * 8e-6 / s.Deliver();
}

}  // namespace plait::test
