#include "interop/outcomes/simulation.h"

#include <algorithm>
#include <array>
#include <optional>
#include <system_error>

#include "interop/outcomes/application.h"
#include "interop/outcomes/chunks.h"
#include "interop/outcomes/link.h"
#include "interop/outcomes/trace.h"
#include "interop/outcomes/virtual_system.h"

namespace plait::outcomes {
namespace {

using State = Application::State;

// As often as usrsctp's own timer thread runs.
constexpr std::chrono::milliseconds kTick(10);
// One and a half times the largest RTO, so that a single timeout is never taken for a stall.
constexpr Time kLongestSilence = std::chrono::seconds(90);
constexpr Time kLongestRun = std::chrono::minutes(15);

// The handshake meets random loss only, and other luck than the traffic.
LinkPlan ForHandshake(LinkPlan plan) {
  plan.seed = ~plan.seed;
  plan.bursts = plan.outages = plan.stalls = {};
  return plan;
}

class Simulation {
 public:
  Simulation(const Scenario& scenario, Ledger& ledger, bool traced)
      : scenario_(scenario),
        ledger_(ledger),
        ends_{End{this, 0, Link(ForHandshake(scenario.links[0]))},
              End{this, 1, Link(ForHandshake(scenario.links[1]))}} {
    if (traced) trace_.emplace();
  }

  void Run() {
    virtual_system::SeedEntropy(scenario_.seed);
    usrsctp_init_nothreads(0, Output, nullptr);
    scenario_.profile->set_sysctls();
    for (End& end : ends_) {
      usrsctp_register_address(&end);
      end.application.emplace(scenario_, end.index, &end, ledger_, trace_.has_value());
    }
    if (!Handshake()) return;
    // Time starts again, so that the traffic meets the same link however long the handshake took.
    now_ = Time(0);
    next_tick_ = kTick;
    for (End& end : ends_) end.outgoing = Link(scenario_.links[end.index]);
    Converse();
  }

  // Closing a socket may send a packet, so the links must outlive both.
  ~Simulation() {
    for (End& end : ends_) end.application.reset();
  }

 private:
  // Its address is the AF_CONN address.
  struct End {
    Simulation* simulation;
    int index;
    Link outgoing;
    std::optional<Application> application;
  };

  static int Output(void* address, void* data, std::size_t size, std::uint8_t /*tos*/,
                    std::uint8_t /*dont_fragment*/) {
    End& end = *static_cast<End*>(address);
    Simulation& self = *end.simulation;
    const std::span packet(static_cast<const std::uint8_t*>(data), size);
    const Link::Fate fate = end.outgoing.Send(self.now_, packet);
    ForEachChunk(packet, [&](Bytes chunk) {
      constexpr std::uint8_t kBegins = 2;
      if ((chunk[0] != SCTP_DATA && chunk[0] != kInterleavedData) || !(chunk[1] & kBegins)) return;
      const std::uint32_t ppid = htonl(Read32(chunk, chunk[0] == SCTP_DATA ? 12 : 16));
      self.ledger_.NoteSent(self.now_, MessageId::FromPpid(ppid));
    });
    if (self.trace_) self.trace_->Sent(self.now_, end.index, packet, fate);
    return 0;
  }

  Application& application(int end) { return *ends_[end].application; }
  bool Both(State state) {
    return application(0).state() == state && application(1).state() == state;
  }
  bool Lost() {
    return application(0).state() == State::kLost || application(1).state() == State::kLost;
  }

  // Moves on to the next packet or tick and gives it to the library, but stops at `limit`.
  void Step(Time limit) {
    const int sender = ends_[0].outgoing.NextArrival() <= ends_[1].outgoing.NextArrival() ? 0 : 1;
    Link& link = ends_[sender].outgoing;
    const Time next = std::min({limit, next_tick_, link.NextArrival()});
    virtual_system::AdvanceClock(next - now_);
    now_ = next;
    if (now_ == link.NextArrival()) {
      const std::vector<std::uint8_t> packet = link.Receive();
      if (trace_) trace_->Received(now_, 1 - sender, packet);
      usrsctp_conninput(&ends_[1 - sender], packet.data(), packet.size(), 0);
    } else if (now_ == next_tick_) {
      next_tick_ += kTick;
      usrsctp_handle_timers(kTick.count());
    }
  }

  // Ends just after a tick, with nothing on the link.
  bool Handshake() {
    if (scenario_.profile->listens) {
      application(1).connection().Listen();
    } else {
      application(1).connection().Connect();
    }
    application(0).connection().Connect();
    while (!Both(State::kUp) || !ends_[0].outgoing.empty() || !ends_[1].outgoing.empty() ||
           next_tick_ != now_ + kTick) {
      Step(Time::max());
      for (const int end : {0, 1}) application(end).AwaitHandshake(now_);
      if (now_ > kLongestSilence) ledger_.Fail("stalled: the handshake does not end");
      if (!ledger_.failure().empty()) return false;
    }
    return true;
  }

  void Converse() {
    while (!Both(State::kShutDown)) {
      Step(std::min(application(0).NextReady(), application(1).NextReady()));
      for (const int end : {0, 1}) application(end).Act(now_);
      if (Lost()) return;
      // Data may still be queued or on its way, and the shutdown must deliver it.
      if (!shutdown_time_ && HasSentAll() && !HasOpenCloses()) {
        shutdown_time_ = now_;
        if (trace_) Trace::Print(now_, scenario_.closer, "shuts down");
        application(scenario_.closer).connection().Shutdown();
      }
      const Time progress =
          std::max({application(0).last_progress(), application(1).last_progress(),
                    shutdown_time_.value_or(Time(0))});
      if (now_ > progress + kLongestSilence) return ledger_.Fail("stalled: " + Awaited());
      if (now_ > kLongestRun) return ledger_.Fail("crawling: " + Awaited());
    }
    for (std::size_t flow = 0; flow < scenario_.flows.size(); ++flow) ledger_.CloseFlow(flow);
  }

  bool HasSentAll() { return application(0).has_sent_all() && application(1).has_sent_all(); }
  bool HasOpenCloses() {
    return application(0).has_open_closes() || application(1).has_open_closes();
  }

  std::string Awaited() {
    if (shutdown_time_) return "the shutdown does not end";
    return HasSentAll() ? "a channel's close is not reported" : "messages wait to be sent";
  }

  const Scenario& scenario_;
  Ledger& ledger_;
  std::optional<Trace> trace_;
  Time now_{};
  Time next_tick_ = kTick;
  std::optional<Time> shutdown_time_;
  std::array<End, 2> ends_;
};

}  // namespace

void Simulate(const Scenario& scenario, Ledger& ledger, bool traced) {
  try {
    Simulation(scenario, ledger, traced).Run();
  } catch (const std::system_error& error) {
    ledger.Fail(std::string("refused: ") + error.what());
  }
}

}  // namespace plait::outcomes
