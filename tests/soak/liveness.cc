#include "tests/soak/liveness.h"

#include "core/wire/packet.h"

namespace plait::soak {

using internal::ChunkType;

bool Liveness::Accepts(const sim::Packet& packet) {
  if (packet.damaged || party_.closed) return false;
  const ExchangeLog::Entry& entry = log_.entries()[packet.serial];
  if (entry.Asks(Exchange::kHandshake) || entry.Answers(Exchange::kHandshake)) return true;
  const Association* association = party_.association;
  if (association == nullptr || association->state() < AssociationState::kEstablished) return false;
  const std::uint32_t tag = internal::ParseCommonHeader(packet.bytes).tag;
  if (tag != tag_ || party_.expects_restart()) {
    const std::uint32_t present = association->info().local_tag;
    if (std::exchange(tag_, present) != present) cumulative_ack_.reset();
  }
  return tag == tag_;
}

void Liveness::Hear(const sim::Packet& packet) {
  const Association* association = party_.association;
  if (log_.entries()[packet.serial].answers == 0 || association == nullptr ||
      association->state() != AssociationState::kEstablished)
    return;
  internal::TlvReader reader(Bytes(packet.bytes).subspan(internal::kCommonHeaderSize));
  while (const auto chunk = reader.Next()) {
    const ChunkType type = internal::TypeOf(*chunk);
    bool clears = false;
    if (type == ChunkType::kSack || type == ChunkType::kNrSack) {
      const std::uint32_t ack = internal::Load32(chunk->value().data());
      const auto advance = static_cast<std::int32_t>(ack - cumulative_ack_.value_or(ack));
      if (advance >= 0) cumulative_ack_ = ack;
      // RFC 9260 6.1 A: a peer that answers may keep its window shut for ever.
      clears = advance > 0 || (advance == 0 && internal::Load32(&chunk->value()[4]) == 0);
    } else if (type == ChunkType::kHeartbeatAck) {
      clears = association->info().unacknowledged_chunks == 0 && party_.requests.empty();
    }
    if (clears) run_start_ = party_.now();
  }
}

void Liveness::Survey(const std::vector<Address>& remotes) {
  const Association* association = party_.established() ? party_.association : nullptr;
  for (std::size_t path = 0; path < remotes.size(); ++path) {
    const auto id = association != nullptr ? association->FindPath(remotes[path]) : std::nullopt;
    const bool confirmed = id && association->path(*id)->confirmed;
    confirmed_at_[path] = confirmed ? std::min(confirmed_at_[path], party_.now()) : kNever;
  }
}

void Liveness::CheckTimeout() const {
  const Config& config = party_.config;
  const std::size_t limit =
      party_.established() ? config.max_retransmissions : config.handshake.max_retransmissions;
  const std::size_t justified = log_.JustifiedTimeouts(
      side_, run_start_, std::min(config.rto.min, config.rto.initial), config.rto.max);
  if (justified > limit) return;
  throw Violation("no live peer is given up\n  lost_exchanges=" + std::to_string(justified));
}

}  // namespace plait::soak
