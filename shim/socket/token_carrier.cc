#include "shim/socket/token_carrier.h"

#include <algorithm>

namespace plait::shim {
namespace {

constexpr std::size_t kMaxSpareBlocks = 16;

}  // namespace

TokenCarrier::Lane::~Lane() {
  while (parcels.front() != nullptr) PopParcel();
}

void TokenCarrier::Lane::PopParcel() {
  Parcel& parcel = *parcels.front();
  parcels.Erase(parcel);
  carrier.pool_.Free(&parcel, sizeof parcel);
}

// One packet at a time, since the callback may drain the rest from inside.
bool TokenCarrier::Lane::RunSome(Turn& turn) {
  Parcel* const parcel = parcels.front();
  if (parcel == nullptr) return false;
  const MutableBytes packet =
      parcel->bytes.first(std::min(parcel->segment_size, parcel->bytes.size()));
  const Blocks::iterator block = parcel->block;
  bool sent = false;
  const auto output = [&, tos = parcel->tos, dont_fragment = parcel->dont_fragment] {
    sent = carrier.output_->Output(token, packet, tos, dont_fragment);
  };
  parcel->bytes = parcel->bytes.subspan(packet.size());
  if (parcel->bytes.empty()) PopParcel();
  turn.Call(output);
  if (!sent) carrier.on_refusal_(token, packet);
  ++finished;
  carrier.Release(block);
  return parcels.front() != nullptr;
}

void TokenCarrier::Lane::OnIdle() {
  if (registered || drains > 0 || busy()) return;
  carrier.recent_ = nullptr;
  carrier.lanes_.erase(std::uint64_t{token});
}

TokenCarrier::Lane& TokenCarrier::LaneOf(std::uint64_t token) {
  if (recent_ == nullptr || recent_->token != token) {
    recent_ = &lanes_.try_emplace(token, *this, token).first->second;
  }
  return *recent_;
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
  const std::size_t packets = batch.bytes.size() == batch.segment_size ? 1 : batch.packet_count();
  block->used = batch.bytes.data() + batch.bytes.size() - block->bytes.data();
  block->packets += packets;
  Lane& lane = LaneOf(batch.path.remote.token());
  const auto tos = static_cast<std::uint8_t>(batch.dscp << 2 | static_cast<int>(batch.ecn));
  lane.parcels.PushBack(*new (pool_.Allocate(sizeof(Parcel))) Parcel{
      block, batch.bytes, batch.segment_size, tos, batch.dont_fragment});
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
  while (!done() && lane.parcels.front() != nullptr && !lane.running()) {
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
