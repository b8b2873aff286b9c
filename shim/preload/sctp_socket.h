#pragma once

#include <semaphore.h>
#include <atomic>

#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "plait/sctp.h"
#include "shim/preload/beacon.h"
#include "shim/preload/process.h"

namespace plait::preload {

// A connect that a thread waits for.
struct Handshake {
  Handshake() { sem_init(&ended, 0, 0); }
  Handshake(const Handshake&) = delete;
  ~Handshake() { sem_destroy(&ended); }

  shim::AssociationId id = 0;
  std::atomic<shim::Error> result = shim::Error::kInProgress;
  sem_t ended;
};

// One of the program's SCTP sockets. Only its destructor blocks, and only under SO_LINGER. Calls
// need a Section, and fail as system calls do.
class SctpSocket {
 public:
  // These return the new descriptor. `flags` are SOCK_NONBLOCK and SOCK_CLOEXEC.
  static int Open(Process& process, int domain, int type, int flags);
  int Accept(int descriptor, sockaddr* address, socklen_t* size, int flags);
  int PeelOff(shim::AssociationId id, int flags);

  SctpSocket(const SctpSocket&) = delete;
  ~SctpSocket();

  // With `more`, as sctp_bindx does.
  int Bind(std::vector<shim::Name> names, bool more);
  // Before anything that would make the socket layer choose a port.
  int BindIfUnbound();
  // Fails with EINPROGRESS if all is well.
  int BeginConnect(std::span<const shim::Name> names, const std::shared_ptr<Handshake>& handshake);

  shim::Socket& layer() const { return socket_; }
  plait_socket_t* native() const { return reinterpret_cast<plait_socket_t*>(&socket_); }
  Beacon& beacon() const;
  // No two sockets of a process ever have the same.
  std::uint64_t serial() const { return serial_; }
  const Settings& settings() const { return process_.settings(); }

 private:
  class Follower;

  SctpSocket(Process& process, shim::Socket& socket, std::shared_ptr<Follower> follower);
  // `make` is called once the descriptors are at hand, so that no association is lost for want of
  // one.
  template <typename Make>
  static int Adopt(Process& process, const SctpSocket* parent, int flags, Make make);
  bool ClaimAll(std::span<const shim::Name> names, std::vector<PortClaims::Claim>& claims) const;

  Process& process_;
  shim::Socket& socket_;
  const std::shared_ptr<Follower> follower_;
  const std::uint64_t serial_;
  std::mutex binding_;
};

}  // namespace plait::preload
