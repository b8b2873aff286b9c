#include "core/base/pool.h"

// GCC and Clang tell of it in different ways.
#if defined(__SANITIZE_ADDRESS__)
#define PLAIT_ADDRESS_SANITIZER 1
#elif defined(__has_feature)
#define PLAIT_ADDRESS_SANITIZER __has_feature(address_sanitizer)
#endif

namespace plait::internal {

Pool::Owner Pool::Create() {
#if PLAIT_ADDRESS_SANITIZER
  // Recycling would hide a use after free.
  return Create(0);
#else
  return Create(std::size_t{16} << 20);
#endif
}

void* Pool::TakeFromHeap(std::size_t size) {
  // Enough for the ebb and flow between sizes, where many small buffers share the pool.
  constexpr std::size_t kAlwaysKept = 64 << 10;
  heap_bytes_ += size + kHeapOverhead;
  if (heap_bytes_ > allowance_ && spare_bytes_ > kAlwaysKept)
    KeepSpare(spare_bytes_ - std::min(size + kHeapOverhead, spare_bytes_ - kAlwaysKept));
  ++references_;
  return ::operator new(size);
}

void Pool::GiveToHeap(void* block, std::size_t size) {
  ::operator delete(block);
  heap_bytes_ -= size + kHeapOverhead;
  Release();
}

void Pool::KeepSpare(std::size_t bytes) {
  static_assert(SizeOfClass(ClassOf(1).index) == 64 && SizeOfClass(ClassOf(1200).index) == 1280);
  for (std::size_t index = 0; spare_bytes_ > bytes; ++index) {
    for (Spare*& spare = spares_[index]; spare != nullptr && spare_bytes_ > bytes; --references_) {
      ::operator delete(std::exchange(spare, spare->next));
      spare_bytes_ -= SizeOfClass(index);
      heap_bytes_ -= SizeOfClass(index) + kHeapOverhead;
    }
  }
}

void Pool::Trim(std::size_t buffer_bytes) {
  if (buffer_bytes == 0) return;
  // The buffers that are still in use ask again.
  allowance_ = 0;
  spare_limit_ = least_spare_limit_;
  KeepSpare(spare_bytes_ - std::min(spare_bytes_, 3 * buffer_bytes));
}

void Pool::Close() {
  least_spare_limit_ = spare_limit_ = 0;
  KeepSpare(0);
  Release();
}

void Pool::Release() {
  if (--references_ == 0) delete this;
}

}  // namespace plait::internal
