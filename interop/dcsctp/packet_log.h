#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <iomanip>
#include <sstream>
#include <string>
#include <vector>

#include "core/wire/packet.h"
#include "plait/types.h"

namespace plait::interop {

// The last packets of both ends, for whoever looks into a failure.
class PacketLog {
 public:
  void Add(Instant now, const char* sender, bool lost, Bytes packet) {
    // After a stall, heartbeats would push out all that explains it.
    const internal::ChunkType first{packet[internal::kCommonHeaderSize]};
    if (first == internal::ChunkType::kHeartbeat || first == internal::ChunkType::kHeartbeatAck)
      return;
    if (entries_.size() == kCapacity) entries_.pop_front();
    entries_.push_back({now, sender, lost, {packet.begin(), packet.end()}});
  }

  // A line for each packet, with the first words of each chunk in hexadecimal.
  std::string Describe() const {
    std::ostringstream out;
    for (const Entry& entry : entries_) {
      out << std::dec << entry.time.time_since_epoch() / std::chrono::milliseconds(1) << " ms "
          << entry.sender << (entry.lost ? " LOST" : "") << std::hex << std::setfill('0');
      internal::TlvReader reader(Bytes(entry.packet).subspan(internal::kCommonHeaderSize));
      while (const auto chunk = reader.Next()) {
        out << " |";
        for (std::size_t at = 0; at + 4 <= std::min(chunk->whole.size(), kShownBytes); at += 4) {
          out << ' ' << std::setw(8) << internal::Load32(&chunk->whole[at]);
        }
      }
      out << '\n';
    }
    return out.str();
  }

 private:
  static constexpr std::size_t kCapacity = 40;
  static constexpr std::size_t kShownBytes = 24;

  struct Entry {
    Instant time;
    const char* sender;
    bool lost;
    std::vector<std::uint8_t> packet;
  };

  std::deque<Entry> entries_;
};

}  // namespace plait::interop
