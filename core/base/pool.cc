#include "core/base/pool.h"

#include <utility>

namespace plait::internal {
namespace {

constexpr std::size_t kLargestPooled = std::size_t{1} << 20;
#if defined(__SANITIZE_ADDRESS__)
// Recycling would hide a use after free.
constexpr std::size_t kMaxSpareBytes = 0;
#else
constexpr std::size_t kMaxSpareBytes = std::size_t{16} << 20;
#endif

std::size_t ClassOf(std::size_t block_size) {
  // Four classes to each doubling, from 64 bytes.
  const std::size_t doublings = std::bit_width(block_size / 128);
  return doublings * 4 + ((block_size >> (doublings + 4)) & 3);
}

}  // namespace

void* Pool::Allocate(std::size_t size) {
  size = BlockSize(size);
  ++references_;
  if (size > kLargestPooled || spares_[ClassOf(size)] == nullptr) return ::operator new(size);
  Spare*& head = spares_[ClassOf(size)];
  spare_bytes_ -= size;
  return std::exchange(head, head->next);
}

void Pool::Free(void* block, std::size_t size) {
  size = BlockSize(size);
  if (size > kLargestPooled || spare_bytes_ + size > kMaxSpareBytes) {
    ::operator delete(block);
  } else {
    Spare*& head = spares_[ClassOf(size)];
    head = new (block) Spare{head};
    spare_bytes_ += size;
  }
  Release();
}

void Pool::Release() {
  if (--references_ == 0) delete this;
}

Pool::~Pool() {
  for (Spare* spare : spares_) {
    while (spare != nullptr) ::operator delete(std::exchange(spare, spare->next));
  }
}

}  // namespace plait::internal
