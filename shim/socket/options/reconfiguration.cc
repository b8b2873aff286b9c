// Stream reconfiguration (RFC 6525 6.3).
#include "shim/socket/options/option.h"

namespace plait::shim::options {
namespace {

Error RequestResult(Status status) {
  if (status == Status::kBusy) return Error::kAlreadyInProgress;
  if (status == Status::kLimitReached) return Error::kInvalidArgument;
  // The programs that reset a stream as they close expect this of an association that is ending.
  if (status == Status::kNotConnected || status == Status::kShuttingDown) {
    return Error::kInvalidArgument;
  }
  return ToError(status);
}

Error RequestStreamReset(Subject& s, const plait_sctp_reset_streams& in, TailReader tail) {
  const bool incoming = (in.srs_flags & PLAIT_SCTP_STREAM_RESET_INCOMING) != 0;
  const bool outgoing = (in.srs_flags & PLAIT_SCTP_STREAM_RESET_OUTGOING) != 0;
  const auto streams = tail.Read<StreamId>(in.srs_number_streams);
  if (!streams || (!incoming && !outgoing)) return Error::kInvalidArgument;
  // A request for both directions is made whole or not at all: the outgoing half is checked first
  // and made last, since it can queue behind the other.
  for (const StreamId stream : *streams) {
    if (outgoing && !s.core().stream(stream)) return Error::kInvalidStream;
  }
  Status status = Status::kOk;
  if (incoming) status = s.core().ResetStreams(s.socket.now(), Direction::kIncoming, *streams);
  if (outgoing && status == Status::kOk) {
    status = s.core().ResetStreams(s.socket.now(), Direction::kOutgoing, *streams);
  }
  return RequestResult(status);
}

constexpr Option kReconfigurationOptions[] = {
    DefineValue(
        PLAIT_SCTP_ENABLE_STREAM_RESET, Scope::kAny,
        [](Subject& s) {
          const ReconfigurationConfig& allowed = s.config.reconfiguration;
          return (allowed.allow_stream_reset ? PLAIT_SCTP_ENABLE_RESET_STREAM_REQ : 0) |
                 (allowed.allow_association_reset ? PLAIT_SCTP_ENABLE_RESET_ASSOC_REQ : 0) |
                 (allowed.allow_added_streams ? PLAIT_SCTP_ENABLE_CHANGE_ASSOC_REQ : 0);
        },
        [](Subject& s, std::uint32_t flags) {
          s.config.reconfiguration = {
              .allow_stream_reset = (flags & PLAIT_SCTP_ENABLE_RESET_STREAM_REQ) != 0,
              .allow_association_reset = (flags & PLAIT_SCTP_ENABLE_RESET_ASSOC_REQ) != 0,
              .allow_added_streams = (flags & PLAIT_SCTP_ENABLE_CHANGE_ASSOC_REQ) != 0};
          return Require(flags < 2 * PLAIT_SCTP_ENABLE_CHANGE_ASSOC_REQ);
        }),

    Define<plait_sctp_reset_streams>(
        PLAIT_SCTP_RESET_STREAMS, Scope::kOne, nullptr,
        [](Subject& s, const plait_sctp_reset_streams& in, TailReader tail) {
          return RequestStreamReset(s, in, tail);
        }),

    Define<plait_sctp_assoc_t>(PLAIT_SCTP_RESET_ASSOC, Scope::kOne, nullptr,
                               [](Subject& s, plait_sctp_assoc_t /*id*/) {
                                 const Status status = s.core().ResetAssociation(s.socket.now());
                                 const bool has_data = s.core().buffered_bytes() > 0;
                                 return status == Status::kBusy && has_data ? Error::kBusy
                                                                            : RequestResult(status);
                               }),

    Define<plait_sctp_add_streams>(PLAIT_SCTP_ADD_STREAMS, Scope::kOne, nullptr,
                                   [](Subject& s, const plait_sctp_add_streams& in) {
                                     const Status status = s.core().AddStreams(
                                         s.socket.now(), in.sas_outstrms, in.sas_instrms);
                                     return RequestResult(status);
                                   }),
};

}  // namespace

std::span<const Option> ReconfigurationOptions() { return kReconfigurationOptions; }

}  // namespace plait::shim::options
