// The calls that work on a packet and need no stack.
#include <usrsctp.h>

#include <array>
#include <bit>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <string>

#include "plait/crc32c.h"

uint32_t usrsctp_crc32c(void* packet, size_t length) {
  const std::uint32_t crc = plait::Crc32c({static_cast<const std::uint8_t*>(packet), length});
  // RFC 9260 appendix A: the field holds the least significant byte first.
  return std::endian::native == std::endian::little ? crc : __builtin_bswap32(crc);
}

char* usrsctp_dumppacket(const void* packet, size_t length, int direction) {
  if (!packet || length == 0) return nullptr;
  const auto now = std::chrono::system_clock::now();
  const std::time_t seconds = std::chrono::system_clock::to_time_t(now);
  const auto fraction = now.time_since_epoch() % std::chrono::seconds(1);
  std::tm local{};
  localtime_r(&seconds, &local);
  std::array<char, 64> head;
  std::snprintf(head.data(), head.size(), "\n%c %02d:%02d:%02d.%06d 0000 ",
                direction == SCTP_DUMP_INBOUND ? 'I' : 'O', local.tm_hour, local.tm_min,
                local.tm_sec, static_cast<int>(fraction / std::chrono::microseconds(1)));

  constexpr const char* kDigits = "0123456789abcdef";
  std::string line = head.data();
  for (const std::uint8_t byte : plait::Bytes(static_cast<const std::uint8_t*>(packet), length)) {
    line += {kDigits[byte >> 4], kDigits[byte & 0xf], ' '};
  }
  line += "# SCTP_PACKET\n";
  return strdup(line.c_str());
}

// GStreamer also frees what receive_cb gives it with this.
void usrsctp_freedumpbuffer(char* line) { std::free(line); }
