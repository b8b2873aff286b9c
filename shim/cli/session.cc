#include "shim/cli/session.h"

#include <netdb.h>

#include <algorithm>
#include <csignal>

#include "shim/io/interfaces.h"
#include "shim/io/socket_address.h"

namespace plait::cli {
namespace {

using namespace std::chrono_literals;
using shim::UdpHost;

volatile std::sig_atomic_t interrupted = 0;

void CatchSignals() {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = 1; };
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) sigaction(number, &action, nullptr);
  // These two are reported by the write that fails.
  for (const int number : {SIGPIPE, SIGXFSZ}) std::signal(number, SIG_IGN);
}

void Apply(const Tuning& tuning, Config& config) {
  config.multipath = tuning.multipath;
  config.congestion.control = tuning.control;
  config.receive.nr_sack_policy = tuning.nr_sack_policy;
}

// Quick to leave a silent path, and about ten seconds to give up on an absent peer.
Config TransferConfig(const Options& options) {
  Config config;
  Apply(options.tuning, config);
  config.extensions = options.tuning.extensions;
  if (options.perf) config.handshake.outbound_streams = kMostPerfStreams;
  config.rto = {.initial = 500ms, .min = 200ms, .max = 3s};
  config.handshake.max_retransmissions = 4;
  config.path.heartbeat_interval = 2s;
  config.path.remote_udp_port = options.peer_udp_port;
  config.receive.sack_delay = 20ms;
  config.congestion.slow_start_limit = 2;
  return config;
}

std::string Explain(const Closed& closed) {
  if (closed.reason == Closed::Reason::kTimeout) {
    return closed.was_established ? "the peer stopped answering" : "no answer from the peer";
  }
  if (closed.reason == Closed::Reason::kShutdown) return "the peer closed before the end";
  if (closed.reason != Closed::Reason::kAbortedByPeer) return "the peer broke the protocol";
  if (!closed.was_established) return "the peer refused the association; check --port";
  std::string text = "the peer aborted";
  constexpr std::uint16_t kUserAbort = 12;
  constexpr std::size_t kHeaders = 8;
  if (closed.cause != kUserAbort) return text;
  text += ": ";
  for (std::size_t i = kHeaders; i < closed.abort_chunk.size(); ++i) {
    // The peer's words must not steer the terminal.
    const std::uint8_t byte = closed.abort_chunk[i];
    if (byte != 0) text += byte >= ' ' && byte <= '~' ? static_cast<char>(byte) : '?';
  }
  return text;
}

}  // namespace

std::vector<Address> Resolve(const std::vector<std::string>& names) {
  std::vector<Address> addresses;
  for (const std::string& name : names) {
    const addrinfo hints{.ai_socktype = SOCK_DGRAM};
    addrinfo* list = nullptr;
    if (const int error = getaddrinfo(name.c_str(), nullptr, &hints, &list)) {
      throw Failure("cannot resolve " + name + ": " + gai_strerror(error));
    }
    for (const addrinfo* entry = list; entry != nullptr; entry = entry->ai_next) {
      const Address address = shim::SocketAddress(*entry->ai_addr).address();
      if (std::count(addresses.begin(), addresses.end(), address) == 0)
        addresses.push_back(address);
    }
    freeaddrinfo(list);
  }
  if (addresses.size() > kMaxAddresses) throw Failure("more than 64 addresses");
  return addresses;
}

Session::Session(const Options& options) : options_(options), config_(TransferConfig(options)) {
  CatchSignals();
  host_.set_ignore_port_unreachable(true);
  const bool any = options.bind.empty();
  for (const Address& address :
       Resolve(any ? decltype(options.bind){"0.0.0.0", "::"} : options.bind)) {
    const std::error_code error = host_.Bind({&address, 1}, options.udp_port);
    if (!error) {
      local_.push_back(address);
    } else if (!any || error != std::errc::address_family_not_supported) {
      throw Failure(
          "cannot bind " + address.ToString() + " to UDP port " + std::to_string(options.udp_port),
          error);
    }
  }
  // A wildcard offers the peer every address of its family.
  for (const Address& address : shim::InterfaceAddresses()) {
    if (local_.size() < kMaxAddresses &&
        std::count(local_.begin(), local_.end(), Address::Any(address.family())) != 0) {
      local_.push_back(address);
    }
  }
  if (options.pcap.empty()) return;
  if (const auto error = capture_.Open(options.pcap, UdpHost::Now())) {
    throw Failure("cannot write " + options.pcap, error);
  }
  host_.endpoint().set_observer(&capture_);
}

