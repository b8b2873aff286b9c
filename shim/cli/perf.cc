#include <array>
#include <tuple>

#include "shim/cli/perf_report.h"
#include "shim/cli/session.h"

namespace plait::cli {
namespace {

using shim::UdpHost;

// For the request and its answer. It is longer than a handshake can take.
constexpr std::chrono::seconds kOpeningPatience{15};
// Tiny messages would otherwise queue by the million, and take long to drain at the end.
constexpr std::size_t kMostUnsentMessages = 8192;
constexpr const char* kStranger = "the peer is not plait perf";

Message Expect(Session& session, Kind kind, Instant limit = kNever) {
  for (;; session.Turn()) {
    if (std::optional<Message> message = session.Next()) {
      if (Kind{message->info().protocol} != kind) throw Failure(kStranger);
      return std::move(*message);
    }
    if (UdpHost::Now() >= limit) throw Failure("the peer did not begin the test");
  }
}

// Returns when all is acknowledged, so that the tally that follows overtakes no stream's data.
Tally SendLoad(Session& session, const Load& load, PerfReport& report, Instant start) {
  const Association& association = session.association();
  const std::vector<std::uint8_t> payload(load.message_size);
  const Instant end = start + FromSeconds(load.seconds);
  std::uint64_t messages = 0;
  for (Instant now = start;; now = UdpHost::Now()) {
    if (session.Next()) throw Failure(kStranger);
    if (now >= end && association.buffered_bytes() == 0) {
      report.Stop(now);
      return {messages * load.message_size, Seconds(now - start),
              association.counters().recovery.retransmissions};
    }
    for (std::size_t unsent = association.info().unsent_messages;
         now < end && unsent < kMostUnsentMessages && session.send_room() >= payload.size();
         ++unsent) {
      session.Send(Kind::kLoad, payload, static_cast<StreamId>(messages++ % load.streams));
    }
    session.TurnUntil(report.Update(now));
  }
}

// Returns the sender's tally and the receiver's.
std::pair<Tally, Tally> ReceiveLoad(Session& session, PerfReport& report, Instant start) {
  for (std::uint64_t bytes = 0;; session.TurnUntil(report.Update(UdpHost::Now()))) {
    while (const std::optional<Message> message = session.Next()) {
      const Kind kind{message->info().protocol};
      if (kind == Kind::kTally) {
        const Instant now = UdpHost::Now();
        report.Stop(now);
        return {DecodeTally(*message), {bytes, Seconds(now - start)}};
      }
      if (kind != Kind::kLoad) throw Failure(kStranger);
      bytes += message->size();
    }
  }
}

void RunTest(Session& session, const Options& options, const Load& load, bool sends) {
  const Instant start = UdpHost::Now();
  PerfReport report(*options.perf, options.json, session.association(), load, sends, start);
  Tally sender;
  Tally receiver;
  if (sends) {
    sender = SendLoad(session, load, report, start);
    session.Send(Kind::kTally, Encode(sender));
    receiver = DecodeTally(Expect(session, Kind::kTally));
  } else {
    std::tie(sender, receiver) = ReceiveLoad(session, report, start);
    session.Send(Kind::kTally, Encode(receiver));
  }
  if (sender.bytes != receiver.bytes) throw Failure("the ends' byte counts differ");
  report.PrintTotals(sender, receiver);
  session.Close();
}

void Serve(Session& session, const Options& options) {
  const auto [load, tuning] =
      DecodeRequest(Expect(session, Kind::kRequest, UdpHost::Now() + kOpeningPatience));
  if (load.reverse && load.streams > session.association().info().outbound_streams) {
    throw Failure("the client asks for more streams than it accepts");
  }
  session.Tune(tuning);
  session.Send(Kind::kStart, std::array<std::uint8_t, 2>{'{', '}'});
  // The load on other streams must not overtake that.
  for (; load.reverse && session.association().buffered_bytes() > 0; session.Turn()) {
    if (session.Next()) throw Failure(kStranger);
  }
  RunTest(session, options, load, load.reverse);
}

}  // namespace

void RunPerfClient(const Options& options) {
  const Load& load = options.perf->load;
  Check(load);
  Session session(options);
  session.Connect();
  session.Run([&] {
    session.Send(Kind::kRequest, Encode(Request{load, options.tuning}));
    Expect(session, Kind::kStart, UdpHost::Now() + kOpeningPatience);
    if (load.streams > session.association().info().outbound_streams) {
      throw Failure("the server accepts fewer streams than --streams");
    }
    RunTest(session, options, load, !load.reverse);
  });
}

void RunPerfServer(const Options& options) {
  Session session(options);
  do {
    session.Accept();
    try {
      session.Run([&] { Serve(session, options); });
    } catch (const Failure& failure) {
      // One client's failure is no reason to turn the next away.
      if (options.perf->one_off || session.must_stop()) throw;
      Complain(failure);
    }
  } while (!options.perf->one_off);
}

}  // namespace plait::cli
