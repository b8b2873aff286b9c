#include "shim/io/system_entropy.h"

#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstdlib>

namespace plait::shim {

namespace {

std::atomic<std::uint64_t> fork_count = 0;

void FillFromKernel(MutableBytes out) {
  constexpr std::size_t kMostAtOnce = 256;
  for (std::size_t at = 0; at < out.size(); at += kMostAtOnce) {
    if (getentropy(&out[at], std::min(kMostAtOnce, out.size() - at)) == 0) continue;
    std::perror("plait: getentropy");
    std::abort();
  }
}

}  // namespace

SystemEntropy::SystemEntropy() {
  [[maybe_unused]] static const int watching =
      pthread_atfork(nullptr, nullptr, [] { ++fork_count; });
}

void SystemEntropy::Fill(MutableBytes out) {
  if (out.size() > store_.size()) return FillFromKernel(out);
  if (out.size() > left_ || forks_seen_ != fork_count) {
    forks_seen_ = fork_count;
    FillFromKernel(store_);
    left_ = store_.size();
  }
  left_ -= out.size();
  std::copy_n(store_.data() + left_, out.size(), out.data());
  std::fill_n(store_.data() + left_, out.size(), 0);
}

}  // namespace plait::shim
