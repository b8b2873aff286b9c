#pragma once

#include "core/wire/packet.h"

// PKTDROP, as usrsctp and FreeBSD send it: two numbers, and the start of the dropped packet.
namespace plait::internal {

inline constexpr std::uint8_t kFromMiddlebox = 1;
inline constexpr std::uint8_t kBadChecksum = 2;
inline constexpr std::uint8_t kTruncated = 4;
inline constexpr std::size_t kDropReportFields = 12;

struct DropReport {
  std::uint8_t flags = 0;
  // From an end host: its receive buffer, and how much of that is in use.
  std::uint32_t capacity = 0;
  std::uint32_t queued = 0;
  // From the common header on.
  Bytes packet;
};

inline std::optional<DropReport> ParseDropReport(const Tlv& chunk) {
  const Bytes value = chunk.value();
  if (value.size() < kDropReportFields) return std::nullopt;
  return DropReport{FlagsOf(chunk), Load32(value.data()), Load32(&value[4]),
                    value.subspan(kDropReportFields)};
}

// The value of a chunk of at most `room` bytes. Sets kTruncated if the packet had to be cut.
inline Buffer EncodeDropReport(DropReport& report, std::size_t room) {
  const std::size_t quoted =
      std::min(report.packet.size(), room - kTlvHeaderSize - kDropReportFields);
  if (quoted < report.packet.size()) report.flags |= kTruncated;
  Buffer value;
  Append32(value, report.capacity);
  Append32(value, report.queued);
  Append32(value, quoted < report.packet.size() ? report.packet.size() << 16 : 0);
  Append(value, report.packet.first(quoted));
  return value;
}

// Visits the chunks of a packet that may be damaged or cut short, the last as far as it goes.
template <typename Visit>
void ForEachQuotedChunk(Bytes packet, Visit visit) {
  for (std::size_t at = kCommonHeaderSize; at + kTlvHeaderSize <= packet.size();) {
    const std::size_t length = Load16(&packet[at + 2]);
    if (length < kTlvHeaderSize) return;
    visit(Tlv{packet.subspan(at, std::min(length, packet.size() - at))});
    at += Padded(length);
  }
}

}  // namespace plait::internal
