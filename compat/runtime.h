#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>

#include "compat/sysctl.h"
#include "compat/tick_clock.h"
#include "shim/socket/stack.h"

namespace plait::compat {

// The process's one stack, from usrsctp_init to usrsctp_finish. Thread-safe.
class Runtime final : private shim::TokenOutput {
 public:
  struct Options {
    bool threaded = true;
    std::uint16_t udp_port = 0;
    int (*conn_output)(void* token, void* packet, std::size_t size, std::uint8_t tos,
                       std::uint8_t dont_fragment) = nullptr;
    void (*debug_printf)(const char* format, ...) = nullptr;
  };

  // Does nothing if there is one already.
  static void Start(const Options& options);
  // False, with nothing changed, while a socket exists or someone holds what Current gave.
  static bool Stop();
  // Null if there is none.
  static std::shared_ptr<Runtime> Current();

  explicit Runtime(const Options& options);

  shim::Stack& stack() { return *stack_; }
  std::chrono::system_clock::time_point start_time() const { return start_time_; }
  bool has_checksum_offload() { return stack_->endpoint_config().token_checksum_offload; }

  void Tick(Duration elapsed);
  void SetChecksumOffload(bool on);
  // Passes on a sysctl's new value, if it is one for the whole stack.
  void Apply(Sysctl sysctl);

 private:
  bool Output(std::uint64_t token, MutableBytes packet, std::uint8_t tos,
              bool dont_fragment) override;
  void ConfigureEndpoint(bool checksum_offload);
  void ReopenUdp();

  const Options options_;
  const std::chrono::system_clock::time_point start_time_ = std::chrono::system_clock::now();
  TickClock clock_;
  // Keeps changes to the stack's settings from undoing each other.
  std::mutex settings_mutex_;
  std::unique_ptr<shim::Stack> stack_;
};

}  // namespace plait::compat
