#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <memory>
#include <new>
#include <utility>

#include "core/base/prefetch.h"

namespace plait::internal {

// Recycles memory blocks by size class, so that the steady state allocates nothing. It lives until
// its owner has let go and the last block is back, since a Message may outlive its endpoint.
class Pool {
 public:
  struct Disown {
    void operator()(Pool* pool) const { pool->Close(); }
  };
  using Owner = std::unique_ptr<Pool, Disown>;

  static Owner Create();
  // It keeps no more than `max_spare_bytes` for reuse.
  static Owner Create(std::size_t max_spare_bytes) { return Owner(new Pool(max_spare_bytes)); }

  // A buffer of this size may fill and empty without the heap's help.
  void MakeRoomFor(std::size_t buffer_size) {
    if (2 * buffer_size <= allowance_ || least_spare_limit_ == 0) return;
    allowance_ = 2 * buffer_size;
    spare_limit_ = std::max(spare_limit_, allowance_);
  }
  // A buffer has shrunk by this much, so the spare blocks that it took go back to the heap.
  void Trim(std::size_t buffer_bytes);

  // The memory that a request for `size` takes: at most a quarter more, above 64 bytes.
  static constexpr std::size_t BlockSize(std::size_t size) { return ClassOf(size).block_size; }
  // The same with what the heap spends on keeping the block.
  static constexpr std::size_t Footprint(std::size_t size) {
    return BlockSize(size) + kHeapOverhead;
  }

  void* Allocate(std::size_t size) {
    const SizeClass size_class = ClassOf(size);
    Spare*& head = spares_[size_class.index];
    if (head == nullptr) [[unlikely]]
      return TakeFromHeap(size_class.block_size);
    spare_bytes_ -= size_class.block_size;
    Prefetch(head->next, size);
    return std::exchange(head, head->next);
  }
  void Free(void* block, std::size_t size) {
    const SizeClass size_class = ClassOf(size);
    if (spare_bytes_ + size_class.block_size > spare_limit_) [[unlikely]]
      return GiveToHeap(block, size_class.block_size);
    Spare*& head = spares_[size_class.index];
    head = new (block) Spare{head};
    spare_bytes_ += size_class.block_size;
  }

 private:
  struct Spare {
    Spare* next;
  };
  struct SizeClass {
    std::size_t index;
    std::size_t block_size;
  };

  static constexpr std::size_t kHeapOverhead = 16;

  // Four classes to each doubling, from 64 bytes.
  static constexpr SizeClass ClassOf(std::size_t size) {
    const std::size_t last_byte = size <= 64 ? 63 : size - 1;
    const std::size_t shift = std::bit_width(last_byte) - 3;
    const std::size_t quarters = last_byte >> shift;
    return {4 * shift + quarters - 19, (quarters + 1) << shift};
  }

  static constexpr std::size_t SizeOfClass(std::size_t index) {
    return ((index + 19) % 4 + 5) << ((index + 19) / 4 - 1);
  }

  explicit Pool(std::size_t max_spare_bytes)
      : least_spare_limit_(max_spare_bytes), spare_limit_(max_spare_bytes) {}
  ~Pool() = default;
  void* TakeFromHeap(std::size_t size);
  void GiveToHeap(void* block, std::size_t size);
  // Gives spare blocks to the heap until no more than `bytes` of them are left.
  void KeepSpare(std::size_t bytes);
  void Close();
  void Release();

  // Enough for blocks of 4 GiB.
  std::array<Spare*, 105> spares_{};
  std::size_t least_spare_limit_;
  std::size_t spare_limit_;
  std::size_t spare_bytes_ = 0;
  // All that has been taken from the heap, and how much that may be before spare blocks of one
  // size have to make way for new ones of another.
  std::size_t heap_bytes_ = 0;
  std::size_t allowance_ = 0;
  // The owner, and each block that has been taken from the heap.
  std::size_t references_ = 1;
};

// For node-based containers.
template <typename T>
struct PoolAllocator {
  using value_type = T;
  static constexpr std::size_t kSize = sizeof(T);  // NOLINT(bugprone-sizeof-expression)

  explicit PoolAllocator(Pool& source) : pool(&source) {}
  template <typename U>
  explicit(false) PoolAllocator(const PoolAllocator<U>& other) : pool(other.pool) {}  // NOLINT

  T* allocate(std::size_t count) { return static_cast<T*>(pool->Allocate(count * kSize)); }
  void deallocate(T* block, std::size_t count) { pool->Free(block, count * kSize); }
  friend bool operator==(const PoolAllocator&, const PoolAllocator&) = default;

  Pool* pool;
};

}  // namespace plait::internal
