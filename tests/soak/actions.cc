#include "tests/soak/actions.h"

namespace plait::soak {
namespace {

SendOptions RollOptions(Dice& dice, const Party& party) {
  SendOptions options{.stream = RollStream(dice), .unordered = dice.OneIn(3)};
  if (dice.OneIn(3)) {
    const auto policy = dice.Through(Reliability::Policy::kPriority);
    const std::size_t most = policy == Reliability::Policy::kLifetime ? 1000 : 3;
    options.reliability = {policy, static_cast<std::uint32_t>(dice.Scaled(most))};
  }
  if (party.has_second_key && dice.OneIn(10)) options.key = KeyId{7};
  if (dice.OneIn(20)) options.path = PathId{static_cast<std::uint8_t>(dice.Below(2))};
  return options;
}

void PlanMessages(Dice& dice, Party& party) {
  const SendOptions options = RollOptions(dice, party);
  std::size_t size = 1 + dice.Scaled(3000);
  std::size_t count = 1 + dice.Scaled(60);
  if (dice.OneIn(6)) {
    size = 1 + dice.Scaled(100000);
    count = 1;
  } else if (dice.OneIn(30)) {
    // Tiny ones, and now and then enough for their bookkeeping to fill an automatic buffer.
    size = 1 + dice.Scaled(16);
    count = 1 + dice.Scaled(dice.OneIn(50) ? 50000 : 2000);
  }
  for (; count > 0; --count) party.Plan(size, options);
}

void Reconfigure(Dice& dice, Party& party) {
  if (party.uses_defaults) return;
  Config& config = party.config;
  RollBuffers(dice, config);
  if (dice.OneIn(2)) {
    config.multipath = RollMultipath(dice);
    config.congestion.control = dice.Through(CongestionControl::kBbr);
    config.send.scheduler = dice.Through(StreamScheduler::kWeightedFair);
    config.receive.nr_sack_policy = dice.Through(NrSackPolicy::kEverything);
    config.authentication.active_key = party.has_second_key && dice.OneIn(2) ? KeyId{7} : KeyId{0};
  }
  const StreamId stream = RollStream(dice);
  const auto value = static_cast<std::uint16_t>(dice.Scaled(1000));
  Require(party.Call([&] {
    return party.association->Configure(party.now(), config) == Status::kOk &&
           party.association->SetStreamValue(stream, value) == Status::kOk;
  }),
          "settings can be changed");
}

void ChangeStreams(Dice& dice, Party& party) {
  Association& association = *party.association;
  const Instant now = party.now();
  const std::size_t choice = dice.Below(6);
  if (choice < 4) {
    std::vector<StreamId> streams(dice.Below(4));
    for (StreamId& stream : streams) stream = RollStream(dice);
    const Direction direction = choice < 3 ? Direction::kOutgoing : Direction::kIncoming;
    if (party.Call([&] { return association.ResetStreams(now, direction, streams); }) ==
        Status::kOk)
      party.requests.ResetStreams(direction, streams);
  } else if (choice == 4) {
    const std::uint16_t outgoing = dice.OneIn(2) ? 3 : 0;
    const std::uint16_t incoming = dice.OneIn(2) ? 2 : 0;
    if (party.Call([&] { return association.AddStreams(now, outgoing, incoming); }) == Status::kOk)
      party.requests.AddStreams(association.info(), outgoing, incoming);
  } else if (party.Call([&] { return association.ResetAssociation(now); }) == Status::kOk) {
    party.requests.ResetAssociation();
  }
}

void ChangeAddresses(Dice& dice, Party& party) {
  using Request = AddressAnswered::Request;
  Association& association = *party.association;
  const Address& address = party.addresses[dice.Below(party.addresses.size())];
  const std::vector<Address> owned = association.local_addresses();
  Request request = Request::kAdd;
  if (std::find(owned.begin(), owned.end(), address) != owned.end()) {
    request = address == party.addresses.front() || dice.OneIn(4) ? Request::kMakePrimary
                                                                  : Request::kRemove;
  }
  const Status status = party.Call([&] {
    if (request == Request::kAdd) return association.AddLocalAddress(party.now(), address);
    if (request == Request::kRemove) return association.RemoveLocalAddress(party.now(), address);
    return association.RequestPeerPrimary(party.now(), address);
  });
  if (status != Status::kOk) return;
  party.requests.ChangeAddress(request, address);
  if (request == Request::kRemove) party.ever_removed.insert(address);
}

}  // namespace

StreamId RollStream(Dice& dice) {
  return StreamId{static_cast<std::uint16_t>(dice.Below(kStreams))};
}

void MakeRequest(Dice& dice, Party& party) {
  if (!party.awake() || !party.established()) return;
  dice.OneIn(3) ? ChangeAddresses(dice, party) : ChangeStreams(dice, party);
}

void Act(Dice& dice, Party& party) {
  if (!party.awake()) return;
  const std::size_t choice = dice.Below(16);
  if (choice >= 1 && choice <= 8) PlanMessages(dice, party);
  if (choice == 9) party.reading = !party.reading;
  if (choice == 10) party.reading = true;
  if (choice == 11 && party.established()) Reconfigure(dice, party);
  if (choice >= 12 && choice <= 14) MakeRequest(dice, party);
}

}  // namespace plait::soak
