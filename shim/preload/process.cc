#include "shim/preload/process.h"

#include <pthread.h>

#include <array>
#include <atomic>
#include <cstdio>
#include <vector>

#include "shim/io/quiet_thread.h"
#include "shim/io/raw_ip.h"
#include "shim/preload/notifications.h"
#include "shim/preload/sctp_socket.h"

namespace plait::preload {
namespace {

// Linux's default for fs.nr_open. Pages that are never touched cost nothing.
constexpr std::size_t kMaxDescriptors = 1 << 20;

// They outlast a fork, so that the child's use of a socket fails, and does not reach its Beacon.
// Atomics would be too many for some compilers to initialise before the program runs.
std::array<bool, kMaxDescriptors> sctp_flags;
constinit std::atomic<unsigned> descriptor_limit = 0;
constinit std::atomic<Process*> current = nullptr;
// Of the process that the flags belong to. After vfork that is the parent.
constinit std::atomic<pid_t> owner = 0;
constinit std::mutex starting;

void WatchForks() {
  [[maybe_unused]] static const int watching =
      pthread_atfork([] { starting.lock(); }, [] { starting.unlock(); },
                     [] {
                       current = nullptr;
                       owner = getpid();
                       starting.unlock();
                     });
}

}  // namespace

Section::Section() : signals_(shim::BlockSignals()) {
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation_);
}

Section::~Section() {
  const int error = errno;
  pthread_setcancelstate(cancellation_, nullptr);
  pthread_sigmask(SIG_SETMASK, &signals_, nullptr);
  errno = error;
}

bool Process::IsSctp(int descriptor) {
  return static_cast<std::size_t>(descriptor) < kMaxDescriptors &&
         std::atomic_ref(sctp_flags[descriptor]).load(std::memory_order_relaxed);
}

Process* Process::Current() {
  Process* process = current;
  return process != nullptr && process->id_ == getpid() ? process : nullptr;
}

Process* Process::Start() {
  WatchForks();
  const std::lock_guard lock(starting);
  if (Process* process = current) return process;
  const std::optional<Settings> settings = Settings::Read();
  if (!settings) {
    errno = EINVAL;
    return nullptr;
  }
  std::unique_ptr<Process> process(new Process(*settings));
  if (const std::error_code error = process->Open()) {
    static bool reported = false;
    const bool kernel = error == shim::ToErrorCode(shim::RawIpError::kKernelSctp);
    if (!std::exchange(reported, true)) {
      std::fprintf(stderr, "plait: %s\n",
                   kernel ? "the kernel has SCTP, which is used in Plait's place; set "
                            "PLAIT_UDP_PORT to use Plait"
                          : ("cannot carry SCTP: " + error.message()).c_str());
    }
    process.reset();
    errno = kernel ? EEXIST : error.default_error_condition().value();
    return nullptr;
  }
  owner = getpid();
  return current = process.release();
}

std::error_code Process::Open() {
  std::error_code error;
  stack_ = shim::Stack::Create(
      {.filter = claims() != nullptr ? this : nullptr, .rewrite_notification = ToLinuxNotification},
      error);
  if (error) return error;
  return settings_.udp_port ? stack_->OpenUdp(*settings_.udp_port) : stack_->OpenRaw();
}

bool Process::Admits(Instant now, const IncomingPacket& packet) {
  if (packet.bytes.size() < 4) return true;
  const auto port = static_cast<std::uint16_t>(packet.bytes[2] << 8 | packet.bytes[3]);
  return !claims_.IsForeign({packet.path.local, port}, now);
}

std::shared_ptr<SctpSocket> Process::Find(int descriptor) {
  Process* process = current;
  if (process == nullptr) return nullptr;
  const std::lock_guard lock(process->mutex_);
  const auto it = process->sockets_.find(descriptor);
  return it == process->sockets_.end() ? nullptr : it->second;
}

bool Process::Assign(int descriptor, std::shared_ptr<SctpSocket> socket) {
  if (static_cast<std::size_t>(descriptor) >= kMaxDescriptors) return false;
  if (owner != getpid()) return true;
  for (unsigned limit = descriptor_limit; limit <= static_cast<unsigned>(descriptor);) {
    descriptor_limit.compare_exchange_weak(limit, descriptor + 1);
  }
  std::atomic_ref(sctp_flags[descriptor]).store(true);
  if (Process* process = current) {
    const std::lock_guard lock(process->mutex_);
    // The socket that had the number is closed once the lock has been let go.
    process->sockets_[descriptor].swap(socket);
  }
  return true;
}

void Process::Forget(unsigned first, unsigned last) {
  if (owner != getpid()) return;
  for (unsigned i = first; i <= last && i < descriptor_limit; ++i)
    std::atomic_ref(sctp_flags[i]).store(false);
  Process* process = current;
  if (process == nullptr) return;
  std::vector<std::shared_ptr<SctpSocket>> closing;
  const std::lock_guard lock(process->mutex_);
  auto& sockets = process->sockets_;
  for (auto it = sockets.lower_bound(first); it != sockets.end() && it->first <= last;) {
    closing.push_back(std::move(it->second));
    it = sockets.erase(it);
  }
}

void Process::Finish() {
  using namespace std::chrono_literals;
  {
    const Section section;
    decltype(sockets_) closing;
    const std::lock_guard lock(mutex_);
    closing.swap(sockets_);
  }
  // With all data acknowledged, a peer that is slow to end the shutdown is not worth waiting for.
  const auto give_up = std::chrono::steady_clock::now() + settings_.exit_wait;
  for (int quiet_turns = 0; quiet_turns < 20;) {
    // Short turns let a signal end the wait.
    const Section section;
    if (stack_->AwaitShutdowns(100ms)) return;
    const std::size_t left = stack_->CountUndelivered();
    if (left == 0) ++quiet_turns;
    if (std::chrono::steady_clock::now() < give_up) continue;
    if (left > 0) std::fprintf(stderr, "plait: exiting with %zu bytes undelivered\n", left);
    return;
  }
}

}  // namespace plait::preload
