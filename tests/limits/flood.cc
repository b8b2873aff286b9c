#include "tests/limits/flood.h"

#include "tests/limits/heap.h"

namespace {

std::size_t bytes_touched = 0;

}  // namespace

// The linker's --wrap option fixes these names.
extern "C" {
void* __real_memmove(void* to, const void* from, std::size_t size);
void* __real_memset(void* to, int value, std::size_t size);

void* __wrap_memmove(void* to, const void* from, std::size_t size) {
  bytes_touched += size;
  return __real_memmove(to, from, size);
}

void* __wrap_memset(void* to, int value, std::size_t size) {
  bytes_touched += size;
  return __real_memset(to, value, size);
}
}

namespace plait::test {

Flood::Flood() { server.config.receive.buffer_size = kBuffer; }

void Flood::Begin() {
  TakeClientsPlace(*this);
  network.filter = [](const sim::Packet&) { return false; };
  server.host.application = [this] {
    while (server.reading && server.association->PollEvent()) continue;
  };
  heap_before_ = heap.peak = heap.held;
}

void Flood::Pour(std::uint32_t count, const std::function<Buffer(std::uint32_t)>& chunk) {
  Buffer chunks;
  for (std::uint32_t i = 0; i < count && server.Is(AssociationState::kEstablished); ++i) {
    internal::Append(chunks, chunk(i));
    if (chunks.size() >= 1400 || i + 1 == count) Packet(std::exchange(chunks, {}));
  }
}

void Flood::Packet(const Buffer& chunks) {
  const sim::Packet packet = ToServer(*this, chunks);
  const std::size_t before = heap.ever_allocated + bytes_touched;
  Tell(*this, packet);
  work_ += heap.ever_allocated + bytes_touched - before;
  bytes_sent_ += packet.bytes.size();
}

void Flood::ExpectWithin(std::size_t cap) const {
  const std::size_t growth = heap.peak - heap_before_;
  testing::Test::RecordProperty("heap_bytes", std::to_string(growth));
  testing::Test::RecordProperty("work_per_byte", std::to_string(work_ / bytes_sent_));
  EXPECT_LE(growth, cap);
  EXPECT_LE(work_, 100 * bytes_sent_);
}

}  // namespace plait::test
