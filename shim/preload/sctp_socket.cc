#include "shim/preload/sctp_socket.h"

#include <sys/random.h>

#include "shim/preload/libc.h"
#include "shim/socket/options/settings.h"

namespace plait::preload {

using shim::Error;
using shim::Name;

// Lives until the socket's associations have ended, and so do the claims.
class SctpSocket::Follower final : public shim::Watcher {
 public:
  void OnChange(const shim::PollResult& state, bool ended) override {
    beacon.Show({state.readable, state.writable, ended});
  }
  void OnHandshake(shim::AssociationId id, Error result) override {
    const std::lock_guard lock(mutex);
    std::erase_if(handshakes, [&](const std::weak_ptr<Handshake>& wanted) {
      const std::shared_ptr<Handshake> handshake = wanted.lock();
      if (handshake && handshake->id != id) return false;
      if (handshake) End(*handshake, result);
      return true;
    });
  }
  static void End(Handshake& handshake, Error result) {
    handshake.result.store(result);
    sem_post(&handshake.ended);
  }

  Beacon beacon;
  std::mutex mutex;
  std::vector<std::weak_ptr<Handshake>> handshakes;
  std::vector<PortClaims::Claim> claims;
};

namespace {

constexpr int kPortAttempts = 256;

int Result(Error error) { return error == Error::kNone ? 0 : Fail(shim::ToErrno(error)); }

std::uint16_t RandomDynamicPort() {
  std::uint16_t bits = 0;
  // Should this fail, the port is merely less likely to be free.
  [[maybe_unused]] const ssize_t count = getrandom(&bits, sizeof bits, 0);
  return bits | PortClaims::kFirstDynamicPort;
}

shim::SocketSettings LinuxDefaults(const Settings& chosen, int domain) {
  shim::SocketSettings settings;
  settings.mapped_v4 = domain == AF_INET6;
  settings.fragment_interleave = shim::FragmentInterleave::kNothing;
  settings.config.send.scheduler = StreamScheduler::kFirstCome;
  settings.association.default_scheduler = false;
  settings.config.path.remote_udp_port = chosen.peer_udp_port;
  settings.config.multipath.mode = chosen.multipath;
  return settings;
}

}  // namespace

SctpSocket::SctpSocket(Process& process, shim::Socket& socket, std::shared_ptr<Follower> follower)
    : process_(process), socket_(socket), follower_(std::move(follower)), serial_([] {
        static constinit std::atomic<std::uint64_t> count = 0;
        return ++count;
      }()) {
  socket_.SetNonBlocking(true);
  socket_.SetWatcher(follower_);
}

SctpSocket::~SctpSocket() {
  beacon().Close();
  socket_.SetNonBlocking(false);
  socket_.Close(true);
  const std::lock_guard lock(follower_->mutex);
  for (const auto& wanted : follower_->handshakes) {
    if (const auto handshake = wanted.lock()) Follower::End(*handshake, Error::kClosed);
  }
}

Beacon& SctpSocket::beacon() const { return follower_->beacon; }

template <typename Make>
int SctpSocket::Adopt(Process& process, const SctpSocket* parent, int flags, Make make) {
  if ((flags & ~(SOCK_NONBLOCK | SOCK_CLOEXEC)) != 0) return Fail(EINVAL);
  auto follower = std::make_shared<Follower>();
  const int descriptor = follower->beacon.Open(flags);
  if (descriptor < 0) return -1;
  if (parent != nullptr) {
    const std::lock_guard lock(parent->follower_->mutex);
    follower->claims = parent->follower_->claims;
  }
  const shim::Expected<shim::Socket*> socket = make(descriptor);
  if (socket && Process::Assign(descriptor, std::shared_ptr<SctpSocket>(new SctpSocket(
                                                process, *socket.value, follower)))) {
    return descriptor;
  }
  close(descriptor);
  return socket ? Fail(EMFILE) : Result(socket.error);
}

int SctpSocket::Open(Process& process, int domain, int type, int flags) {
  return Adopt(process, nullptr, flags, [&](int) {
    return process.stack().Open(
        shim::FamilyOfDomain(domain),
        type == SOCK_STREAM ? shim::Style::kOneToOne : shim::Style::kOneToMany,
        LinuxDefaults(process.settings(), domain));
  });
}

int SctpSocket::Accept(int descriptor, sockaddr* address, socklen_t* size, int flags) {
  if (address != nullptr && size == nullptr) return Fail(EFAULT);
  return Adopt(process_, this, flags, [&](int child) {
    for (const int inherited : {SO_RCVTIMEO, SO_SNDTIMEO}) {
      timeval timeout{};
      socklen_t length = sizeof timeout;
      PLAIT_LIBC(getsockopt)(descriptor, SOL_SOCKET, inherited, &timeout, &length);
      setsockopt(child, SOL_SOCKET, inherited, &timeout, length);
    }
    Name peer;
    const shim::Expected<shim::Socket*> accepted = socket_.Accept(&peer);
    if (accepted && address != nullptr) {
      *size = WriteName(peer, accepted.value->WantsMappedAddresses(), address, *size);
    }
    return accepted;
  });
}

int SctpSocket::PeelOff(shim::AssociationId id, int flags) {
  return Adopt(process_, this, flags, [&](int) { return socket_.PeelOff(id); });
}

bool SctpSocket::ClaimAll(std::span<const Name> names,
                          std::vector<PortClaims::Claim>& claims) const {
  const auto claim = [&](const Name& name) {
    return claims.emplace_back(process_.claims()->Take(name)) != nullptr;
  };
  for (const Name& name : names) {
    if (!claim(name)) return false;
    if (name.address != Address::Any(Address::Family::kIpv6)) continue;
    int only = 0;
    socklen_t size = sizeof only;
    const bool dual =
        socket_.GetOption(IPPROTO_IPV6, IPV6_V6ONLY, &only, &size) == Error::kNone && only == 0;
    if (dual && !claim({Address::Any(Address::Family::kIpv4), name.port})) return false;
  }
  return true;
}

int SctpSocket::Bind(std::vector<Name> names, bool more) {
  const auto bind = [&] {
    return Result(more ? socket_.AddAddresses(names) : socket_.Bind(names.front()));
  };
  if (process_.claims() == nullptr) return bind();
  const std::lock_guard lock(binding_);
  const std::uint16_t bound = socket_.BoundName().port;
  if (bound != 0 && !more) return Fail(EINVAL);
  const std::uint16_t wanted = bound != 0 ? bound : names.front().port;
  const std::vector<Name> given = names;
  for (int attempt = 1;; ++attempt) {
    const std::uint16_t port = wanted != 0 ? wanted : RandomDynamicPort();
    for (std::size_t i = 0; i < names.size(); ++i)
      names[i].port = given[i].port != 0 ? given[i].port : port;
    std::vector<PortClaims::Claim> claims;
    if (ClaimAll(names, claims) && bind() == 0) {
      const std::lock_guard follower_lock(follower_->mutex);
      follower_->claims.insert(follower_->claims.end(), claims.begin(), claims.end());
      return 0;
    }
    if (wanted != 0 || errno != EADDRINUSE || attempt == kPortAttempts) return -1;
  }
}

int SctpSocket::BindIfUnbound() {
  if (socket_.BoundName().port != 0) return 0;
  // Another thread may have been quicker.
  return Bind({{Address::Any(socket_.family()), 0}}, false) == 0 || errno == EINVAL ? 0 : -1;
}

int SctpSocket::BeginConnect(std::span<const Name> names,
                             const std::shared_ptr<Handshake>& handshake) {
  if (BindIfUnbound() != 0) return -1;
  {
    const std::lock_guard lock(follower_->mutex);
    std::erase_if(follower_->handshakes, [](const auto& wanted) { return wanted.expired(); });
    follower_->handshakes.push_back(handshake);
  }
  return Result(socket_.BeginConnect(names, &handshake->id));
}

}  // namespace plait::preload
