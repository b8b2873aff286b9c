// Packets that lack the right secret, or that are repeated, change nothing.
#include "tests/extensions/support.h"

namespace plait::test {
namespace {

// All that a forged packet might have changed at the server, but its counters.
std::string StateOf(const Scenario& s) {
  const AssociationInfo info = s.server.association->info();
  testing::Message out;
  out << s.server.host.endpoint.association_count() << " associations, state "
      << static_cast<int>(info.state) << ", tags " << info.local_tag << " " << info.remote_tag
      << ", TSNs " << info.cumulative_tsn << " " << info.next_tsn << ", windows "
      << info.peer_window << " " << info.receive_window << ", events " << s.server.events.size();
  for (const PathInfo& path : s.server.association->paths()) {
    out << ", " << path.addresses.remote.ToString() << " port " << path.addresses.remote_udp_port
        << " " << path.primary << path.confirmed << " window " << path.congestion_window;
  }
  return out.GetString();
}

// The client's COOKIE ECHO, which has not reached the server. The network is silent from then on.
sim::Packet InterceptCookie(Scenario& s) {
  s.drop = [&s](const sim::Packet&) { return s.trace.size() > 2; };
  s.Start();
  s.network.RunFor(20ms);
  return s.Sent(ChunkType::kCookieEcho).at(0);
}

sim::Packet Retagged(sim::Packet packet, std::uint32_t tag) {
  internal::Store32(&packet.bytes[4], tag);
  SetChecksum(packet.bytes);
  return packet;
}

Address At(std::string_view text) { return Address::Parse(text).value(); }

Buffer AddressChange(const Address& known,
                     std::initializer_list<std::pair<Parameter, Address>> requests) {
  Buffer value = Words({100});
  internal::AppendAddress(value, known);
  for (const auto& [type, address] : requests) {
    Buffer body = Words({1});
    internal::AppendAddress(body, address);
    internal::Append(value, MakeParameter(type, body));
  }
  return MakeChunk(ChunkType::kAsconf, value);
}

TEST(Cookies, AreGoodOnlyWholeAndBetweenTheEndsOfTheirInit) {
  Scenario s;
  s.server.addresses.addresses.push_back(Address::Any(Address::Family::kIpv4));
  const sim::Packet echo = InterceptCookie(s);
  std::vector<sim::Packet> forged(4, echo);
  forged[0].source = At("10.6.6.6");
  forged[1].destination = At("10.6.6.6");
  forged[2].bytes[1] ^= 1;
  forged[3].bytes[3] ^= 1;
  for (std::size_t size = 16; size < echo.bytes.size(); size += 4) {
    Buffer& bytes = forged.emplace_back(echo).bytes;
    bytes.resize(size);
    internal::Store16(&bytes[14], size - 12);
  }
  s.trace.resize(3);
  for (sim::Packet& packet : forged) {
    SetChecksum(packet.bytes);
    Tell(s, packet);
  }
  EXPECT_EQ(s.trace.size(), 3U);
  EXPECT_EQ(s.server.host.endpoint.counters().dropped.bad_cookie, forged.size());
  EXPECT_EQ(s.server.host.endpoint.association_count(), 0U);
}

TEST(Cookies, ThatHaveExpiredGetAnErrorAndAfterTwoSecretsNothing) {
  Scenario s;
  Endpoint& endpoint = s.server.host.endpoint;
  const sim::Packet echo = InterceptCookie(s);
  for (const std::size_t errors : {1, 2, 2}) {
    s.network.RunFor(61min);
    Tell(s, echo);
    EXPECT_EQ(s.Sent(ChunkType::kError).size(), errors);
    // The secret changes when a cookie is next made.
    Tell(s, s.Sent(ChunkType::kInit).at(0));
  }
  EXPECT_EQ(Cause{internal::Load16(LastValue(s, ChunkType::kError).data())}, Cause::kStaleCookie);
  EXPECT_EQ(endpoint.counters().dropped.bad_cookie, 1U);
  EXPECT_EQ(endpoint.association_count(), 0U);
}

TEST(Cookies, ThatAreReplayedByAnyAddressesMakeNoSecondAssociation) {
  Scenario s;
  s.server.addresses.addresses.push_back(Address::Any(Address::Family::kIpv4));
  // The server gives this address no path, though the cookie names it.
  s.network.filter = [&](sim::Packet& packet) {
    if (FindChunk(packet, ChunkType::kInit)) {
      packet.bytes.resize(32);
      internal::AppendAddress(packet.bytes, At("127.0.0.9"));
      internal::Store16(&packet.bytes[14], packet.bytes.size() - 12);
      SetChecksum(packet.bytes);
    }
    s.trace.push_back(packet);
    return true;
  };
  s.Establish();
  s.network.RunFor(1s);
  const std::string before = StateOf(s);
  std::vector<sim::Packet> replays(3, s.Sent(ChunkType::kCookieEcho).at(0));
  replays[1].destination = At("10.6.6.6");
  replays[2].source = At("127.0.0.9");
  for (const Duration wait : {0s, 100s}) {
    s.network.RunFor(wait);
    for (const sim::Packet& replay : replays) Tell(s, replay);
    EXPECT_EQ(StateOf(s), before);
  }
}

TEST(Cookies, FromBeforeOrOfARestartDoNotRestartAgain) {
  Scenario s;
  s.Establish();
  s.client.host.endpoint = Endpoint({s.network.random()});
  s.Establish();
  s.network.RunFor(1s);
  const std::string before = StateOf(s);
  for (const sim::Packet& echo : s.Sent(ChunkType::kCookieEcho)) Tell(s, echo);
  EXPECT_EQ(StateOf(s), before);
  EXPECT_EQ(s.server.association->counters().life.restarts, 1U);
}

TEST(Tags, NoChunkWithAWrongOneIsAnsweredOrChangesAnything) {
  Scenario s;
  TakeClientsPlace(s);
  const std::string before = StateOf(s);
  const std::size_t packets = s.trace.size();
  const AssociationInfo info = s.server.association->info();
  for (int type = 0; type < 256; ++type) {
    const Buffer chunk = MakeChunk(static_cast<ChunkType>(type), Words({100, 0, 0, 0}), 2);
    for (const std::uint32_t tag : {0U, info.local_tag ^ 1, info.remote_tag}) {
      if (type != 1 || tag != 0) Tell(s, Retagged(ToServer(s, chunk), tag));
    }
  }
  EXPECT_EQ(StateOf(s), before);
  EXPECT_EQ(s.trace.size(), packets);
  const DropCounters dropped = s.server.host.endpoint.counters().dropped;
  EXPECT_EQ(dropped.bad_tag + dropped.bad_cookie, 3U * 256 - 1);
}

TEST(Tags, AReflectedOneVouchesForNothingBehindAnAbortThatIsIgnored) {
  Scenario s;
  s.server.config.authentication.chunks = {static_cast<std::uint8_t>(ChunkType::kAbort)};
  TakeClientsPlace(s);
  const std::string before = StateOf(s);
  const Buffer chunks =
      Join({MakeChunk(ChunkType::kAbort, {}, internal::kTagReflected), MakeData(100, 0, 0)});
  const sim::Packet packet = Retagged(ToServer(s, chunks), s.server.association->info().remote_tag);
  s.server.host.endpoint.HandlePacket(
      s.network.now(), {{packet.destination, packet.source, 9899}, {}, packet.bytes});
  EXPECT_EQ(StateOf(s), before);
  EXPECT_EQ(s.server.association->counters().dropped.unsigned_chunk, 1U);
}

TEST(Asconf, WithoutTheKeyChangesNothingFromAnyAddress) {
  Scenario s;
  s.server.config.authentication.keys = s.client.config.authentication.keys = {{{}, {1, 2, 3}}};
  TakeClientsPlace(s);
  const std::string before = StateOf(s);
  const std::size_t packets = s.trace.size();
  const Address known = s.client.addresses.addresses[0];
  const Address thief = At("10.6.6.6");
  const Buffer change =
      AddressChange(known, {{Parameter::kAddAddress, thief}, {Parameter::kSetPrimary, thief}});
  for (const Address& source : {known, thief}) {
    for (const Buffer& chunks : {change, Signed(s, change)}) {
      sim::Packet packet = ToServer(s, chunks);
      packet.source = source;
      Tell(s, packet);
    }
  }
  EXPECT_EQ(StateOf(s), before);
  EXPECT_EQ(s.trace.size(), packets);
  Tell(s, Signed(s, change, Hmac::kSha1, s.server.config.authentication.keys[0]));
  EXPECT_NE(StateOf(s), before);
}

TEST(Paths, AnUnverifiedOneGetsNoDataEvenAsThePrimaryOrTheLastOneLeft) {
  for (const Parameter then : {Parameter::kSetPrimary, Parameter::kDeleteAddress}) {
    Scenario s;
    UseCmt(s);
    TakeClientsPlace(s);
    const Address known = s.client.addresses.addresses[0];
    const Address victim = At("10.6.6.6");
    const auto from_victim = [&](const Buffer& chunks) {
      sim::Packet packet = ToServer(s, chunks);
      packet.source = victim;
      Tell(s, packet);
    };
    ASSERT_EQ(s.server.association->Send(s.network.now(), Buffer(50'000)), Status::kOk);
    s.network.RunFor(1ms);
    from_victim(
        Signed(s, AddressChange(known, {{Parameter::kAddAddress, victim},
                                        {then, then == Parameter::kSetPrimary ? victim : known}})));
    ASSERT_TRUE(s.server.association->paths().back().primary);
    // A guess at the nonce.
    from_victim(
        MakeChunk(ChunkType::kHeartbeatAck, MakeParameter(Parameter::kHeartbeatInfo, Buffer(16))));
    s.network.RunFor(600s);
    std::size_t packets = 0;
    for (const sim::Packet& packet : s.trace) {
      if (packet.destination != victim) continue;
      ++packets;
      EXPECT_TRUE(DataIn(packet).empty());
      EXPECT_LE(packet.bytes.size(), 100U);
    }
    EXPECT_GT(packets, 0U);
    EXPECT_LE(packets, 20U);
  }
}

}  // namespace
}  // namespace plait::test
