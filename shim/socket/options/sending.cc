// How messages are queued, cut, scheduled and given up.
#include <array>

#include "shim/socket/options/option.h"
#include "shim/socket/options/reliability.h"

namespace plait::shim::options {
namespace {

// By their PLAIT_SCTP_SS_* numbers.
constexpr std::array kSchedulers = {SendConfig{}.scheduler,
                                    StreamScheduler::kRoundRobin,
                                    StreamScheduler::kRoundRobinPerPacket,
                                    StreamScheduler::kPriority,
                                    StreamScheduler::kFairCapacity,
                                    StreamScheduler::kFirstCome,
                                    StreamScheduler::kWeightedFair};

Error SetSendDefaults(Subject& s, const plait_sctp_sndinfo& in) {
  SendDefaults& defaults = s.association.send;
  defaults.stream = in.snd_sid;
  defaults.flags = in.snd_flags & ~PLAIT_SCTP_PR_SCTP_MASK;
  defaults.ppid = in.snd_ppid;
  defaults.context = in.snd_context;
  constexpr int kKnownFlags = PLAIT_SCTP_UNORDERED | PLAIT_SCTP_EOF | PLAIT_SCTP_SENDALL |
                              PLAIT_SCTP_ADDR_OVER | PLAIT_SCTP_EOR | PLAIT_SCTP_SACK_IMMEDIATELY;
  return Require((defaults.flags & ~kKnownFlags) == 0 &&
                 (!s.handle || in.snd_sid < s.core().info().outbound_streams));
}

Error SetDefaultReliability(Subject& s, const std::optional<Reliability>& reliability) {
  if (reliability) s.association.send.reliability = *reliability;
  return Require(reliability.has_value());
}

Error ReportAbandoned(const AbandonCounters& counters, plait_sctp_prstatus& out) {
  const std::pair<int, AbandonCounters::Count> counts[] = {
      {PLAIT_SCTP_PR_SCTP_TTL, counters.lifetime},
      {PLAIT_SCTP_PR_SCTP_PRIO, counters.priority},
      {PLAIT_SCTP_PR_SCTP_RTX, counters.retransmissions}};
  out.sprstat_abandoned_unsent = out.sprstat_abandoned_sent = 0;
  bool known = false;
  for (const auto& [policy, count] : counts) {
    if (out.sprstat_policy != policy && out.sprstat_policy != PLAIT_SCTP_PR_SCTP_ALL) continue;
    out.sprstat_abandoned_unsent += count.unsent;
    out.sprstat_abandoned_sent += count.sent;
    known = true;
  }
  return Require(known);
}

constexpr Option kSendingOptions[] = {
    DefineFlag(PLAIT_SCTP_NODELAY, Scope::kSocketAndAssociations,
               [](Subject& s) { return &s.config.send.no_delay; }),
    DefineFlag(PLAIT_SCTP_EXPLICIT_EOR, Scope::kSocket, [](Subject& s) { return &s.explicit_eor; }),

    Define<int>(
        PLAIT_SCTP_DISABLE_FRAGMENTS, Scope::kSocketAndAssociations,
        [](Subject& s, int& on) { on = !s.config.send.fragmentation; },
        [](Subject& s, int on) { s.config.send.fragmentation = on == 0; }),

    DefineValue(
        PLAIT_SCTP_MAXSEG, Scope::kOneOrFuture,
        [](Subject& s) {
          return s.handle ? s.core().info().fragment_size : s.config.send.max_fragment_size;
        },
        [](Subject& s, std::uint32_t size) {
          s.config.send.max_fragment_size = size > kMaxPacketSize ? 0 : size;
        }),

    DefineValue(
        PLAIT_SCTP_STREAM_SNDBUF, Scope::kAny,
        [](Subject& s) { return s.config.send.stream_buffer_size; },
        [](Subject& s, std::uint32_t size) { s.config.send.stream_buffer_size = size; }),

    Define<plait_sctp_sndinfo>(
        PLAIT_SCTP_DEFAULT_SNDINFO, Scope::kAny,
        [](Subject& s, plait_sctp_sndinfo& out) {
          const SendDefaults& defaults = s.association.send;
          out = {defaults.stream, defaults.flags, defaults.ppid, defaults.context,
                 out.snd_assoc_id};
        },
        [](Subject& s, const plait_sctp_sndinfo& in) { return SetSendDefaults(s, in); })
        .WithIdAt(offsetof(plait_sctp_sndinfo, snd_assoc_id)),

    Define<plait_sctp_default_prinfo>(
        PLAIT_SCTP_DEFAULT_PRINFO, Scope::kAny,
        [](Subject& s, plait_sctp_default_prinfo& out) {
          out.pr_policy = PolicyNumber(s.association.send.reliability);
          out.pr_value = s.association.send.reliability.value;
        },
        [](Subject& s, const plait_sctp_default_prinfo& in) {
          return SetDefaultReliability(s, ToReliability(in.pr_policy, in.pr_value));
        })
        .WithIdAt(offsetof(plait_sctp_default_prinfo, pr_assoc_id)),

    Define<plait_sctp_sndrcvinfo>(
        PLAIT_SCTP_DEFAULT_SEND_PARAM, Scope::kAny,
        [](Subject& s, plait_sctp_sndrcvinfo& out) {
          const SendDefaults& defaults = s.association.send;
          out = {.sinfo_stream = defaults.stream,
                 .sinfo_flags = static_cast<std::uint16_t>(defaults.flags |
                                                           PolicyNumber(defaults.reliability)),
                 .sinfo_ppid = defaults.ppid,
                 .sinfo_context = defaults.context,
                 .sinfo_timetolive = defaults.reliability.value,
                 .sinfo_assoc_id = out.sinfo_assoc_id};
        },
        [](Subject& s, const plait_sctp_sndrcvinfo& in) {
          const Error error = SetDefaultReliability(s, ToReliability(in));
          if (error != Error::kNone) return error;
          return SetSendDefaults(
              s, {in.sinfo_stream, in.sinfo_flags, in.sinfo_ppid, in.sinfo_context});
        })
        .WithIdAt(offsetof(plait_sctp_sndrcvinfo, sinfo_assoc_id)),

    DefineValue(
        PLAIT_SCTP_STREAM_SCHEDULER, Scope::kAny,
        [](Subject& s) {
          const auto* first = kSchedulers.begin() + (s.association.default_scheduler ? 0 : 1);
          return std::find(first, kSchedulers.end(), s.config.send.scheduler) - kSchedulers.begin();
        },
        [](Subject& s, std::uint32_t number) {
          if (number >= kSchedulers.size()) return Error::kInvalidArgument;
          s.config.send.scheduler = kSchedulers[number];
          s.association.default_scheduler = number == PLAIT_SCTP_SS_DEFAULT;
          return Error::kNone;
        }),

    Define<plait_sctp_stream_value>(
        PLAIT_SCTP_STREAM_SCHEDULER_VALUE, Scope::kAny,
        [](Subject& s, plait_sctp_stream_value& out) {
          const auto stream = s.handle ? s.core().stream(StreamId{out.stream_id}) : std::nullopt;
          if (stream) out.stream_value = stream->value;
          return Require(stream.has_value());
        },
        [](Subject& s, const plait_sctp_stream_value& in) {
          // Of a group, those that lack the stream are passed over; future associations have none.
          const bool done = s.handle && s.core().SetStreamValue(StreamId{in.stream_id},
                                                                in.stream_value) == Status::kOk;
          return Require(done || s.in_group);
        }),

    Define<plait_sctp_prstatus>(
        PLAIT_SCTP_PR_STREAM_STATUS, Scope::kOne,
        [](Subject& s, plait_sctp_prstatus& out) {
          const std::optional<StreamInfo> stream = s.core().stream(StreamId{out.sprstat_sid});
          return stream ? ReportAbandoned(stream->abandoned, out) : Error::kInvalidStream;
        },
        nullptr),

    Define<plait_sctp_prstatus>(
        PLAIT_SCTP_PR_ASSOC_STATUS, Scope::kOne,
        [](Subject& s, plait_sctp_prstatus& out) {
          return ReportAbandoned(s.core().counters().abandoned, out);
        },
        nullptr),

    Define<plait_sctp_sockstat>(
        PLAIT_SCTP_GET_SNDBUF_USE, Scope::kOne,
        [](Subject& s, plait_sctp_sockstat& out) {
          const AssociationInfo info = s.core().info();
          const std::size_t chunk_header = info.extensions.interleaving ? 20 : 16;
          out.ss_total_sndbuf = Saturate<std::uint32_t>(info.buffered_bytes +
                                                        info.unacknowledged_chunks * chunk_header);
          out.ss_total_recv_buf = Saturate<std::uint32_t>(info.undeliverable_bytes);
        },
        nullptr),

    Define<plait_sctp_sndqueueinfo>(
        PLAIT_SCTP_SQINFO, Scope::kOne,
        [](Subject& s, plait_sctp_sndqueueinfo& out, TailWriter& queued) {
          const AssociationInfo info = s.core().info();
          out.sq_queue_limit = Saturate<std::uint32_t>(info.send_buffer_size);
          out.sq_total_queued = Saturate<std::uint32_t>(info.buffered_bytes);
          out.sq_number_of_streams = info.outbound_streams;
          for (std::uint16_t id = 0; id < info.outbound_streams; ++id) {
            const StreamInfo stream = s.core().stream(StreamId{id}).value_or(StreamInfo{});
            if (!queued.Append(Saturate<std::uint32_t>(stream.buffered_bytes))) break;
          }
        },
        nullptr),
};

}  // namespace

std::span<const Option> SendingOptions() { return kSendingOptions; }

}  // namespace plait::shim::options