void Session::Connect() {
  std::vector<Address> remote = Resolve(options_.to);
  // The primary must be of a family that is bound.
  std::stable_partition(remote.begin(), remote.end(), [&](const Address& address) {
    return std::any_of(local_.begin(), local_.end(),
                       [&](const Address& local) { return local.family() == address.family(); });
  });
  started_ = UdpHost::Now();
  const auto result = host_.endpoint().Connect(started_, {local_, host_.udp_port()},
                                               {remote, options_.port}, config_);
  if (!result)
    throw Failure(std::string(options_.perf ? "--client" : "--to") +
                  " needs unicast addresses of a family that --bind has");
  association_ = result.value;
}

void Session::Listen() {
  // A perf server's next client may come before the last has quite gone.
  constexpr std::size_t kMostClients = 8;
  Endpoint& endpoint = host_.endpoint();
  endpoint.Configure({.max_associations = options_.perf ? kMostClients : 1});
  const auto listener = endpoint.Listen({{local_, options_.port}, config_});
  if (!listener) throw Failure("--bind needs unicast addresses or a wildcard");
  listener_ = listener.value;
}

void Session::Accept() {
  Endpoint& endpoint = host_.endpoint();
  if (!listener_) Listen();
  if (association_ != nullptr) endpoint.Remove(UdpHost::Now(), *association_);
  while ((association_ = endpoint.PollReady()) == nullptr) Turn();
  if (!options_.perf) endpoint.StopListening(*listener_);
  started_ = UdpHost::Now();
}

void Session::RefuseOthers() {
  while (Association* other = host_.endpoint().PollReady()) {
    if (other == association_) continue;
    Abort(*other, "the server is busy with another test");
    host_.endpoint().Remove(UdpHost::Now(), *other);
  }
}

void Session::Abort(Association& association, std::string_view why) {
  association.Abort(UdpHost::Now(), std::vector<std::uint8_t>(why.begin(), why.end()));
  host_.Flush();
}

void Session::Tune(const Tuning& tuning) {
  Config config = config_;
  Apply(tuning, config);
  if (association_->Configure(UdpHost::Now(), config) != Status::kOk) {
    throw Failure("the settings do not go together");
  }
}

bool Session::must_stop() const {
  return interrupted != 0 || capture_.error() || std::ferror(stdout) != 0;
}

void Session::Run(const std::function<void()>& work) {
  try {
    work();
  } catch (const Failure& failure) {
    Abort(*association_, failure.what());
    throw;
  }
}

bool Session::Turn(pollfd wanted, Duration timeout) {
  if (association_ != nullptr) RefuseOthers();
  host_.RunOnce(timeout, {&wanted, 1});
  if (interrupted != 0) throw Failure("interrupted");
  if (capture_.error()) FlushCapture();
  if (association_ != nullptr && !options_.perf)
    report_.Update(UdpHost::Now(), *association_, bytes_);
  return wanted.revents != 0;
}

void Session::TurnUntil(Instant limit) {
  Turn({-1, 0, 0}, std::clamp<Duration>(limit - UdpHost::Now(), {}, kLongestTurn));
}

std::optional<Message> Session::Next() {
  while (auto event = association_->PollEvent()) {
    if (auto* message = std::get_if<Message>(&*event)) return std::move(*message);
    if (const auto* closed = std::get_if<Closed>(&*event)) throw Failure(Explain(*closed));
    const auto* established = std::get_if<Established>(&*event);
    if (established == nullptr) continue;
    if (established->restart) throw Failure("the peer restarted");
    agreed_ = association_->info().extensions;
  }
  return std::nullopt;
}

void Session::Send(Kind kind, Bytes payload, StreamId stream) {
  const SendOptions options{.stream = stream,
                            .protocol = static_cast<std::uint32_t>(kind),
                            .immediate_sack = kind != Kind::kData && kind != Kind::kLoad};
  if (association_->Send(UdpHost::Now(), payload, options) == Status::kOk) return;
  while (Next()) {
  }
  throw Failure("the peer closed before the end");
}

void Session::Finish(Bytes hash, std::FILE* summary) {
  if (options_.json)
    report_.PrintJson(summary, *association_, agreed_, bytes_, UdpHost::Now() - started_, hash);
  Close();
}

void Session::Close() {
  const Instant now = UdpHost::Now();
  // The outcome is settled, so a shutdown that stalls is cut short: soon by the sender, and by the
  // receiver only after time enough to get its confirmation through.
  const Instant limit = now + (association_->listener() ? 30s : 3s);
  static_cast<void>(association_->Shutdown(now));
  while (association_->state() != AssociationState::kClosed && UdpHost::Now() < limit &&
         interrupted == 0) {
    host_.RunOnce(kLongestTurn);
  }
  association_->Abort(UdpHost::Now());
  host_.Flush();
  if (!options_.pcap.empty()) FlushCapture();
}

void Session::FlushCapture() {
  if (const auto error = capture_.Flush()) throw Failure("cannot write " + options_.pcap, error);
}

}  // namespace plait::cli
