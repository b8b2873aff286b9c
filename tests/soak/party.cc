#include "tests/soak/party.h"

namespace plait::soak {

Party::Party(Dice& dice, sim::Network& network, Ledger& outgoing, Ledger& incoming)
    : host(network.AddHost()),
      uses_defaults(dice.OneIn(3)),
      config(uses_defaults ? Config{} : RollTrialConfig(dice)),
      writer(outgoing, 0),
      network_(network),
      outgoing_(&outgoing),
      incoming_(&incoming),
      part_size_(dice.OneIn(4) ? 500 + dice.Below(3000) : SIZE_MAX) {
  UseLedgers(outgoing, incoming);
  host.application = [this] { Turn(); };
}

void Party::UseLedgers(Ledger& outgoing, Ledger& incoming) {
  outgoing_ = &outgoing;
  incoming_ = &incoming;
  writer = Writer(outgoing, part_size_);
  ending_ = false;
}

void Party::Listen(const std::vector<Address>& local) {
  const auto listener = Call([&] { return host.endpoint.Listen({{local, kPort}, config}); });
  Require(static_cast<bool>(listener), "it listens");
  listener_ = listener.value;
}

void Party::Connect(const std::vector<Address>& local, const Address& remote) {
  association = Call([&] {
    return host.endpoint.Connect(now(), {local, kPort}, {{remote}, kPort}, config).value;
  });
  Require(association != nullptr, "it connects");
}

void Party::Restart(Ledger& outgoing, Ledger& incoming) {
  network_.Restart(host);
  association = nullptr;
  established_ = has_events_ = false;
  requests = {};
  UseLedgers(outgoing, incoming);
}

void Party::ExpectRestart(Ledger& outgoing, Ledger& incoming) {
  next_outgoing_ = &outgoing;
  next_incoming_ = &incoming;
}

void Party::Shutdown() {
  writer.extent = Writer::Extent::kCloseMessage;
  wants_shutdown_ = true;
}

void Party::Plan(std::size_t size, SendOptions options) {
  options.protocol = static_cast<std::uint32_t>(outgoing_->planned());
  outgoing_->Plan(size, options);
}

bool Party::PollReady() {
  Association* ready = Call([&] { return host.endpoint.PollReady(); });
  if (ready == nullptr) return false;
  Require(association == nullptr || association == ready, "there is one association");
  association = ready;
  // A late copy of the cookie would otherwise make another once this one has closed.
  if (listener_) Call([&] { host.endpoint.StopListening(*std::exchange(listener_, {})); });
  has_events_ = true;
  writer.Unblock();
  return true;
}

void Party::Turn() {
  PollReady();
  if (association == nullptr) return;
  do {
    // A close is judged at its instant, and nothing may be written across a restart.
    if (reading || expects_restart() || association->state() == AssociationState::kClosed) Read();
    writer.Write(now(), *association, host.heap);
    if (wants_shutdown_ && established_ && !closed && !writer.has_open_message()) {
      Require(Call([&] { return association->Shutdown(now()); }) == Status::kOk,
              "it can be shut down");
      wants_shutdown_ = false;
      shutdown_at = std::min(shutdown_at, now());
    }
  } while (PollReady());
}

void Party::Read() {
  if (!std::exchange(has_events_, false)) return;
  std::size_t backlog = 0;
  while (auto event = Call([&] { return association->PollEvent(); })) {
    if (const auto* failure = std::get_if<SendFailed>(&*event)) {
      // The event's place in a list takes less than a second event would.
      backlog += 2 * sizeof(Event) + failure->payload.capacity();
      largest_failure_backlog_ = std::max(largest_failure_backlog_, backlog);
    }
    Handle(*event);
    Call([&] { event.reset(); });
  }
}

void Party::CheckNoEventWaits() {
  if (association == nullptr || has_events_) return;
  if (Call([&] { return host.endpoint.NextDeadline(); }) <= now()) return;
  Require(!association->PollEvent(), "PollReady reports every association that has events");
}

void Party::Handle(const Event& event) {
  Require(!closed, "Closed is the last event");
  if (const auto* message = std::get_if<Message>(&event)) {
    incoming_->Receive(*message,
                       config.receive.interleave_pieces || config.extensions.interleaving);
  } else if (const auto* aborted = std::get_if<PartialDeliveryAborted>(&event)) {
    incoming_->AbortPieces(aborted->stream);
  } else if (const auto* failure = std::get_if<SendFailed>(&event)) {
    outgoing_->Fail(*failure);
    ending_ |= !failure->abandoned;
    Require(!ending_ || expects_restart() || association->state() > AssociationState::kEstablished,
            "a message fails only with its association");
  } else if (const auto* up = std::get_if<Established>(&event)) {
    HandleEstablished(*up);
  } else if (const auto* end = std::get_if<Closed>(&event)) {
    HandleClosed(*end);
  } else {
    requests.Handle(event);
  }
}

void Party::HandleEstablished(const Established& event) {
  Require(std::exchange(established_, true) == event.restart, "the association comes up once");
  if (!event.restart) return;
  Require(expects_restart(), "only a peer that has restarted is said to have");
  CheckAllReported();
  UseLedgers(*std::exchange(next_outgoing_, nullptr), *std::exchange(next_incoming_, nullptr));
}

void Party::HandleClosed(const Closed& event) {
  closed = event;
  on_close();
  CheckAllReported();
}

void Party::CheckAllReported() const {
  if (!requests.empty()) throw Violation("every request gets its event\n " + requests.Describe());
  Require(!incoming_->has_pieces(), "a message that is cut short is reported");
  Require(!writer.has_open_message() || outgoing_->failed(writer.written()),
          "an open message gets its event");
  for (std::size_t index = 0; index < writer.written(); ++index) {
    Require(outgoing_->transmitted(index) || outgoing_->failed(index),
            "a message that was never sent gets its event");
  }
}

std::string Party::Describe() const {
  std::string text = "\n ";
  const auto add = [&](const char* name, std::size_t value) {
    text.append(" ").append(name).append("=").append(std::to_string(value));
  };
  add("unwritten", outgoing_->planned() - writer.written());
  add("unsettled", outgoing_->planned() - outgoing_->settled());
  text += requests.Describe();
  if (association == nullptr) return text;
  const AssociationInfo info = association->info();
  add("state", static_cast<std::size_t>(info.state));
  add("heartbeats", config.path.heartbeats ? 1 : 0);
  add("send_buffer", info.send_buffer_size);
  add("buffered", info.buffered_bytes);
  add("unsent", info.unsent_bytes);
  add("unacknowledged", info.unacknowledged_chunks);
  add("peer_window", info.peer_window);
  add("receive_buffer", info.receive_buffer_size);
  add("window", info.receive_window);
  add("undeliverable", info.undeliverable_bytes);
  for (const PathInfo& path : association->paths()) {
    text.append("\n    to ").append(path.addresses.remote.ToString());
    add("confirmed", path.confirmed ? 1 : 0);
    add("state", static_cast<std::size_t>(path.state));
    add("errors", path.error_count);
    add("cwnd", path.congestion_window);
    add("in_flight", path.bytes_in_flight);
  }
  return text;
}

bool Party::IsAtRest() const {
  if (!established_ || expects_restart() || !writer.done() || !outgoing_->complete() ||
      association->buffered_bytes() > 0 || !requests.empty())
    return false;
  const AssociationInfo info = association->info();
  std::size_t left = info.unsent_bytes + info.unsent_messages + info.unacknowledged_chunks +
                     info.undeliverable_bytes + info.undeliverable_chunks;
  for (const PathInfo& path : association->paths()) left += path.bytes_in_flight;
  for (std::uint16_t id = 0; id < kStreams; ++id)
    left += association->stream(StreamId{id})->buffered_bytes;
  return left == 0 && info.receive_window == info.receive_buffer_size &&
         association->send_room() == info.send_buffer_size;
}

}  // namespace plait::soak
