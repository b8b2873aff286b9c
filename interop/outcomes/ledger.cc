#include "interop/outcomes/ledger.h"

#include <algorithm>
#include <cstring>

#include "interop/outcomes/random.h"

namespace plait::outcomes {

std::span<const std::uint8_t> Payload(MessageId id, std::size_t size) {
  constexpr std::size_t kStarts = 1 << 16;
  static const std::vector<std::uint8_t> noise = [] {
    std::vector<std::uint8_t> bytes(kStarts + kLargestMessage);
    Random random(0);
    for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random.Bits());
    return bytes;
  }();
  return std::span(noise).subspan(Random(id.ppid()).Bits() % kStarts, size);
}

Ledger::Ledger(const Scenario& scenario) : scenario_(scenario) {
  for (const Flow& flow : scenario.flows)
    accounts_.push_back({.bytes_received = std::vector<std::size_t>(flow.messages.size()),
                         .starts = std::vector<Start>(flow.messages.size())});
}

void Ledger::NoteSent(Time now, MessageId id) {
  if (id.flow >= accounts_.size() || id.index >= accounts_[id.flow].starts.size())
    return Fail("damaged", id);
  std::optional<Time>& sent = accounts_[id.flow].starts[id.index].sent;
  if (!sent) sent = now;
}

void Ledger::Receive(Time now, const Piece& piece) {
  const MessageId id = piece.id;
  if (id.flow >= accounts_.size()) return Fail("damaged", id);
  const Flow& flow = scenario_.flows[id.flow];
  if (id.index >= flow.messages.size() || piece.stream != flow.stream ||
      piece.receiver == flow.sender) {
    return Fail("damaged", id);
  }
  const Message& message = flow.messages[id.index];
  Account& account = accounts_[id.flow];
  std::size_t& received = account.bytes_received[id.index];
  if (received == message.size) return Fail("repeated", id);

  const auto rest = Payload(id, message.size).subspan(received);
  const std::size_t size = piece.bytes.size();
  if (size > rest.size() || piece.last != (size == rest.size()) ||
      std::memcmp(piece.bytes.data(), rest.data(), size) != 0) {
    return Fail("damaged", id);
  }
  received += size;
  if (!piece.last) {
    if (scenario_.profile->ignores_eor) Fail("split", id);
    return;
  }

  if (account.closed) return Fail("after the close", id);
  if (flow.ordered && (flow.reliable() ? id.index != account.next : id.index < account.next))
    Fail("misordered", id);
  account.next = std::max<std::size_t>(account.next, id.index + 1);
  const auto& [written, sent] = account.starts[id.index];
  const bool stale =
      flow.policy == Policy::kLifetime && sent > written + std::chrono::milliseconds(flow.limit);
  if (now <= message.due && !stale) account.bytes_in_time += message.size;
}

void Ledger::CloseFlow(std::size_t flow) {
  accounts_[flow].closed = true;
  if (!scenario_.flows[flow].reliable()) return;
  const std::vector<Message>& messages = scenario_.flows[flow].messages;
  for (std::uint32_t index = 0; index < messages.size(); ++index) {
    if (accounts_[flow].bytes_received[index] != messages[index].size)
      return Fail("lost", {static_cast<std::uint32_t>(flow), index});
  }
}

void Ledger::Fail(const std::string& failure) {
  if (failure_.empty()) failure_ = failure;
}

void Ledger::Fail(const char* kind, MessageId id) {
  Fail(kind + (": message " + std::to_string(id.index)) + " of flow " + std::to_string(id.flow));
}

double Ledger::ShareInTime(std::size_t flow) const {
  std::size_t bytes = 0;
  for (const Message& message : scenario_.flows[flow].messages) bytes += message.size;
  return static_cast<double>(accounts_[flow].bytes_in_time) / static_cast<double>(bytes);
}

}  // namespace plait::outcomes
