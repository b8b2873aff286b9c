#pragma once

#include <pthread.h>

#include <csignal>
#include <system_error>
#include <thread>
#include <utility>

namespace plait::shim {

// Blocks every signal for the calling thread, and returns the mask that it had. Faults cannot be
// put off, so they stay open.
inline sigset_t BlockSignals() {
  sigset_t blocked;
  sigset_t before;
  sigfillset(&blocked);
  for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGSYS}) sigdelset(&blocked, fault);
  pthread_sigmask(SIG_BLOCK, &blocked, &before);
  return before;
}

// Starts a thread that leaves signals to the application's.
template <typename Work>
std::error_code StartQuietThread(std::thread& thread, Work work) {
  const sigset_t before = BlockSignals();
  std::error_code error;
  try {
    thread = std::thread(std::move(work));
  } catch (const std::system_error& failure) {
    error = failure.code();
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return error;
}

}  // namespace plait::shim
