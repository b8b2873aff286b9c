#include "tests/protocol/scenario.h"

#include <cstdlib>
#include <numeric>

namespace plait::test {
namespace {

// A message begins with its index, from which the rest follows.
std::vector<std::uint8_t> Payload(std::size_t index, std::size_t from, std::size_t until) {
  std::vector<std::uint8_t> bytes(until - from);
  for (std::size_t i = from; i < until; ++i) {
    bytes[i - from] = static_cast<std::uint8_t>(i < 4 ? index >> (24 - 8 * i) : index + i % 251);
  }
  return bytes;
}

}  // namespace

std::vector<std::uint64_t> Seeds(std::uint64_t count) {
  if (const char* seed = std::getenv("PLAIT_SEED")) return {std::stoull(seed)};
  std::vector<std::uint64_t> seeds(count);
  std::iota(seeds.begin(), seeds.end(), 1);
  return seeds;
}

std::optional<internal::Tlv> FindChunk(const sim::Packet& packet, ChunkType type) {
  const auto view = internal::ParsePacket(packet.bytes);
  return view ? view->Find(type) : std::nullopt;
}

Scenario::Scenario(const Links& paths, std::uint64_t seed)
    : network(seed), seed_(__FILE__, __LINE__, "replay with PLAIT_SEED=" + std::to_string(seed)) {
  for (std::size_t i = 0; i < paths.size(); ++i) {
    for (Side* side : {&client, &server}) {
      std::string text = i % 2 == 0 ? "10.0." : "fd00:";
      text.append(std::to_string(i)).append(i % 2 == 0 ? "." : "::");
      const Address address = *Address::Parse(text.append(side == &client ? "1" : "2"));
      side->addresses.addresses.push_back(address);
      links_.push_back(&network.AddLink(paths[i]));
      network.Route(address, {links_.back()}, side->host);
    }
  }
  server.host.application = [this] { Read(server); };
  client.host.application = [this] {
    Read(client);
    Write();
  };
  network.filter = [this](const sim::Packet& packet) {
    trace.push_back(packet);
    return !drop || !drop(packet);
  };
}

void Scenario::Start() {
  // A second start, after the client has crashed, finds the server listening already.
  if (server.association == nullptr) {
    ASSERT_TRUE(server.host.endpoint.Listen({server.addresses, server.config}));
  }
  const auto result = client.host.endpoint.Connect(
      network.now(), client.addresses, {{server.addresses.addresses[0]}, 5000}, client.config);
  ASSERT_TRUE(result);
  client.association = result.value;
}

void Scenario::Establish() {
  Start();
  ASSERT_TRUE(network.RunUntil([&] { return client.Is(AssociationState::kEstablished); }, 300s));
}

void Scenario::Send(std::size_t size, const SendOptions& options) {
  planned_.push_back({size, options});
}

void Scenario::SendMany(std::size_t count, std::size_t size, const SendOptions& options) {
  planned_.resize(planned_.size() + count, {size, options});
}

Status Scenario::SendNow(std::size_t size, const SendOptions& options) {
  EXPECT_EQ(written_, planned_.size());
  const Status status =
      client.association->Send(network.now(), Payload(written_, 0, size), options);
  if (status != Status::kOk) return status;
  Send(size, options);
  ++written_;
  return status;
}

double Scenario::Deliver(Duration limit) {
  const Instant start = network.now();
  EXPECT_TRUE(network.RunUntil([&] { return delivered == planned_.size(); }, limit))
      << delivered << " of " << planned_.size() << " messages arrived";
  return std::chrono::duration<double>(network.now() - start).count();
}

void Scenario::Drain(Duration limit) {
  const auto drained = [&] {
    return written_ == planned_.size() && client.association->buffered_bytes() == 0 &&
           client.association->info().unacknowledged_chunks == 0;
  };
  EXPECT_TRUE(network.RunUntil(drained, limit)) << written_ << " of " << planned_.size() << " sent";
  EXPECT_TRUE(client.Is(AssociationState::kEstablished));
}

void Scenario::SetMtu(std::size_t path, std::size_t mtu) {
  links_[2 * path]->config.mtu = links_[2 * path + 1]->config.mtu = mtu;
}

void Scenario::SetLoss(std::size_t path, double loss) {
  links_[2 * path]->config.loss = links_[2 * path + 1]->config.loss = loss;
}

void Scenario::Inject(std::uint32_t tag, ChunkType type, Bytes value, std::uint8_t flags) {
  std::vector<std::uint8_t> bytes(16 + internal::Padded(value.size()));
  internal::PacketWriter writer(bytes, bytes.size());
  writer.AddCopy(type, flags, value);
  writer.Finish({5000, 5000, tag});
  network.Inject({client.addresses.addresses[0], server.addresses.addresses[0], bytes});
  network.RunFor(7ms);
}

std::vector<sim::Packet> Scenario::Sent(ChunkType type) const {
  std::vector<sim::Packet> found;
  for (const sim::Packet& packet : trace) {
    if (FindChunk(packet, type)) found.push_back(packet);
  }
  return found;
}

void Scenario::Write() {
  while (client.association != nullptr && written_ < planned_.size()) {
    const Planned& next = planned_[written_];
    const std::size_t size = std::min(next.size - offset_, client.association->send_buffer_size());
    if (size > client.association->send_room()) return;
    SendOptions options = next.options;
    options.end_of_message = offset_ + size == next.size;
    const Status status = client.association->Send(
        network.now(), Payload(written_, offset_, offset_ + size), options);
    if (status == Status::kStreamResetting) return;
    ASSERT_EQ(status, Status::kOk);
    offset_ = options.end_of_message ? 0 : offset_ + size;
    if (options.end_of_message) ++written_;
  }
}

void Scenario::Read(Side& side) {
  while (Association* ready = side.host.endpoint.PollReady()) side.association = ready;
  if (side.association == nullptr || !side.reading) return;
  while (auto event = side.association->PollEvent()) {
    if (side.watch) side.watch(*event);
    const auto* aborted = std::get_if<PartialDeliveryAborted>(&*event);
    if (aborted != nullptr && &side == &server) partial_.erase(aborted->stream);
    const Message* message = std::get_if<Message>(&*event);
    if (message == nullptr) {
      side.events.push_back(std::move(*event));
      continue;
    }
    ++side.pieces;
    side.received_bytes += message->size();
    if (&side == &server && checking) Assemble(*message);
  }
}

void Scenario::Assemble(const Message& piece) {
  const MessageInfo& info = piece.info();
  const bool may_mix =
      server.config.extensions.interleaving || server.config.receive.interleave_pieces;
  EXPECT_EQ(info.begins_message, may_mix ? !partial_.contains(info.stream) : partial_.empty());
  internal::Append(partial_[info.stream], piece.ToVector());
  if (info.ends_message) Check(info, partial_.extract(info.stream).mapped());
}

void Scenario::Check(const MessageInfo& info, const std::vector<std::uint8_t>& bytes) {
  ASSERT_GE(bytes.size(), 4U);
  const std::size_t index = internal::Load32(bytes.data());
  ASSERT_LT(index, planned_.size());
  Planned& planned = planned_[index];
  ASSERT_FALSE(std::exchange(planned.arrived, true)) << index << " came twice";
  ASSERT_TRUE(bytes == Payload(index, 0, planned.size)) << index << " is damaged";
  const SendOptions& options = planned.options;
  ASSERT_TRUE(info.stream == options.stream && info.unordered == options.unordered &&
              info.protocol == options.protocol);
  if (!info.unordered) {
    ASSERT_LE(std::exchange(next_ordered_[info.stream], index + 1), index) << "out of order";
  }
  ++delivered;
}

}  // namespace plait::test
