#pragma once

#include "plait/association.h"
#include "tests/sim/heap_meter.h"
#include "tests/soak/ledger.h"

namespace plait::soak {

// Gives a ledger's messages to Send in their order, whole or in parts.
class Writer {
 public:
  // How far it goes: on through all messages, to the end of the open one, or until one is open.
  enum class Extent : std::uint8_t { kAll, kCloseMessage, kLeaveOpen };

  Writer(Ledger& ledger, std::size_t part_size) : ledger_(&ledger), part_size_(part_size) {}

  // Goes on until Send refuses. After that it waits for Unblock, as an application waits for
  // PollReady.
  void Write(Instant now, Association& association, sim::HeapMeter& heap);
  void Unblock() { blocked_ = false; }

  // Messages that Send has taken to their end.
  std::size_t written() const { return written_; }
  bool has_open_message() const { return offset_ > 0; }
  bool done() const { return written_ == ledger_->planned(); }

  Extent extent = Extent::kAll;

 private:
  Ledger* ledger_;
  std::size_t part_size_;
  std::size_t written_ = 0;
  std::size_t offset_ = 0;
  bool blocked_ = false;
};

}  // namespace plait::soak
