#include "shim/socket/stack.h"

#include <thread>

#include "shim/io/process_settings.h"
#include "shim/io/quiet_thread.h"
#include "shim/socket/engine.h"
#include "shim/socket/socket_impl.h"

namespace plait::shim {
namespace {

// So that a busy carrier starves neither the timers nor the application's own loop.
constexpr int kBatchesPerStep = 4;

// The calls of Stack, and the loop that drives an Engine.
class StackImpl final : public Stack {
 public:
  explicit StackImpl(const StackOptions& options)
      : engine_(options), checksum_offload_(options.endpoint.token_checksum_offload) {}

  ~StackImpl() override {
    if (!thread_.joinable()) return;
    {
      const std::lock_guard lock(engine_.mutex());
      stopping_ = true;
      engine_.network().SetAlarm(true);
    }
    thread_.join();
  }

  std::error_code StartThread() {
    const std::error_code error = engine_.network().Open();
    return error ? error : StartQuietThread(thread_, [this] { Run(); });
  }

  bool InUse() override {
    const std::lock_guard lock(engine_.mutex());
    return engine_.has_sockets() || engine_.InCallback();
  }

  bool AwaitShutdowns(Duration timeout) override {
    Turn turn(engine_);
    const WaitLimit limit = LimitAfter(timeout);
    while (engine_.is_shutting_down() && engine_.may_block() &&
           turn.Wait(engine_.shutdown_waiters(), limit)) {
    }
    return !engine_.is_shutting_down();
  }

  std::error_code OpenUdp(std::uint16_t port) override {
    const std::lock_guard lock(engine_.mutex());
    const std::error_code error = engine_.network().OpenUdp(port);
    return Report("UDP port " + std::to_string(error ? port : engine_.network().udp_port()), error);
  }
  void CloseUdp() override {
    const std::lock_guard lock(engine_.mutex());
    engine_.network().CloseUdp();
  }
  std::uint16_t udp_port() override {
    const std::lock_guard lock(engine_.mutex());
    return engine_.network().udp_port();
  }
  std::error_code OpenRaw() override {
    const std::lock_guard lock(engine_.mutex());
    return Report("raw IP", engine_.network().OpenRaw());
  }
  void AcceptZeroChecksumOnLoopback(bool accept) override {
    const std::lock_guard lock(engine_.mutex());
    engine_.network().AcceptZeroChecksumOnLoopback(accept);
  }

  Expected<Socket*> Open(Address::Family family, Style style,
                         const SocketSettings& settings) override {
    const std::lock_guard lock(engine_.mutex());
    if (family == Address::Family::kNone ||
        (family == Address::Family::kToken && !engine_.tokens().enabled())) {
      return Error::kWrongFamily;
    }
    if (Validate(settings.config) != Status::kOk) return Error::kInvalidArgument;
    SocketSettings chosen = settings;
    if (default_control_)
      chosen.config.congestion.control = chosen.association.default_control = *default_control_;
    return new SocketImpl(engine_, family, style, chosen);
  }

  void RegisterToken(std::uint64_t token) override {
    const std::lock_guard lock(engine_.mutex());
    engine_.tokens().SetRegistered(token, true);
  }
  void DeregisterToken(std::uint64_t token) override {
    const std::lock_guard lock(engine_.mutex());
    engine_.tokens().SetRegistered(token, false);
  }
  void Input(std::uint64_t token, Bytes packet, Ecn ecn) override {
    if (!engine_.tokens().enabled()) return;
    const Turn turn(engine_);
    engine_.HandlePacket({.path = {Address::Token(token), Address::Token(token)},
                          .ecn = ecn,
                          .bytes = packet,
                          .checksum_verified = checksum_offload_});
    engine_.ServeSockets();
  }

  Expected<int> Descriptor() override {
    if (thread_.joinable()) return Error::kInvalidArgument;
    const std::lock_guard lock(engine_.mutex());
    if (engine_.network().Open()) return Error::kNoDescriptor;
    return engine_.network().descriptor();
  }
  Duration Timeout() override {
    if (thread_.joinable()) return Duration::max();
    const Turn turn(engine_);
    return engine_.BeginWait(false);
  }
  void Process() override {
    if (thread_.joinable()) return;
    Turn turn(engine_);
    engine_.network().SetAlarm(false);
    Step(turn, Duration::zero());
  }

  void SetLogSink(void (*sink)(const char*)) override {
    const std::lock_guard lock(engine_.mutex());
    engine_.diagnostics().set_sink(sink);
  }
  EndpointConfig endpoint_config() override {
    const std::lock_guard lock(engine_.mutex());
    return engine_.endpoint().config();
  }
  void Configure(const EndpointConfig& config) override {
    const std::lock_guard lock(engine_.mutex());
    engine_.endpoint().Configure(config);
    checksum_offload_ = config.token_checksum_offload;
  }
  Counters counters() override {
    const std::lock_guard lock(engine_.mutex());
    return engine_.endpoint().counters();
  }
  std::size_t CountEstablished() override {
    const std::lock_guard lock(engine_.mutex());
    std::size_t count = 0;
    engine_.sockets().ForEach([&](SocketImpl& socket) { count += socket.Sendable().size(); });
    return count;
  }
  std::size_t CountUndelivered() override {
    const std::lock_guard lock(engine_.mutex());
    std::size_t count = 0;
    engine_.sockets().ForEach([&](SocketImpl& socket) { count += socket.CountUndelivered(); });
    return count;
  }

 private:
  std::error_code Report(const std::string& carrier, std::error_code error) {
    engine_.diagnostics().Log(error ? "cannot open " + carrier + ": " + error.message()
                                    : carrier + " is open");
    return error;
  }

  void Run() {
    Turn turn(engine_);
    engine_.set_loop_thread();
    while (!stopping_) Step(turn, engine_.BeginWait(true));
  }

  void Step(Turn& turn, Duration timeout) {
    Network& network = engine_.network();
    const Network::Activity activity =
        network.is_open() ? network.Wait(turn, timeout) : Network::Activity{};
    engine_.EndWait();
    if (activity.addresses) engine_.RefreshAddresses();
    for (int batch = 0; activity.packets && batch < kBatchesPerStep; ++batch) {
      turn.Flush();
      const std::optional<Arrivals> arrivals = network.Receive(turn);
      if (!arrivals) break;
      engine_.HandleArrivals(*arrivals);
    }
    engine_.HandleTimers();
    turn.Flush();
  }

  Engine engine_;
  bool checksum_offload_;
  bool stopping_ = false;
  const std::optional<CongestionControl> default_control_ = ControlFromEnvironment();
  std::thread thread_;
};

}  // namespace

std::unique_ptr<Stack> Stack::Create(const StackOptions& options, std::error_code& error) {
  auto stack = std::make_unique<StackImpl>(options);
  error = options.threaded ? stack->StartThread() : std::error_code{};
  if (error) return nullptr;
  return stack;
}

}  // namespace plait::shim
