#include "tests/limits/heap.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <new>

namespace {

// Each block is preceded by its size.
constexpr std::size_t kPrefix = alignof(std::max_align_t);

}  // namespace

constinit plait::test::Heap plait::test::heap;
using plait::test::heap;

void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
  auto* block = static_cast<char*>(std::malloc(kPrefix + size));
  if (block == nullptr) return nullptr;
  std::memcpy(block, &size, sizeof size);
  heap.held += size;
  heap.peak = std::max(heap.peak, heap.held);
  heap.ever_allocated += size;
  ++heap.allocations;
  return block + kPrefix;
}

[[gnu::noinline]] void* operator new(std::size_t size) {
  void* block = operator new(size, std::nothrow);
  if (block == nullptr) std::abort();
  return block;
}

[[gnu::noinline]] void operator delete(void* pointer) noexcept {
  if (pointer == nullptr) return;
  char* block = static_cast<char*>(pointer) - kPrefix;
  std::size_t size = 0;
  std::memcpy(&size, block, sizeof size);
  heap.held -= size;
  std::free(block);
}

void operator delete(void* pointer, std::size_t) noexcept { operator delete(pointer); }
