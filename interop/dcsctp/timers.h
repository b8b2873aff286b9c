#pragma once

#include <algorithm>
#include <chrono>
#include <memory>
#include <optional>
#include <vector>

#include "net/dcsctp/public/timeout.h"
#include "plait/types.h"

namespace plait::interop {

// dcSCTP's timers, on the test's clock. This must outlive the timeouts that it creates.
class DcsctpTimers {
 public:
  using Clock = Instant (*)();

  explicit DcsctpTimers(Clock clock) : clock_(clock) {}

  std::unique_ptr<dcsctp::Timeout> Create() { return std::make_unique<Timeout>(*this); }

  // Stops the earliest timer that is due, and returns its identifier.
  std::optional<dcsctp::TimeoutID> PollExpired() {
    const auto earliest = std::ranges::min_element(running_, {}, &Running::deadline);
    if (earliest == running_.end() || earliest->deadline > clock_()) return std::nullopt;
    const dcsctp::TimeoutID id = earliest->id;
    running_.erase(earliest);
    return id;
  }

 private:
  struct Running {
    const dcsctp::Timeout* owner;
    Instant deadline;
    dcsctp::TimeoutID id;
  };

  class Timeout final : public dcsctp::Timeout {
   public:
    explicit Timeout(DcsctpTimers& timers) : timers_(timers) {}
    ~Timeout() override { Stop(); }

    void Start(dcsctp::DurationMs duration, dcsctp::TimeoutID id) override {
      const Instant deadline = timers_.clock_() + std::chrono::milliseconds(*duration);
      timers_.running_.push_back({this, deadline, id});
    }
    void Stop() override {
      std::erase_if(timers_.running_, [this](const Running& timer) { return timer.owner == this; });
    }

   private:
    DcsctpTimers& timers_;
  };

  Clock clock_;
  std::vector<Running> running_;
};

}  // namespace plait::interop
