#include "tests/soak/requests.h"

#include "tests/soak/dice.h"

namespace plait::soak {

void Requests::ResetStreams(Direction direction, std::span<const StreamId> streams) {
  Resets& resets = resets_[static_cast<std::size_t>(direction)];
  resets.all |= streams.empty();
  resets.streams.insert(streams.begin(), streams.end());
}

void Requests::AddStreams(const AssociationInfo& before, std::uint16_t outgoing,
                          std::uint16_t incoming) {
  additions_.push_back({before.outbound_streams + outgoing, before.inbound_streams + incoming});
}

void Requests::Handle(const Event& event) {
  if (const auto* reset = std::get_if<StreamsReset>(&event)) {
    Resets& resets = resets_[static_cast<std::size_t>(reset->direction)];
    if (reset->streams.empty()) resets = {};
    for (const StreamId stream : reset->streams) resets.streams.erase(stream);
  } else if (const auto* added = std::get_if<StreamsAdded>(&event)) {
    if (added->outcome != Outcome::kPerformed && !additions_.empty())
      additions_.erase(additions_.begin());
    std::erase_if(additions_, [&](const Totals& wanted) {
      return added->outbound_streams >= wanted.outbound && added->inbound_streams >= wanted.inbound;
    });
  } else if (std::holds_alternative<AssociationReset>(event)) {
    if (association_resets_ > 0) --association_resets_;
  } else if (const auto* answer = std::get_if<AddressAnswered>(&event)) {
    const auto request = addresses_.find({answer->request, answer->address});
    Require(request != addresses_.end(), "a request is answered once");
    addresses_.erase(request);
  }
}

std::string Requests::Describe() const {
  const auto waits = [&](Direction direction) {
    const Resets& resets = resets_[static_cast<std::size_t>(direction)];
    return resets.all || !resets.streams.empty();
  };
  std::string text;
  if (waits(Direction::kOutgoing)) text += " outgoing_reset";
  if (waits(Direction::kIncoming)) text += " incoming_reset";
  if (!additions_.empty()) text += " added_streams";
  if (association_resets_ > 0) text += " association_reset";
  if (!addresses_.empty()) text += " address_change";
  return text;
}

}  // namespace plait::soak
