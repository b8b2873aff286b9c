#include "shim/socket/token_carrier.h"

#include <algorithm>

namespace plait::shim {
namespace {

constexpr std::size_t kMaxSpareBlocks = 16;

}  // namespace

TokenCarrier::Lane::Lane(TokenCarrier& owner, std::uint64_t name)
    : Strand(Kind::kPackets),
      carrier(owner),
      token(name),
      parcels(internal::PoolAllocator<Parcel>(owner.pool_)) {}

// One packet at a time, since the callback may drain the rest from inside.
bool TokenCarrier::Lane::RunSome(Turn& turn) {
  if (parcels.empty()) return false;
  const Parcel parcel = parcels.front();
  const MutableBytes packet =
      parcel.bytes.first(std::min(parcel.segment_size, parcel.bytes.size()));
  parcels.front().bytes = parcel.bytes.subspan(packet.size());
  if (parcels.front().bytes.empty()) parcels.pop_front();
  turn.Call([&] { carrier.output_->Output(token, packet, parcel.tos, parcel.dont_fragment); });
  ++finished;
  carrier.Release(parcel.block);
  return true;
}

void TokenCarrier::Lane::OnIdle() {
  if (!registered && drains == 0 && !busy()) carrier.lanes_.erase(std::uint64_t{token});
}

void TokenCarrier::SetRegistered(std::uint64_t token, bool registered) {
  Lane& lane = LaneOf(token);
  lane.registered = registered;
  lane.OnIdle();
}

bool TokenCarrier::IsRegistered(std::uint64_t token) const {
  const auto it = lanes_.find(token);
  return it != lanes_.end() && it->second.registered;
}

std::vector<Address> TokenCarrier::Registered() const {
  std::vector<Address> tokens;
  for (const auto& [token, lane] : lanes_) {
    if (lane.registered && token != 0) tokens.push_back(Address::Token(token));
  }
  std::sort(tokens.begin(), tokens.end());
  return tokens;
}

TransmitBuffer TokenCarrier::Buffer() {
  if (blocks_.empty() || blocks_.back().used + kTransmitBufferSize > sizeof(Block::bytes)) {
    if (spares_.empty()) spares_.emplace_back();
    blocks_.splice(blocks_.end(), spares_, spares_.begin());
  }
  Block& block = blocks_.back();
  return TransmitBuffer(&block.bytes[block.used], kTransmitBufferSize);
}

void TokenCarrier::Queue(const Transmit& batch) {
  const auto block = std::prev(blocks_.end());
  const std::size_t packets = batch.packet_count();
  block->used = batch.bytes.data() + batch.bytes.size() - block->bytes.data();
  block->packets += packets;
  Lane& lane = LaneOf(batch.path.remote.token());
  const auto tos = static_cast<std::uint8_t>(batch.dscp << 2 | static_cast<int>(batch.ecn));
  lane.parcels.push_back({block, batch.bytes, batch.segment_size, tos, batch.dont_fragment});
  lane.queued += packets;
  dispatcher_.Schedule(lane);
}

void TokenCarrier::Release(Blocks::iterator block) {
  if (--block->packets > 0) return;
  block->used = 0;
  if (std::next(block) == blocks_.end()) return;
  spares_.splice(spares_.begin(), blocks_, block);
  if (spares_.size() > kMaxSpareBlocks) spares_.pop_back();
}

void TokenCarrier::Drain(Turn& turn, std::uint64_t token) {
  const auto it = lanes_.find(token);
  if (it == lanes_.end()) return;
  Lane& lane = it->second;
  ++lane.drains;
  const auto done = [&, target = lane.queued] { return lane.finished >= target; };
  // Another turn may take the lane over while this one is in an earlier callback.
  while (!done() && !lane.parcels.empty() && !lane.running()) {
    dispatcher_.Schedule(lane);
    turn.Flush();
  }
  turn.AwaitRunner(lane, done);
  // If packets are left, the lane's runner cannot go on until this call has returned.
  while (!done() && lane.RunSome(turn)) {
  }
  --lane.drains;
  lane.OnIdle();
}

}  // namespace plait::shim
