#pragma once

#include <csignal>
#include <map>
#include <memory>
#include <mutex>

#include "shim/preload/port_claims.h"
#include "shim/preload/settings.h"
#include "shim/socket/stack.h"

namespace plait::preload {

class SctpSocket;

// While it lives, this thread runs no signal handler and is not cancelled, as in a system call.
// Handlers close sockets, exit and jump away, none of which may happen under one of our locks.
class Section {
 public:
  Section();
  Section(const Section&) = delete;
  // Leaves errno as it is.
  ~Section();

 private:
  sigset_t signals_;
  int cancellation_ = 0;
};

// The process's stack, and which of its descriptors are SCTP sockets. It is made for the first such
// socket and never destroyed. Thread-safe; calls need a Section unless marked.
class Process final : private shim::PacketFilter {
 public:
  // Takes no lock, and needs no Section.
  static bool IsSctp(int descriptor);
  // Null, with errno set, if there can be no stack. EEXIST if the kernel has SCTP of its own.
  static Process* Start();
  // Null before Start, and in a child process until it has started its own. Needs no Section.
  static Process* Current();

  // Null if it is none, or is one of the parent process's.
  static std::shared_ptr<SctpSocket> Find(int descriptor);
  // False if the number is beyond the table. A socket is closed when its last descriptor is.
  static bool Assign(int descriptor, std::shared_ptr<SctpSocket> socket);
  // These descriptors are about to be closed.
  static void Forget(unsigned first, unsigned last);

  // Closes all sockets, and waits for their data to be delivered.
  void Finish();

  shim::Stack& stack() { return *stack_; }
  const Settings& settings() const { return settings_; }
  // Null under UDP, where each process has ports of its own.
  PortClaims* claims() { return settings_.udp_port ? nullptr : &claims_; }

 private:
  explicit Process(const Settings& settings) : settings_(settings) {}
  std::error_code Open();
  bool Admits(Instant now, const IncomingPacket& packet) override;

  const Settings settings_;
  const pid_t id_ = getpid();
  PortClaims claims_;
  std::unique_ptr<shim::Stack> stack_;
  std::mutex mutex_;
  std::map<unsigned, std::shared_ptr<SctpSocket>> sockets_;
};

}  // namespace plait::preload
