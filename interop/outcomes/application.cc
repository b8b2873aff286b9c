#include "interop/outcomes/application.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "interop/outcomes/trace.h"

namespace plait::outcomes {
namespace {

// A slow reader acts at least this often, and may use the time since.
constexpr Time kReaderSlack = std::chrono::milliseconds(10);

template <typename T>
T ReadAs(std::span<const std::uint8_t> bytes) {
  T value{};
  std::memcpy(&value, bytes.data(), std::min(sizeof value, bytes.size()));
  return value;
}

sctp_prinfo PolicyOf(const Flow& flow) {
  if (flow.reliable()) return {};
  if (flow.policy == Policy::kLifetime) return {SCTP_PR_SCTP_TTL, flow.limit};
  return {SCTP_PR_SCTP_RTX, flow.limit};
}

std::string Describe(MessageId id, std::size_t size) {
  return std::to_string(size) + " bytes of message " + std::to_string(id.index) + " of flow " +
         std::to_string(id.flow);
}

}  // namespace

Application::Application(const Scenario& scenario, int end, void* address, Ledger& ledger,
                         bool traced)
    : scenario_(scenario),
      end_(end),
      ledger_(ledger),
      traced_(traced),
      connection_(*scenario.profile, address) {
  for (std::uint32_t index = 0; index < scenario.flows.size(); ++index) {
    const Flow& flow = scenario.flows[index];
    if (flow.sender == end) outboxes_.push_back({.flow = index});
    if (flow.closes) closes_[flow.stream].flow = index;
  }
  std::ranges::stable_partition(outboxes_, [&](const Outbox& outbox) {
    return scenario.flows[outbox.flow].traffic != Traffic::kFile;
  });
}

void Application::AwaitHandshake(Time now) {
  while (state_ == State::kConnecting) {
    const auto delivery = connection_.Receive();
    if (!delivery) return;
    Handle(now, *delivery);
  }
}

void Application::Act(Time now) {
  Read(now);
  if (state_ == State::kUp) Write(now);
}

Time Application::NextReady() const {
  Time next = Time::max();
  for (const Outbox& outbox : outboxes_) {
    const std::vector<Message>& messages = scenario_.flows[outbox.flow].messages;
    if (outbox.ready < messages.size()) next = std::min(next, messages[outbox.ready].ready);
  }
  return next;
}

bool Application::has_sent_all() const {
  return std::all_of(outboxes_.begin(), outboxes_.end(), [&](const Outbox& outbox) {
    return outbox.next == scenario_.flows[outbox.flow].messages.size();
  });
}

bool Application::has_open_closes() const {
  return std::any_of(closes_.begin(), closes_.end(),
                     [](const auto& close) { return !close.second.done(); });
}

void Application::Read(Time now) {
  const ReaderPlan& reader = scenario_.readers[end_];
  if (FirstOutside(reader.pauses, now) != now) return;
  while (state_ == State::kUp && reader_busy_until_ <= now) {
    const auto delivery = connection_.Receive();
    if (!delivery) return;
    Handle(now, *delivery);
    if (!reader.bytes_per_second) continue;
    reader_busy_until_ =
        std::max(reader_busy_until_, now - kReaderSlack) +
        FromSeconds(static_cast<double>(delivery->bytes.size()) / *reader.bytes_per_second);
  }
}

void Application::Handle(Time now, const Connection::Delivery& delivery) {
  const std::span bytes = delivery.bytes;
  if (!(delivery.flags & MSG_NOTIFICATION)) {
    const Piece piece{.receiver = end_,
                      .stream = delivery.info.rcv_sid,
                      .id = MessageId::FromPpid(delivery.info.rcv_ppid),
                      .bytes = bytes,
                      .last = (delivery.flags & MSG_EOR) != 0};
    if (traced_) Note(now, "reads " + Describe(piece.id, bytes.size()) + (piece.last ? "" : "..."));
    last_progress_ = now;
    return ledger_.Receive(now, piece);
  }
  const auto type = ReadAs<std::uint16_t>(bytes);
  if (type == SCTP_ASSOC_CHANGE) {
    HandleAssociationChange(now, ReadAs<sctp_assoc_change>(bytes));
  } else if (type == SCTP_STREAM_RESET_EVENT) {
    const std::uint16_t flags = ReadAs<sctp_stream_reset_event>(bytes).strreset_flags;
    for (std::size_t at = sizeof(sctp_stream_reset_event); at < bytes.size(); at += 2)
      HandleStreamReset(now, flags, ReadAs<std::uint16_t>(bytes.subspan(at)));
  } else if (traced_) {
    Note(now, "gets a notification of type " + std::to_string(type));
  }
}

void Application::HandleAssociationChange(Time now, const sctp_assoc_change& change) {
  if (change.sac_state == SCTP_COMM_UP) {
    Note(now, "is told that the association is up");
    state_ = State::kUp;
  } else if (change.sac_state == SCTP_SHUTDOWN_COMP) {
    Note(now, "is told that the shutdown is complete");
    state_ = State::kShutDown;
  } else {
    Note(now, "is told that the association is lost");
    state_ = State::kLost;
    ledger_.Fail(std::string("aborted: the association is lost at ") + EndName(end_));
  }
}

void Application::HandleStreamReset(Time now, std::uint16_t flags, std::uint16_t stream) {
  const std::string name = "stream " + std::to_string(stream);
  Note(now, "is told of a reset of " + name + " with flags " + std::to_string(flags));
  last_progress_ = now;
  const auto found = closes_.find(stream);
  if (found == closes_.end() || flags & (SCTP_STREAM_RESET_DENIED | SCTP_STREAM_RESET_FAILED))
    return ledger_.Fail("bad close: " + name + " has a reset that failed or was not asked for");
  ChannelClose& close = found->second;
  if (flags & SCTP_STREAM_RESET_OUTGOING_SSN) close.outgoing_reset = true;
  if (!(flags & SCTP_STREAM_RESET_INCOMING_SSN)) return;
  if (close.incoming_reset) return ledger_.Fail("bad close: " + name + " is closed twice");
  close.incoming_reset = true;
  if (scenario_.flows[close.flow].sender == end_) return;
  ledger_.CloseFlow(close.flow);
  RequestClose(now, stream);
}

void Application::Write(Time now) {
  bool has_new = false;
  for (Outbox& outbox : outboxes_) {
    const std::vector<Message>& messages = scenario_.flows[outbox.flow].messages;
    for (; outbox.ready < messages.size() && messages[outbox.ready].ready <= now; ++outbox.ready)
      has_new = true;
  }
  if (!has_new && !connection_.may_send()) return;
  // Without interleaving, no other message may begin while one is open.
  for (Outbox& outbox : outboxes_) {
    while (outbox.taken > 0) {
      if (!SendNext(now, outbox)) return;
    }
  }
  for (Outbox& outbox : outboxes_) {
    if (!Flush(now, outbox)) return;
  }
}

bool Application::Flush(Time now, Outbox& outbox) {
  const Flow& flow = scenario_.flows[outbox.flow];
  if (flow.reopens && !closes_.at(flow.stream).done()) return true;
  while (outbox.next < outbox.ready) {
    if (!flow.reliable() && outbox.taken == 0 && flow.messages[outbox.next].due < now) {
      ++outbox.next;
    } else if (!SendNext(now, outbox)) {
      return false;
    }
  }
  if (flow.closes && outbox.next == flow.messages.size()) RequestClose(now, flow.stream);
  return true;
}

bool Application::SendNext(Time now, Outbox& outbox) {
  const Flow& flow = scenario_.flows[outbox.flow];
  const MessageId id{outbox.flow, outbox.next};
  const auto rest = Payload(id, flow.messages[id.index].size).subspan(outbox.taken);
  sctp_sndinfo info{.snd_sid = flow.stream, .snd_flags = SCTP_EOR, .snd_ppid = id.ppid()};
  if (!flow.ordered) info.snd_flags |= SCTP_UNORDERED;
  const std::size_t taken = connection_.Send(rest, info, PolicyOf(flow));
  if (taken == 0) return false;
  if (outbox.taken == 0) ledger_.NoteWritten(now, id);
  if (traced_) Note(now, "wrote " + Describe(id, taken));
  last_progress_ = now;
  outbox.taken += taken;
  if (taken == rest.size()) {
    outbox.taken = 0;
    ++outbox.next;
  }
  return true;
}

void Application::RequestClose(Time now, std::uint16_t stream) {
  if (std::exchange(closes_.at(stream).requested, true)) return;
  Note(now, "resets stream " + std::to_string(stream));
  connection_.ResetStream(stream);
}

void Application::Note(Time now, const std::string& text) const {
  if (traced_) Trace::Print(now, end_, text);
}

}  // namespace plait::outcomes
