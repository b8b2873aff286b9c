#pragma once

#include <algorithm>
#include <utility>

#include "tests/limits/heap.h"

namespace plait::sim {

// One owner's share of the heap: what the calls made through Count have allocated and not freed.
// Whatever such a call allocates must also be freed in one. Without a counter it stays at zero.
class HeapMeter {
 public:
  explicit HeapMeter(test::Heap* counter) : counter_(counter) {}

  template <typename Call>
  auto Count(Call call) {
    const Scope scope(*this);
    return call();
  }

  std::size_t held() const { return held_; }
  // The most that was held since this was last asked, even in the middle of a call.
  std::size_t TakePeak() { return std::exchange(peak_, held_); }

 private:
  class Scope {
   public:
    explicit Scope(HeapMeter& meter) : meter_(meter) {
      if (meter_.counter_ == nullptr) return;
      others_ = meter_.counter_->held - meter_.held_;
      earlier_peak_ = std::exchange(meter_.counter_->peak, meter_.counter_->held);
    }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() {
      test::Heap* counter = meter_.counter_;
      if (counter == nullptr) return;
      meter_.held_ = counter->held - others_;
      meter_.peak_ = std::max(meter_.peak_, counter->peak - others_);
      counter->peak = std::max(counter->peak, earlier_peak_);
    }

   private:
    HeapMeter& meter_;
    std::size_t others_ = 0;
    std::size_t earlier_peak_ = 0;
  };

  test::Heap* counter_;
  std::size_t held_ = 0;
  std::size_t peak_ = 0;
};

}  // namespace plait::sim
