#include "tests/soak/writer.h"

#include "tests/soak/dice.h"

namespace plait::soak {

void Writer::Write(Instant now, Association& association, sim::HeapMeter& heap) {
  if (association.state() > AssociationState::kEstablished) return;
  while (!blocked_ && !done()) {
    if (extent == (has_open_message() ? Extent::kLeaveOpen : Extent::kCloseMessage)) return;
    const std::size_t rest = ledger_->size(written_) - offset_;
    const std::size_t size = std::min({extent == Extent::kLeaveOpen ? (rest + 1) / 2 : rest,
                                       part_size_, association.send_buffer_size()});
    SendOptions options = ledger_->options(written_);
    options.end_of_message = size == rest;
    if (options.path && !association.remote_address(*options.path)) options.path.reset();
    const Bytes part = ledger_->Payload(written_).subspan(offset_, size);
    const Status status = heap.Count([&] { return association.Send(now, part, options); });
    blocked_ = status == Status::kWouldBlock || status == Status::kStreamResetting;
    if (blocked_) return;
    Require(status == Status::kOk, "a message is taken when there is room");
    if (offset_ == 0) ledger_->Begin(written_, now);
    offset_ = options.end_of_message ? 0 : offset_ + size;
    if (options.end_of_message) ++written_;
  }
}

}  // namespace plait::soak
