#include "compat/runtime.h"

#include <atomic>
#include <system_error>
#include <utility>

namespace plait::compat {
namespace {

struct Slot {
  std::mutex mutex;
  std::shared_ptr<Runtime> runtime;
};

// It is never destroyed: programs exit while the stack's thread runs, and call usrsctp_finish from
// their own static destructors.
Slot& TheSlot() {
  static Slot& slot = *new Slot;
  return slot;
}

// The stack's log sink takes no context.
std::atomic<void (*)(const char*, ...)> log_printf;

void PrintLogLine(const char* line) { log_printf.load()("%s\n", line); }

}  // namespace

void Runtime::Start(const Options& options) {
  Slot& slot = TheSlot();
  const std::lock_guard lock(slot.mutex);
  if (slot.runtime) return;
  ResetSysctls();
  Write(Sysctl::udp_tunneling_port, options.udp_port);
  auto runtime = std::make_shared<Runtime>(options);
  // usrsctp_init has no result. Without a stack, usrsctp_socket fails as it does before it.
  if (runtime->stack_) slot.runtime = std::move(runtime);
}

bool Runtime::Stop() {
  Slot& slot = TheSlot();
  const std::lock_guard lock(slot.mutex);
  if (slot.runtime && (slot.runtime.use_count() > 1 || slot.runtime->stack_->InUse())) return false;
  slot.runtime.reset();
  return true;
}

std::shared_ptr<Runtime> Runtime::Current() {
  Slot& slot = TheSlot();
  const std::lock_guard lock(slot.mutex);
  return slot.runtime;
}

Runtime::Runtime(const Options& options) : options_(options) {
  std::error_code error;
  stack_ = shim::Stack::Create({.threaded = options.threaded,
                                .output = options.conn_output ? this : nullptr,
                                .clock = options.threaded ? nullptr : &clock_,
                                .endpoint = EndpointConfigFromSysctls(),
                                .usrsctp_errors = true},
                               error);
  if (!stack_ || !options.threaded) return;
  Apply(Sysctl::no_csum_on_loopback);
  // Most programs have no right to raw sockets, and no need of them.
  stack_->OpenRaw();
  ReopenUdp();
}

void Runtime::Tick(Duration elapsed) {
  if (options_.threaded) return;
  clock_.Tick(elapsed);
  stack_->Process();
}

void Runtime::SetChecksumOffload(bool on) {
  const std::lock_guard lock(settings_mutex_);
  ConfigureEndpoint(on);
}

void Runtime::Apply(Sysctl sysctl) {
  const std::lock_guard lock(settings_mutex_);
  switch (sysctl) {
    case Sysctl::blackhole:
    case Sysctl::secret_lifetime_default:
    case Sysctl::ootb_with_zero_cksum:
      return ConfigureEndpoint(has_checksum_offload());
    case Sysctl::udp_tunneling_port:
      return ReopenUdp();
    case Sysctl::no_csum_on_loopback:
      return stack_->AcceptZeroChecksumOnLoopback(Read(sysctl) != 0);
    case Sysctl::debug_on:
      log_printf = options_.debug_printf;
      return stack_->SetLogSink(Read(sysctl) != 0 && options_.debug_printf ? PrintLogLine
                                                                           : nullptr);
    default:
      return;
  }
}

void Runtime::ConfigureEndpoint(bool checksum_offload) {
  EndpointConfig config = EndpointConfigFromSysctls();
  config.token_checksum_offload = checksum_offload;
  stack_->Configure(config);
}

void Runtime::ReopenUdp() {
  const auto port = static_cast<std::uint16_t>(Read(Sysctl::udp_tunneling_port));
  if (!options_.threaded || port == stack_->udp_port()) return;
  if (port == 0) return stack_->CloseUdp();
  stack_->OpenUdp(port);
}

bool Runtime::Output(std::uint64_t token, MutableBytes packet, std::uint8_t tos,
                     bool dont_fragment) {
  return options_.conn_output(reinterpret_cast<void*>(token), packet.data(), packet.size(), tos,
                              dont_fragment) == 0;
}

}  // namespace plait::compat
