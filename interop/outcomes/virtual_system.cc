#include "interop/outcomes/virtual_system.h"

#include <sys/time.h>
#include <unistd.h>

#include <atomic>
#include <ctime>
#include <span>

#include "interop/outcomes/random.h"

namespace plait::outcomes::virtual_system {
namespace {

// Atomic because usrsctp keeps one thread even in its threadless mode. It takes a time of zero to
// mean "never", so the clock starts an hour later.
std::atomic<std::int64_t> microseconds = 3'600'000'000;
Random entropy(0);

timeval Now() {
  const std::int64_t now = microseconds;
  return {.tv_sec = now / 1'000'000, .tv_usec = now % 1'000'000};
}

void Fill(void* out, std::size_t size) {
  for (std::uint8_t& byte : std::span(static_cast<std::uint8_t*>(out), size))
    byte = static_cast<std::uint8_t>(entropy.Bits());
}

}  // namespace

void SeedEntropy(std::uint64_t seed) { entropy = Random(seed); }

void AdvanceClock(std::chrono::microseconds step) { microseconds += step.count(); }

}  // namespace plait::outcomes::virtual_system

// Plait calls these two.
extern "C" [[gnu::visibility("default")]] int clock_gettime(clockid_t /*clock*/,
                                                            timespec* time) noexcept {
  const timeval now = plait::outcomes::virtual_system::Now();
  *time = {.tv_sec = now.tv_sec, .tv_nsec = now.tv_usec * 1000};
  return 0;
}

extern "C" [[gnu::visibility("default")]] int getentropy(void* out, std::size_t size) {
  plait::outcomes::virtual_system::Fill(out, size);
  return 0;
}

// usrsctp calls these two. The second is its own, but is exported and called through the symbol
// table.
extern "C" [[gnu::visibility("default")]] int gettimeofday(timeval* time, void* /*zone*/) noexcept {
  *time = plait::outcomes::virtual_system::Now();
  return 0;
}

extern "C" [[gnu::visibility("default")]] void read_random(void* out, std::size_t size) {
  plait::outcomes::virtual_system::Fill(out, size);
}
