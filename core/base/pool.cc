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
  void* block = ::operator new(size);
  ++references_;
  return block;
}

void Pool::GiveToHeap(void* block) {
  ::operator delete(block);
  Release();
}

void Pool::Close() {
  max_spare_bytes_ = spare_room_ = 0;
  for (Spare*& spare : spares_) {
    for (; spare != nullptr; --references_) ::operator delete(std::exchange(spare, spare->next));
  }
  Release();
}

void Pool::Release() {
  if (--references_ == 0) delete this;
}

}  // namespace plait::internal
