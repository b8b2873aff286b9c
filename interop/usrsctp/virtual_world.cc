#include "interop/usrsctp/virtual_world.h"

#include <sys/time.h>
#include <usrsctp.h>

#include <atomic>
#include <random>

namespace plait::interop::virtual_world {
namespace {

struct SeededEntropy final : Entropy {
  void Fill(MutableBytes out) override {
    for (std::uint8_t& byte : out) byte = static_cast<std::uint8_t>(random());
  }

  std::mt19937 random;
};

SeededEntropy seeded_entropy;
// Atomic because usrsctp keeps one thread even in its threadless mode. It takes a time of zero to
// mean "never", so the clock starts later.
std::atomic<Instant> now{Instant{std::chrono::hours(1)}};

}  // namespace

void Seed(unsigned seed) { seeded_entropy.random.seed(seed); }

Entropy& entropy() { return seeded_entropy; }

Instant Now() { return now; }

void Advance(std::chrono::milliseconds step) {
  now = Now() + step;
  usrsctp_handle_timers(static_cast<std::uint32_t>(step.count()));
}

}  // namespace plait::interop::virtual_world

// usrsctp measures round trips and cookie ages by the wall clock, whatever drives its timers.
extern "C" [[gnu::visibility("default")]] int gettimeofday(timeval* time, void* /*zone*/) noexcept {
  const auto elapsed = plait::interop::virtual_world::Now().time_since_epoch();
  const auto microseconds = elapsed / std::chrono::microseconds(1);
  *time = {.tv_sec = microseconds / 1'000'000, .tv_usec = microseconds % 1'000'000};
  return 0;
}

// The shared library exports this internal function and calls it through its symbol table.
extern "C" [[gnu::visibility("default")]] void read_random(void* out, std::size_t size) {
  plait::interop::virtual_world::entropy().Fill({static_cast<std::uint8_t*>(out), size});
}
