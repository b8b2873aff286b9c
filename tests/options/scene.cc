#include "tests/options/scene.h"

#include <algorithm>

#include "tests/sim/checksum.h"

namespace plait::test {
namespace {

constexpr std::size_t kFirstChunkOffset = 12;

void* AsToken(std::uintptr_t number) { return reinterpret_cast<void*>(number); }

void FindChunks(const Packet& packet, std::uint8_t type, std::vector<Chunk>& found) {
  internal::TlvReader reader(Bytes(packet.bytes).subspan(kFirstChunkOffset));
  while (const auto chunk = reader.Next()) {
    if (chunk->whole[0] == type)
      found.push_back({&packet, {chunk->whole.begin(), chunk->whole.end()}});
  }
}

}  // namespace

sockaddr_storage TokenName(std::uintptr_t token, std::uint16_t port) {
  const plait_sockaddr_conn name{
      .sconn_family = PLAIT_AF_CONN, .sconn_port = htons(port), .sconn_addr = AsToken(token)};
  sockaddr_storage storage{};
  std::memcpy(&storage, &name, sizeof name);
  return storage;
}

sockaddr_storage PathName(std::uintptr_t path, std::uint16_t port) {
  const sockaddr_in name = LoopbackHost(path, port);
  sockaddr_storage storage{};
  std::memcpy(&storage, &name, sizeof name);
  return storage;
}

std::uintptr_t PathOf(const sockaddr_storage& name) {
  plait_sctp_sockstore any;
  std::memcpy(&any, &name, sizeof any);
  EXPECT_EQ(ntohs(any.sin.sin_port), kServerPort);
  if (name.ss_family == AF_INET) return ntohl(any.sin.sin_addr.s_addr) & 0xff;
  EXPECT_EQ(name.ss_family, PLAIT_AF_CONN);
  return reinterpret_cast<std::uintptr_t>(any.sconn.sconn_addr);
}

bool Packet::Has(std::uint8_t chunk_type) const {
  std::vector<Chunk> found;
  FindChunks(*this, chunk_type, found);
  return !found.empty();
}

void Packet::Patch(std::size_t offset, std::uint8_t value) {
  bytes.at(offset) = value;
  sim::SetChecksum(bytes);
}

std::vector<Duration> Gaps(const std::vector<Chunk>& chunks) {
  std::vector<Duration> gaps;
  for (std::size_t i = 1; i < chunks.size(); ++i) {
    gaps.push_back(chunks[i].packet->at - chunks[i - 1].packet->at);
  }
  return gaps;
}

bool DropAll(Packet& /*packet*/) { return false; }

Filter DropFirst(std::uint8_t chunk_type) {
  return [chunk_type, done = false](Packet& packet) mutable {
    return !packet.Has(chunk_type) || std::exchange(done, true);
  };
}

Filter DropEvery(std::uint8_t chunk_type) {
  return [chunk_type](Packet& packet) { return !packet.Has(chunk_type); };
}

Filter DropPath(std::uintptr_t path) {
  return [path](Packet& packet) { return packet.from == kServer || packet.path != path; };
}

World::World(Carrier carrier) {
  if (carrier == Carrier::kTwoUdpPaths) relay_.emplace();
  for (int i = 0; i < 3; ++i) {
    links_.emplace_back(sim::LinkConfig{.bits_per_second = 10e9, .delay = 10ms, .mtu = 1 << 17},
                        random_);
  }
  for (const Side side : {kClient, kServer}) {
    Host& host = hosts_[side] = {this, side};
    const plait_stack_options options{
        .flags = PLAIT_STACK_NO_THREAD,
        .context = &host,
        .output =
            [](void* context, void* token, void* packet, std::size_t size, std::uint8_t tos, int) {
              const Host& from = *static_cast<Host*>(context);
              const auto* bytes = static_cast<std::uint8_t*>(packet);
              from.world->Carry({from.world->now_, from.side,
                                 reinterpret_cast<std::uintptr_t>(token), tos,
                                 Buffer(bytes, bytes + size)});
            },
        .clock = [](void* context) -> std::uint64_t {
          return static_cast<Host*>(context)->world->now_.time_since_epoch().count();
        },
        .random =
            [](void* context, void* bytes, std::size_t size) {
              static_cast<Host*>(context)->world->random_.Fill(
                  {static_cast<std::uint8_t*>(bytes), size});
            }};
    host.stack.reset(plait_stack_create(&options, sizeof options));
    EXPECT_EQ(plait_stack_register_token(host.stack.get(), AsToken(1)), 0);
    if (relay_)
      host.udp_port = static_cast<std::uint16_t>(plait_stack_open_udp(host.stack.get(), 0));
  }
  client = Open(kClient);
  server = Open(kServer);
}

Socket World::Open(Side side, int type) {
  Socket socket(plait_socket(hosts_[side].stack.get(), relay_ ? AF_INET : PLAIT_AF_CONN, type, 0));
  EXPECT_EQ(socket.Set(PLAIT_SCTP_RECVRCVINFO, 1), 0);
  if (relay_) {
    const plait_sctp_udpencaps encapsulation{.sue_port = htons(relay_->port())};
    const plait_sctp_paddrparams mtu{.spp_pathmtu = 1188, .spp_flags = PLAIT_SPP_PMTUD_DISABLE};
    EXPECT_EQ(socket.Set(PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT, encapsulation), 0);
    EXPECT_EQ(socket.Set(PLAIT_SCTP_PEER_ADDR_PARAMS, mtu), 0);
  }
  return socket;
}

void World::Begin() {
  const auto name = relay_ ? PathName : TokenName;
  ASSERT_EQ(server.Bind(name(1, kServerPort)), 0);
  if (relay_) {
    const sockaddr_in second = LoopbackHost(2, kServerPort);
    ASSERT_EQ(plait_sctp_bindx(server.get(), reinterpret_cast<const sockaddr*>(&second), 1,
                               PLAIT_SCTP_BINDX_ADD_ADDR),
              0);
  }
  ASSERT_EQ(plait_listen(server.get(), 8), 0);
  ASSERT_EQ(client.Bind(name(1, kClientPort)), 0);
  ASSERT_EQ(client.Connect(name(1, kServerPort)), EINPROGRESS);
}

void World::Finish() {
  RunFor(500ms);
  if (server.Read<int>(SO_TYPE, 0, SOL_SOCKET) == SOCK_STREAM) {
    server = Socket(plait_accept(server.get(), nullptr, nullptr));
    ASSERT_NE(server.get(), nullptr);
  }
  packets.clear();
}

void World::Connect() {
  Begin();
  Finish();
}

Socket World::Join(std::uint16_t port) {
  Socket socket = Open(kClient);
  EXPECT_EQ(socket.Bind(TokenName(1, port)), 0);
  EXPECT_EQ(socket.Connect(TokenName(1)), EINPROGRESS);
  Finish();
  return socket;
}

void World::RunFor(Duration time) {
  const Instant end = now_ + time;
  for (;;) {
    CarryRelayed();
    Instant next = in_transit_.empty() ? kNever : in_transit_.begin()->first;
    for (const Host& host : hosts_) {
      const int timeout = plait_stack_timeout(host.stack.get());
      if (timeout >= 0) next = std::min(next, now_ + std::chrono::milliseconds(timeout));
    }
    if (next > end) break;
    now_ = next;
    if (!in_transit_.empty() && in_transit_.begin()->first == now_) {
      Deliver(in_transit_.extract(in_transit_.begin()).mapped());
    }
    for (const Host& host : hosts_) plait_stack_process(host.stack.get());
  }
  now_ = end;
}

std::vector<Chunk> World::Sent(Side from, std::uint8_t chunk_type) const {
  std::vector<Chunk> found;
  for (const Packet& packet : packets) {
    if (packet.from == from) FindChunks(packet, chunk_type, found);
  }
  return found;
}

void World::Deliver(const Packet& packet) {
  const bool to_server = packet.from == kClient;
  const Host& host = hosts_[to_server ? kServer : kClient];
  if (!relay_) {
    plait_stack_input(host.stack.get(), AsToken(1), packet.bytes.data(), packet.bytes.size(),
                      packet.tos);
    return;
  }
  relay_->Send({.source_host = to_server ? 1 : packet.path,
                .destination_host = to_server ? packet.path : 1,
                .port = host.udp_port,
                .bytes = packet.bytes});
  CarryRelayed();
}

void World::CarryRelayed() {
  if (!relay_) return;
  for (UdpRelay::Datagram& each : relay_->Collect()) {
    if (each.port == hosts_[kClient].udp_port) {
      Carry({now_, kClient, each.destination_host, each.tos, std::move(each.bytes)});
    } else if (each.port == hosts_[kServer].udp_port) {
      Carry({now_, kServer, each.source_host, each.tos, std::move(each.bytes)});
    }
  }
}

void World::Carry(Packet packet) {
  packets.push_back(packet);
  if (filter && !filter(packet)) return;
  sim::Packet carried{.bytes = packet.bytes};
  for (const Instant at :
       links_.at(packet.from == kClient ? packet.path : 0).Carry(now_, carried)) {
    // Whole milliseconds, as the stacks' timeouts are, so that timers fire on the dot.
    in_transit_.emplace(
        Instant(std::chrono::round<std::chrono::milliseconds>(at.time_since_epoch())), packet);
  }
}

}  // namespace plait::test
