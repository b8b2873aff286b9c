#pragma once

#include <dlfcn.h>

#include <atomic>
#include <cerrno>

namespace plait::preload {

// The definition that this library's own hides. It can be asked for before any initialiser has run.
template <auto kFunction>
decltype(kFunction) Next(const char* name) {
  static constinit std::atomic<void*> next = nullptr;
  void* found = next.load(std::memory_order_relaxed);
  if (found == nullptr) next.store(found = dlsym(RTLD_NEXT, name), std::memory_order_relaxed);
  return reinterpret_cast<decltype(kFunction)>(found);
}

inline int Fail(int error) {
  errno = error;
  return -1;
}

}  // namespace plait::preload

#define PLAIT_LIBC(function) ::plait::preload::Next<&::function>(#function)
