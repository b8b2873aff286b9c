#include "interop/outcomes/trace.h"

#include <cstdio>
#include <sstream>

#include "interop/outcomes/chunks.h"

namespace plait::outcomes {
namespace {

constexpr std::uint8_t kReconfig = 130;
constexpr std::uint8_t kForwardTsn = 192;
constexpr std::uint8_t kInterleavedForwardTsn = 194;
constexpr std::uint32_t kOutgoingResetRequest = 13;
constexpr std::uint32_t kReconfigResponse = 16;

// By chunk type.
constexpr std::array kNames{
    "DATA",          "INIT",       "INIT-ACK", "SACK",         "HEARTBEAT",
    "HEARTBEAT-ACK", "ABORT",      "SHUTDOWN", "SHUTDOWN-ACK", "ERROR",
    "COOKIE-ECHO",   "COOKIE-ACK", "ECNE",     "CWR",          "SHUTDOWN-COMPLETE"};

}  // namespace

void Trace::Print(Time now, int end, const std::string& text) {
  std::printf("%10.6f %c %s\n", ToSeconds(now), EndName(end), text.c_str());
}

void Trace::Sent(Time now, int end, Bytes packet, Link::Fate fate) {
  constexpr std::array kFates{"", " QUEUE FULL", " LOST"};
  Print(now, end, "out" + DescribePacket(end, packet) + kFates.at(static_cast<int>(fate)));
}

void Trace::Received(Time now, int end, Bytes packet) {
  Print(now, end, "in " + DescribePacket(1 - end, packet));
}

std::string Trace::DescribePacket(int sender, Bytes packet) {
  std::string text = ' ' + std::to_string(packet.size());
  ForEachChunk(packet, [&](Bytes chunk) { text += " [" + DescribeChunk(sender, chunk) + ']'; });
  return text;
}

std::string Trace::DescribeChunk(int sender, Bytes chunk) {
  const auto tsn = [&](int end, std::size_t at) {
    return static_cast<std::int32_t>(Read32(chunk, at) - first_tsn_[end]);
  };
  const std::uint8_t type = chunk[0];
  std::ostringstream out;
  if (type < kNames.size()) out << kNames[type];
  switch (type) {
    case SCTP_INITIATION:
    case SCTP_INITIATION_ACK:
      first_tsn_[sender] = Read32(chunk, 16);
      break;
    case kInterleavedData:
      out << "I-DATA";
      [[fallthrough]];
    case SCTP_DATA:
      out << ' ' << tsn(sender, 4) << " stream " << Read16(chunk, 8) << ' ';
      for (const int bit : {3, 2, 1, 0}) out << (chunk[1] >> bit & 1 ? "EBUI"[bit] : '-');
      break;
    case SCTP_SELECTIVE_ACK: {
      const std::int64_t cumulative = tsn(1 - sender, 4);
      out << ' ' << cumulative << " window " << Read32(chunk, 8);
      for (std::size_t at = 16; at < 16 + 4 * Read16(chunk, 12); at += 4)
        out << ' ' << cumulative + Read16(chunk, at) << '-' << cumulative + Read16(chunk, at + 2);
      break;
    }
    case SCTP_SHUTDOWN:
      out << ' ' << tsn(1 - sender, 4);
      break;
    case kForwardTsn:
    case kInterleavedForwardTsn:
      out << "FORWARD-TSN " << tsn(sender, 4);
      break;
    case kReconfig:
      out << "RE-CONFIG";
      if (Read16(chunk, 4) == kOutgoingResetRequest)
        out << " request " << tsn(sender, 8) << " after " << tsn(sender, 16);
      if (Read16(chunk, 4) == kReconfigResponse)
        out << " response " << tsn(1 - sender, 8) << " result " << Read32(chunk, 12);
      break;
    default:
      if (type >= kNames.size()) out << "type " << int{type};
  }
  return out.str();
}

}  // namespace plait::outcomes
