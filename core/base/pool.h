#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <memory>
#include <new>

namespace plait::internal {

// Recycles memory blocks by size class, so that the steady state allocates nothing. It lives until
// its owner has let go and the last block is back, since a Message may outlive its endpoint.
class Pool {
 public:
  struct Disown {
    void operator()(Pool* pool) const { pool->Release(); }
  };
  using Owner = std::unique_ptr<Pool, Disown>;

  static Owner Create() { return Owner(new Pool); }

  // The memory that a request for `size` takes: at most a quarter more, above 64 bytes.
  static constexpr std::size_t BlockSize(std::size_t size) {
    if (size <= 64) return 64;
    const std::size_t step = std::bit_floor(size - 1) / 4;
    return (size + step - 1) & ~(step - 1);
  }

  void* Allocate(std::size_t size);
  void Free(void* block, std::size_t size);

 private:
  struct Spare {
    Spare* next;
  };

  Pool() = default;
  ~Pool();
  void Release();

  std::array<Spare*, 64> spares_{};
  std::size_t spare_bytes_ = 0;
  std::size_t references_ = 1;
};

// For node-based containers.
template <typename T>
struct PoolAllocator {
  using value_type = T;

  explicit PoolAllocator(Pool& source) : pool(&source) {}
  template <typename U>
  explicit(false) PoolAllocator(const PoolAllocator<U>& other) : pool(other.pool) {}  // NOLINT

  T* allocate(std::size_t count) { return static_cast<T*>(pool->Allocate(count * sizeof(T))); }
  void deallocate(T* block, std::size_t count) { pool->Free(block, count * sizeof(T)); }
  friend bool operator==(const PoolAllocator&, const PoolAllocator&) = default;

  Pool* pool;
};

}  // namespace plait::internal
