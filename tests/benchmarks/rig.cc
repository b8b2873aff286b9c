#include "tests/benchmarks/rig.h"

#include <algorithm>
#include <stdexcept>

namespace plait::test {
namespace {

constexpr std::size_t kDataHeadersSize = 28;
// Between two packets, over all paths: 960 Mbit/s.
constexpr Duration kSpacing = std::chrono::microseconds(10);

TransportAddresses AddressesOf(std::uint8_t host, std::uint8_t paths) {
  TransportAddresses ends{.port = 5000};
  for (std::uint8_t path = 0; path < paths; ++path) {
    ends.addresses.push_back(Address::Ipv4(std::array<std::uint8_t, 4>{10, 0, path, host}));
  }
  return ends;
}

}  // namespace

Rig::Pipe::Pipe(Duration delay, Duration spacing, std::size_t capacity)
    : delay_(delay), spacing_(spacing), slots_(capacity), store_((capacity + 1) * kPacketSize) {}

void Rig::Pipe::Push(Instant now, const PathAddresses& path, Bytes packet) {
  if (pushed_ - popped_ == slots_.size()) throw std::runtime_error("a pipe has overflowed");
  path_ = {path.remote, path.local};
  const bool one_data_chunk =
      packet[12] == 0 && packet.size() - 12 < (std::size_t{packet[14]} << 8 | packet[15]) + 4;
  const std::size_t kept = one_data_chunk ? kDataHeadersSize : packet.size();
  if (pushed_ == popped_ || stored_ + kept > store_.size()) stored_ = 0;
  std::copy_n(packet.data(), kept, &store_[stored_]);
  free_at_ = std::max(free_at_, now) + spacing_;
  slots_[pushed_++ % slots_.size()] = {free_at_ + delay_, stored_, kept, packet.size()};
  stored_ += kept;
  next_ = std::min(next_, free_at_ + delay_);
}

IncomingPacket Rig::Pipe::Pop() {
  const Slot& slot = slots_[popped_++ % slots_.size()];
  next_ = popped_ == pushed_ ? kNever : slots_[popped_ % slots_.size()].arrival;
  if (dirty_ > slot.kept) std::fill(&packet_[slot.kept], packet_.data() + dirty_, 0);
  std::copy_n(&store_[slot.offset], dirty_ = slot.kept, packet_.data());
  return {.path = path_, .bytes = Bytes(packet_).first(slot.size)};
}

Rig::Rig(const RigOptions& options)
    : options_(options), message_(options.message_size), read_(options.message_size) {
  // All the delay is on the way out, so that the rig does not have to keep the long SACKs.
  const auto round_trip = kSpacing * static_cast<std::int64_t>(options.window) / 2;
  for (std::size_t path = 0; path < options.paths; ++path) {
    pipes_.emplace_back(round_trip, kSpacing * static_cast<std::int64_t>(options.paths),
                        options.window + 100);
    pipes_.emplace_back(Duration{}, Duration{}, 100);
  }
  Config config;
  config.congestion.control = CongestionControl::kBbr;
  config.multipath.mode = options.paths > 1 ? MultipathMode::kConcurrent : MultipathMode::kOff;
  config.path.max_packet_size = kPacketSize;
  config.path.mtu_discovery = false;
  config.send.buffer_size = config.receive.buffer_size =
      options.window * std::min(options.message_size, RigOptions().message_size);
  const TransportAddresses receiver = AddressesOf(2, options.paths);
  const auto connected =
      endpoints_[0].Connect(now_, AddressesOf(1, options.paths), receiver, config);
  if (!connected || !endpoints_[1].Listen({receiver, config}))
    throw std::runtime_error("the settings were refused");
  sender_ = connected.value;
  Serve(0);
  Run(10 * options.window + 20'000);
}

void Rig::Run(std::uint64_t packets) {
  const std::uint64_t& sent = sender_->counters().sent.packets_with_data;
  for (goal_ += packets; sent < goal_;) Step();
}

void Rig::Step() {
  const auto pipe =
      std::min_element(pipes_.begin(), pipes_.end(),
                       [](const Pipe& a, const Pipe& b) { return a.next() < b.next(); });
  std::size_t side = deadlines_[1] < deadlines_[0] ? 1 : 0;
  now_ = std::max(now_, std::min(pipe->next(), deadlines_[side]));
  if (now_ == kNever) throw std::runtime_error("the association has ended");
  if (pipe->next() <= now_) {
    side = 1 - (pipe - pipes_.begin()) % 2;
    endpoints_[side].HandlePacket(now_, pipe->Pop());
  } else {
    endpoints_[side].HandleTimeout(now_);
  }
  Serve(side);
}

void Rig::Serve(std::size_t side) {
  Endpoint& endpoint = endpoints_[side];
  while (Association* ready = endpoint.PollReady()) {
    while (auto event = ready->PollEvent()) {
      if (auto* message = std::get_if<Message>(&*event)) bytes_read_ += message->Read(read_);
    }
  }
  while (side == 0 && sender_->send_room() >= message_.size()) {
    if (sender_->Send(now_, message_) != Status::kOk)
      throw std::runtime_error("a message was refused");
  }
  while (const auto transmit = endpoint.PollTransmit(now_, buffer_)) {
    if (side == 0 && random_.Chance(options_.loss)) continue;
    pipes_[2 * transmit->path.remote.bytes()[2] + side].Push(now_, transmit->path, transmit->bytes);
  }
  deadlines_[side] = endpoint.NextDeadline();
}

}  // namespace plait::test
