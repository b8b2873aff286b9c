#include "tests/compat/world.h"

#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <thread>
#include <utility>

namespace plait::compat_test {
namespace {

constexpr std::size_t kChecksumOffset = offsetof(sctp_common_header, crc32c);
constexpr milliseconds kTick(10);

// Zero in real time. Upstream takes a time of zero to mean "never", so it starts later.
std::atomic<milliseconds> virtual_now{};

timespec ReadClock(clockid_t clock) {
  const std::int64_t now = virtual_now.load().count();
  timespec time{.tv_sec = now / 1000, .tv_nsec = now % 1000 * 1'000'000};
  if (now == 0) syscall(SYS_clock_gettime, clock, &time);
  return time;
}

}  // namespace

std::uint32_t Read16(const std::vector<std::uint8_t>& bytes, std::size_t offset) {
  return bytes.at(offset) << 8 | bytes.at(offset + 1);
}

std::uint32_t Read32(const std::vector<std::uint8_t>& bytes, std::size_t offset) {
  return Read16(bytes, offset) << 16 | Read16(bytes, offset + 2);
}

std::vector<std::vector<std::uint8_t>> Packet::Chunks(std::uint8_t type) const {
  std::vector<std::vector<std::uint8_t>> chunks;
  for (std::size_t at = sizeof(sctp_common_header); at < bytes.size();) {
    const std::size_t size = Read16(bytes, at + 2);
    if (bytes[at] == type) chunks.emplace_back(&bytes[at], &bytes[at] + size);
    at += (size + 3) / 4 * 4;
  }
  return chunks;
}

std::uint32_t Packet::checksum() const { return Read32(bytes, kChecksumOffset); }

void Packet::Seal() {
  std::memset(&bytes[kChecksumOffset], 0, sizeof(std::uint32_t));
  const std::uint32_t crc = usrsctp_crc32c(bytes.data(), bytes.size());
  std::memcpy(&bytes[kChecksumOffset], &crc, sizeof crc);
}

Wire::Wire() { usrsctp_register_address(this); }

void Wire::Deregister() {
  if (std::exchange(registered_, false)) usrsctp_deregister_address(this);
}

int Wire::Output(void* token, void* packet, std::size_t size, std::uint8_t tos, std::uint8_t df) {
  Wire& wire = *static_cast<Wire*>(token);
  if (const int error = wire.refusal) return error;
  auto* bytes = static_cast<std::uint8_t*>(packet);
  const bool queue = !wire.on_output || wire.on_output(bytes, size);
  const std::lock_guard lock(wire.mutex_);
  wire.sent_.push_back({{bytes, bytes + size}, tos, df != 0, World::Now()});
  if (queue) wire.waiting_.push_back(wire.sent_.back());
  return 0;
}

sockaddr_conn Wire::Address(std::uint16_t port) {
  return {.sconn_family = AF_CONN, .sconn_port = htons(port), .sconn_addr = this};
}

bool Wire::Deliver() {
  std::deque<Packet> packets;
  {
    const std::lock_guard lock(mutex_);
    packets.swap(waiting_);
  }
  for (Packet& packet : packets) {
    if (filter && !filter(packet)) continue;
    usrsctp_conninput(other, packet.bytes.data(), packet.bytes.size(), packet.tos & 3);
  }
  return !packets.empty();
}

std::size_t Wire::LargestData() const {
  std::size_t largest = 0;
  for (const Packet& packet : Sent(SCTP_DATA)) largest = std::max(largest, packet.bytes.size());
  return largest;
}

void Wire::Forget() {
  const std::lock_guard lock(mutex_);
  sent_.clear();
}

std::size_t Wire::sent_count() const {
  const std::lock_guard lock(mutex_);
  return sent_.size();
}

std::vector<Packet> Wire::Sent() const {
  const std::lock_guard lock(mutex_);
  return sent_;
}

std::vector<Packet> Wire::Sent(std::uint8_t chunk_type) const {
  std::vector<Packet> packets = Sent();
  std::erase_if(packets, [&](const Packet& packet) { return !packet.Has(chunk_type); });
  return packets;
}

World::Library::Library(Mode mode, std::uint16_t udp_port, void (*debug_printf)(const char*, ...)) {
  if (mode == Mode::kVirtualTime) virtual_now = std::chrono::hours(1);
  (mode == Mode::kThreads ? usrsctp_init : usrsctp_init_nothreads)(udp_port, Wire::Output,
                                                                   debug_printf);
}

World::Library::~Library() { virtual_now = milliseconds(0); }

World::World(Mode mode, std::uint16_t udp_port, void (*debug_printf)(const char*, ...))
    : mode_(mode), library_(mode, udp_port, debug_printf) {}

World::~World() {
  for (Wire* wire : {&link.near, &link.far}) {
    wire->filter = nullptr;
    wire->Deregister();
  }
  if (!RunUntil([] { return usrsctp_finish() == 0; })) {
    std::fputs("usrsctp_finish keeps failing\n", stderr);
    std::abort();
  }
}

milliseconds World::Now() {
  return duration_cast<milliseconds>(std::chrono::steady_clock::now().time_since_epoch());
}

void World::MoveClock(milliseconds step) { virtual_now = virtual_now.load() + step; }

void World::Flush() {
  while (link.Deliver()) {
  }
}

bool World::RunUntil(const std::function<bool()>& done, milliseconds limit) {
  const milliseconds end = Now() + limit;
  while (!done()) {
    if (link.Deliver()) continue;
    if (Now() >= end) return false;
    if (mode_ == Mode::kVirtualTime) {
      MoveClock(kTick);
      usrsctp_handle_timers(kTick.count());
    } else {
      std::this_thread::sleep_for(milliseconds(1));
    }
  }
  return true;
}

void World::RunFor(milliseconds time) {
  RunUntil([] { return false; }, time);
}

}  // namespace plait::compat_test

// Plait reads the first of these clocks, and upstream the second.
extern "C" [[gnu::visibility("default")]] int clock_gettime(clockid_t clock,
                                                            timespec* time) noexcept {
  if (clock != CLOCK_MONOTONIC) return static_cast<int>(syscall(SYS_clock_gettime, clock, time));
  *time = plait::compat_test::ReadClock(clock);
  return 0;
}

extern "C" [[gnu::visibility("default")]] int gettimeofday(timeval* time, void* /*zone*/) noexcept {
  const timespec now = plait::compat_test::ReadClock(CLOCK_REALTIME);
  *time = {.tv_sec = now.tv_sec, .tv_usec = now.tv_nsec / 1000};
  return 0;
}
