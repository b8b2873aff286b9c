#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <vector>

#include "core/wire/data.h"
#include "core/wire/init.h"
#include "core/wire/packet.h"
#include "plait/address.h"
#include "plait/types.h"

namespace plait::interop {

using internal::ChunkType;
using internal::Parameter;

// An SCTP packet, with what the layer below says of it.
struct Datagram {
  Address from{};
  Address to{};
  Ecn ecn = Ecn::kNotEct;
  std::vector<std::uint8_t> bytes{};

  bool Has(ChunkType type) const;
  bool has_data() const { return Has(ChunkType::kData) || Has(ChunkType::kIData); }
};

// Views into a Capture.
struct SeenChunk : internal::Tlv {
  const Datagram* packet = nullptr;
  // Its packet's place in the capture.
  std::size_t index = 0;
  bool behind_auth = false;

  std::uint8_t flags() const { return FlagsOf(*this); }
  // Big-endian, at an offset into the value.
  std::uint16_t Field16(std::size_t at) const { return internal::Load16(&value()[at]); }
  std::uint32_t Field32(std::size_t at) const { return internal::Load32(&value()[at]); }
};

struct SeenData : SeenChunk {
  internal::DataChunk data;
  bool retransmission = false;
};

// All that one side has sent, as it left: before any loss, damage or marking.
class Capture {
 public:
  void Add(const Datagram& packet);

  const std::deque<Datagram>& packets() const { return packets_; }
  std::vector<SeenChunk> Chunks(ChunkType type) const;
  std::size_t Count(ChunkType type) const { return counts_[static_cast<std::uint8_t>(type)]; }
  // DATA or I-DATA, from the packet at place `first` on.
  std::vector<SeenData> Data(std::size_t first = 0) const;
  // Those of one type in its INIT, INIT ACK, RE-CONFIG, ASCONF and ASCONF-ACK chunks.
  std::vector<internal::Tlv> Parameters(Parameter type) const;

 private:
  std::deque<Datagram> packets_;
  std::array<std::size_t, 256> counts_{};
};

}  // namespace plait::interop
