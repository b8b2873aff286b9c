#include <usrsctp.h>

#include <chrono>
#include <cstdint>

#include "compat/runtime.h"
#include "plait/info.h"

namespace plait::compat {
namespace {

// Upstream's counters have 32 bits, and wrap.
std::uint32_t Low(std::uint64_t count) { return static_cast<std::uint32_t>(count); }

void CountLives(const LifeCounters& life, sctpstat& out) {
  out.sctps_activeestab = Low(life.active_opens);
  out.sctps_passiveestab = Low(life.passive_opens);
  out.sctps_collisionestab = Low(life.collisions);
  out.sctps_restartestab = Low(life.restarts);
  out.sctps_aborted = Low(life.aborts);
  out.sctps_shutdown = Low(life.shutdowns);
}

void CountInput(const TrafficCounters& in, const DropCounters& dropped, sctpstat& out) {
  out.sctps_inpackets = out.sctps_recvpackets = out.sctps_recvdatagrams = Low(in.packets);
  out.sctps_incontrolchunks = Low(in.control_chunks);
  out.sctps_inorderchunks = Low(in.ordered_chunks);
  out.sctps_inunorderchunks = Low(in.unordered_chunks);
  out.sctps_reasmusrmsgs = Low(in.fragmented_messages);
  out.sctps_recvpktwithdata = Low(in.packets_with_data);
  out.sctps_recvdata = Low(in.ordered_chunks + in.unordered_chunks);
  out.sctps_recvsacks = Low(in.sacks);
  out.sctps_recvheartbeat = Low(in.heartbeats);
  out.sctps_recvheartbeatack = Low(in.heartbeat_acks);
  out.sctps_recvecne = Low(in.ecn_echoes);
  out.sctps_recvauth = Low(in.auth_chunks);
  out.sctps_recvzerocrc = Low(in.zero_checksums);
  out.sctps_pdrpfehos = Low(in.drop_reports);

  out.sctps_outoftheblue = out.sctps_noport = Low(dropped.stray);
  out.sctps_checksumerrors = out.sctps_badsum = Low(dropped.bad_checksum);
  out.sctps_recvdupdata = Low(dropped.duplicate_data);
  out.sctps_recvauthmissing = Low(dropped.unsigned_chunk);
  out.sctps_recvivalhmacid = Low(dropped.unknown_hmac);
  out.sctps_recvivalkeyid = Low(dropped.unknown_key);
  out.sctps_recvauthfailed = Low(dropped.bad_signature);
  out.sctps_hdrops = Low(dropped.malformed);
  out.sctps_badvtag = Low(dropped.bad_tag);
  out.sctps_badsid = Low(dropped.invalid_stream);
  out.sctps_datadroprwnd = Low(dropped.no_window);
}

void CountOutput(const TrafficCounters& sent, const RecoveryCounters& recovery, sctpstat& out) {
  out.sctps_outpackets = out.sctps_sendpackets = Low(sent.packets);
  out.sctps_outcontrolchunks = Low(sent.control_chunks);
  out.sctps_outorderchunks = Low(sent.ordered_chunks);
  out.sctps_outunorderchunks = Low(sent.unordered_chunks);
  out.sctps_fragusrmsgs = Low(sent.fragmented_messages);
  out.sctps_senddata = Low(sent.ordered_chunks + sent.unordered_chunks);
  out.sctps_sendsacks = Low(sent.sacks);
  out.sctps_sendheartbeat = Low(sent.heartbeats);
  out.sctps_sendecne = Low(sent.ecn_echoes);
  out.sctps_sendauth = Low(sent.auth_chunks);
  out.sctps_sendzerocrc = Low(sent.zero_checksums);

  out.sctps_sendretransdata = Low(recovery.retransmissions);
  out.sctps_sendfastretrans = Low(recovery.fast_retransmissions);
  out.sctps_windowprobed = Low(recovery.window_probes);
  out.sctps_ecnereducedcwnd = Low(recovery.ecn_reductions);
  out.sctps_pdrpmark = Low(recovery.reported_drops);
}

void CountTimeouts(const TimeoutCounters& timeouts, sctpstat& out) {
  out.sctps_timoinit = Low(timeouts.init);
  out.sctps_timocookie = Low(timeouts.cookie);
  out.sctps_timodata = Low(timeouts.data);
  out.sctps_timosack = Low(timeouts.sack);
  out.sctps_timoheartbeat = Low(timeouts.heartbeat);
  out.sctps_timoshutdown = Low(timeouts.shutdown);
  out.sctps_timoshutdownack = Low(timeouts.shutdown_ack);
  out.sctps_timoshutdownguard = Low(timeouts.shutdown_guard);
  out.sctps_timostrmrst = Low(timeouts.reconfiguration);
  out.sctps_timoasconf = Low(timeouts.address_change);
  out.sctps_timoautoclose = Low(timeouts.idle);
}

sctpstat Collect(Runtime& runtime) {
  sctpstat out{};
  const auto start = runtime.start_time().time_since_epoch() / std::chrono::microseconds(1);
  out.sctps_discontinuitytime = {Low(start / 1'000'000), Low(start % 1'000'000)};
  out.sctps_currestab = Low(runtime.stack().CountEstablished());
  const Counters counters = runtime.stack().counters();
  CountLives(counters.life, out);
  CountInput(counters.received, counters.dropped, out);
  CountOutput(counters.sent, counters.recovery, out);
  CountTimeouts(counters.timeouts, out);
  // A tail probe repairs what upstream leaves to its retransmission timer.
  out.sctps_timodata += Low(counters.recovery.tail_probes);
  return out;
}

}  // namespace
}  // namespace plait::compat

void usrsctp_get_stat(sctpstat* statistics) {
  if (!statistics) return;
  const auto runtime = plait::compat::Runtime::Current();
  *statistics = runtime ? plait::compat::Collect(*runtime) : sctpstat{};
}
