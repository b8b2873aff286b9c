#include "interop/usrsctp/wire.h"

#include <set>
#include <utility>

namespace plait::interop {
namespace {

internal::TlvReader ChunksOf(const Datagram& packet) {
  return internal::TlvReader(Bytes(packet.bytes).subspan(internal::kCommonHeaderSize));
}

}  // namespace

bool Datagram::Has(ChunkType type) const {
  auto reader = ChunksOf(*this);
  while (const auto chunk = reader.Next()) {
    if (TypeOf(*chunk) == type) return true;
  }
  return false;
}

void Capture::Add(const Datagram& packet) {
  packets_.push_back(packet);
  auto reader = ChunksOf(packet);
  while (const auto chunk = reader.Next()) ++counts_[chunk->whole[0]];
}

std::vector<SeenChunk> Capture::Chunks(ChunkType type) const {
  std::vector<SeenChunk> found;
  for (std::size_t index = 0; index < packets_.size(); ++index) {
    bool behind_auth = false;
    auto reader = ChunksOf(packets_[index]);
    while (const auto chunk = reader.Next()) {
      if (TypeOf(*chunk) == type) found.push_back({*chunk, &packets_[index], index, behind_auth});
      behind_auth |= TypeOf(*chunk) == ChunkType::kAuth;
    }
  }
  return found;
}

std::vector<SeenData> Capture::Data(std::size_t first) const {
  std::vector<SeenData> found;
  std::set<std::uint32_t> tsns;
  for (const ChunkType type : {ChunkType::kData, ChunkType::kIData}) {
    for (const SeenChunk& chunk : Chunks(type)) {
      const auto data = internal::ParseData(chunk);
      if (!data) continue;
      const bool is_new = tsns.insert(data->tsn).second;
      if (chunk.index >= first) found.push_back({chunk, *data, !is_new});
    }
  }
  return found;
}

std::vector<internal::Tlv> Capture::Parameters(Parameter type) const {
  // Each with the size of its fixed fields.
  static constexpr std::pair<ChunkType, std::size_t> kHolders[] = {{ChunkType::kInit, 16},
                                                                   {ChunkType::kInitAck, 16},
                                                                   {ChunkType::kReconfig, 0},
                                                                   {ChunkType::kAsconf, 4},
                                                                   {ChunkType::kAsconfAck, 4}};
  std::vector<internal::Tlv> found;
  for (const auto& [holder, fixed_size] : kHolders) {
    for (const SeenChunk& chunk : Chunks(holder)) {
      internal::TlvReader reader(chunk.value().subspan(fixed_size));
      while (const auto parameter = reader.Next()) {
        if (Parameter{parameter->type()} == type) found.push_back(*parameter);
      }
    }
  }
  return found;
}

}  // namespace plait::interop
