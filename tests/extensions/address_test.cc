// RFC 5061.
#include "tests/extensions/support.h"

namespace plait::test {
namespace {

using Change = PathChanged::Change;

Address Ip(std::string_view text) { return *Address::Parse(text); }

// Establishes with the side on its first address alone, and returns its last.
Address EstablishOnFirstAddress(Scenario& s, Side& side) {
  const std::vector<Address> all = side.addresses.addresses;
  side.addresses.addresses.resize(1);
  s.Establish();
  side.addresses.addresses = all;
  return all.back();
}

std::vector<Change> ChangesOf(const Side& side, const Address& address) {
  std::vector<Change> changes;
  for (const PathChanged& event : side.Events<PathChanged>()) {
    if (event.address == address) changes.push_back(event.change);
  }
  return changes;
}

std::vector<Address> Remotes(const Side& side) {
  std::vector<Address> remotes;
  for (const PathInfo& path : side.association->paths()) remotes.push_back(path.addresses.remote);
  return remotes;
}

Buffer AddressParameter(const Address& address) {
  Buffer out;
  internal::AppendAddress(out, address);
  return out;
}

Buffer AddressRequest(Parameter type, std::uint32_t correlation, std::string_view address) {
  return MakeParameter(type, Join({Words({correlation}), AddressParameter(Ip(address))}));
}

Buffer Asconf(std::uint32_t number, const Buffer& requests) {
  return MakeChunk(ChunkType::kAsconf,
                   Join({Words({number}), AddressParameter(Ip("10.0.0.1")), requests}));
}

Buffer Refusal(std::uint32_t correlation, Cause cause, const Buffer& request) {
  return MakeParameter(Parameter::kErrorIndication,
                       Join({Words({correlation}), MakeCause(cause, request)}));
}

// The value of the server's answer.
Buffer Ask(Scenario& s, std::uint32_t number, const Buffer& requests) {
  Tell(s, Signed(s, Asconf(number, requests)));
  return LastValue(s, ChunkType::kAsconfAck);
}

TEST(Addresses, CallsNeedTheExtensionAndMustMakeSense) {
  for (const bool offered : {false, true}) {
    Scenario s;
    s.server.config.extensions.address_reconfiguration = offered;
    s.Establish();
    Association& association = *s.client.association;
    const Instant now = s.network.now();
    const Address own = s.client.addresses.addresses[0];
    EXPECT_EQ(association.AddLocalAddress(now, own),
              offered ? Status::kAddressInUse : Status::kNotNegotiated);
    if (!offered) continue;
    for (const char* bad : {"0.0.0.0", "224.0.0.1", "127.0.0.1", "fe80::1"}) {
      EXPECT_EQ(association.AddLocalAddress(now, Ip(bad)), Status::kInvalidArgument) << bad;
    }
    // 5.3 F5.
    EXPECT_EQ(association.RemoveLocalAddress(now, own), Status::kInvalidArgument);
    EXPECT_EQ(association.RemoveLocalAddress(now, Ip("10.9.9.9")), Status::kUnknownAddress);
    EXPECT_EQ(association.RequestPeerPrimary(now, Ip("10.9.9.9")), Status::kUnknownAddress);
  }
}

// 5.3 F1 and F14. The new path is of another family, of which neither side had a path.
TEST(Addresses, OneAddedInMidTransferJoinsCmt) {
  for (const std::uint64_t seed : Seeds(8)) {
    Scenario s(RoughPaths(seed > 2 ? 0.02 : 0), seed);
    UseCmt(s);
    Side& adder = seed % 2 == 0 ? s.client : s.server;
    Side& other = seed % 2 == 0 ? s.server : s.client;
    const Address added = EstablishOnFirstAddress(s, adder);
    s.SendMany(2000, 1000);
    s.network.RunFor(100ms);
    ASSERT_EQ(adder.association->AddLocalAddress(s.network.now(), added), Status::kOk);
    s.Deliver();
    EXPECT_EQ(Only<AddressAnswered>(adder).cause, 0);
    EXPECT_EQ(adder.association->local_addresses(), adder.addresses.addresses);
    const std::vector<Change> changes = ChangesOf(other, added);
    ASSERT_GE(changes.size(), 2U);
    EXPECT_TRUE(changes[0] == Change::kAdded && changes[1] == Change::kConfirmed);
    EXPECT_GT(s.client.association->paths().at(1).counters.payload_bytes_acked, 50000U);
    EXPECT_GT(s.server.association->paths().at(1).counters.payload_bytes_received, 50000U);
  }
}

// 5.3 F4, F6, F12 and F13, and 5.3.1.
TEST(Addresses, OneRemovedInMidTransferLeavesCmtWithNothingLost) {
  for (const std::uint64_t seed : Seeds(16)) {
    Scenario s(RoughPaths(seed > 4 ? 0.02 : 0), seed);
    UseCmt(s);
    Side& remover = seed % 2 == 0 ? s.client : s.server;
    Side& other = seed % 2 == 0 ? s.server : s.client;
    const Address removed = remover.addresses.addresses[seed / 2 % 2];
    s.Establish();
    s.SendMany(1000, 1000);
    s.network.RunFor(300ms);
    const std::size_t asked = s.trace.size();
    ASSERT_EQ(remover.association->RemoveLocalAddress(s.network.now(), removed), Status::kOk);
    ASSERT_TRUE(Await<AddressAnswered>(s, remover));
    const std::size_t answered = s.trace.size();
    s.Deliver();
    EXPECT_EQ(Only<AddressAnswered>(remover).cause, 0);
    EXPECT_EQ(ChangesOf(other, removed).back(), Change::kRemoved);
    EXPECT_EQ(Remotes(other), remover.association->local_addresses());
    EXPECT_TRUE(other.association->paths().at(0).primary);
    for (std::size_t i = asked; i < s.trace.size(); ++i) {
      // What was under way is answered as a stray.
      if (FindChunk(s.trace[i], ChunkType::kAbort)) continue;
      ASSERT_NE(s.trace[i].source, removed);
      ASSERT_TRUE(i < answered || s.trace[i].destination != removed);
    }
    EXPECT_TRUE(seed > 4 || s.client.association->counters().timeouts.data == 0);
  }
}

// 5.1.1 C1.
TEST(Addresses, MayComeAndGoAgainAndAgain) {
  for (const std::uint64_t seed : Seeds(8)) {
    Links paths = RoughPaths(0.02);
    paths.push_back({.bits_per_second = 10e6, .delay = 60ms});
    Scenario s(paths, seed);
    UseCmt(s);
    s.Establish();
    s.SendMany(1000, 1000);
    Side& side = seed % 2 == 0 ? s.client : s.server;
    s.network.RunFor(300ms);
    for (int round = 0; round < 6; ++round) {
      const Address address = side.addresses.addresses[round % 3];
      ASSERT_EQ(side.association->RemoveLocalAddress(s.network.now(), address), Status::kOk);
      ASSERT_EQ(side.association->AddLocalAddress(s.network.now(), address), Status::kOk);
    }
    s.Deliver();
    ASSERT_TRUE(Await<AddressAnswered>(s, side, 12));
    for (const AddressAnswered& event : side.Events<AddressAnswered>()) EXPECT_EQ(event.cause, 0);
    EXPECT_EQ(Remotes(seed % 2 == 0 ? s.server : s.client).size(), 3U);
  }
}

// 5.3: the ABORT that answers a late packet must find the address still gone.
TEST(Addresses, ALateInitThatListsARemovedOneIsDropped) {
  Scenario s(Links{{}, {}});
  s.Establish();
  s.network.RunFor(5s);
  const Address second = s.client.addresses.addresses.at(1);
  ASSERT_EQ(s.client.association->RemoveLocalAddress(s.network.now(), second), Status::kOk);
  ASSERT_TRUE(Await<AddressAnswered>(s, s.client));
  s.network.Inject(s.Sent(ChunkType::kInit).at(0));
  s.network.RunFor(1s);
  EXPECT_TRUE(s.client.Is(AssociationState::kEstablished));
  s.Send(100);
  s.Deliver();
}

TEST(Addresses, OneJustRemovedIsAddedOnlyAfterTwoRtos) {
  Scenario s(Links{{}, {}});
  s.Establish();
  const Address address = s.client.addresses.addresses[1];
  ASSERT_EQ(s.client.association->RemoveLocalAddress(s.network.now(), address), Status::kOk);
  ASSERT_EQ(s.client.association->AddLocalAddress(s.network.now(), address), Status::kOk);
  s.network.RunFor(2s);
  EXPECT_EQ(Remotes(s.server).size(), 1U);
  s.network.RunFor(20ms);
  EXPECT_EQ(Remotes(s.server).size(), 2U);
}

// 5.2 D2 and E6, and 5.3.2.
TEST(Addresses, AHostThatIsRenumberedKeepsItsAssociation) {
  Scenario s(Links{{}, {}, {}});
  s.server.addresses.addresses.resize(1);
  const Address old = s.client.addresses.addresses[0];
  const Address fresh = EstablishOnFirstAddress(s, s.client);
  s.SendMany(2000, 1000);
  s.network.RunFor(100ms);
  s.drop = [&](const sim::Packet& packet) {
    return packet.source == old || packet.destination == old;
  };
  ASSERT_EQ(s.client.association->AddLocalAddress(s.network.now(), fresh), Status::kOk);
  ASSERT_EQ(s.client.association->RemoveLocalAddress(s.network.now(), old), Status::kOk);
  EXPECT_LT(s.Deliver(), 3);
  EXPECT_EQ(Remotes(s.server), std::vector{fresh});
  EXPECT_EQ(s.client.Events<AddressAnswered>().size(), 2U);
}

// 5.1 A5 and B4, 5.2 E2, and 5.4.
TEST(Addresses, ARequestForThePrimaryIsRepeatedUnchangedAndPerformedOnce) {
  Scenario s(Links{{}, {}});
  s.client.config.handshake.initial_tsn = 100;
  s.Establish();
  s.network.RunFor(1s);
  const Address wanted = s.client.addresses.addresses[1];
  DropNext(s, s.server, ChunkType::kAsconfAck);
  ASSERT_EQ(s.client.association->RequestPeerPrimary(s.network.now(), wanted), Status::kOk);
  ASSERT_TRUE(Await<AddressAnswered>(s, s.client));
  const auto sent = s.Sent(ChunkType::kAsconf);
  ASSERT_EQ(sent.size(), 2U);
  EXPECT_EQ(sent[0].bytes, sent[1].bytes);
  EXPECT_NE(sent[0].destination, sent[1].destination);
  EXPECT_EQ(MakeChunk(ChunkType::kAsconf, LastValue(s, ChunkType::kAsconf)),
            Asconf(100, AddressRequest(Parameter::kSetPrimary, 100, "fd00:1::1")));
  EXPECT_EQ(ChangesOf(s.server, wanted), (std::vector{Change::kConfirmed, Change::kMadePrimary}));
  const Counters& ours = s.client.association->counters();
  const Counters& theirs = s.server.association->counters();
  EXPECT_EQ(ours.timeouts.address_change, 1U);
  for (const TrafficCounters& traffic : {ours.sent, theirs.received}) {
    EXPECT_TRUE(traffic.address_changes == 2 && traffic.auth_chunks == 2);
  }
}

// 5.1 A5.
TEST(Addresses, AnAnswerClearsThePathsErrors) {
  Scenario s;
  s.client.config.path.heartbeats = false;
  s.Establish();
  DropNext(s, s.client, ChunkType::kAsconf, 2);
  ASSERT_EQ(
      s.client.association->RequestPeerPrimary(s.network.now(), s.client.addresses.addresses[0]),
      Status::kOk);
  ASSERT_TRUE(Await<AddressAnswered>(s, s.client));
  EXPECT_EQ(s.client.association->paths()[0].error_count, 0U);
}

// 5.3 F1 and F14.
TEST(Asconf, AnAddedAddressGetsOnlyHeartbeatsUntilItAnswers) {
  Scenario s;
  TakeClientsPlace(s);
  EXPECT_EQ(Ask(s, 100,
                Join({AddressRequest(Parameter::kAddAddress, 1, "10.7.0.1"),
                      AddressRequest(Parameter::kSetPrimary, 2, "10.7.0.1")})),
            Words({100}));
  ASSERT_EQ(s.server.association->Send(s.network.now(), Buffer(100)), Status::kOk);
  s.network.RunFor(20s);
  EXPECT_TRUE(s.server.association->paths().at(1).primary);
  for (const sim::Packet& packet : s.Sent(ChunkType::kData))
    EXPECT_NE(packet.destination, Ip("10.7.0.1"));
  EXPECT_FALSE(s.Sent(ChunkType::kData).empty());
}

// 5.2 D5, E2 and E5.
TEST(Asconf, MustBeSignedWholeAndInSequence) {
  Scenario s;
  TakeClientsPlace(s);
  const Buffer add = AddressRequest(Parameter::kAddAddress, 1, "10.7.0.1");
  Tell(s, Asconf(100, add));
  for (const Buffer& chunk : {Asconf(99, add), Asconf(101, add), MakeChunk(ChunkType::kAsconf),
                              MakeChunk(ChunkType::kAsconf, Join({Words({100}), add})),
                              Asconf(100, Join({add, Words({0xc0010020, 2})}))}) {
    Tell(s, Signed(s, chunk));
  }
  EXPECT_EQ(s.server.association->counters().dropped.unsigned_chunk, 1U);
  EXPECT_EQ(s.server.association->counters().dropped.unexpected, 5U);
  EXPECT_TRUE(s.Sent(ChunkType::kAsconfAck).empty());
  // 5.5: two in a packet. The replay of the first does not undo the second.
  Tell(s, Signed(s, Join({Asconf(100, add),
                          Asconf(101, AddressRequest(Parameter::kDeleteAddress, 2, "10.7.0.1"))})));
  const Buffer answer = s.Sent(ChunkType::kAsconfAck).at(0).bytes;
  EXPECT_EQ(Buffer(answer.end() - 16, answer.end()), Words({0x80000008, 100, 0x80000008, 101}));
  EXPECT_EQ(Ask(s, 100, add), Words({100}));
  EXPECT_EQ(ChangesOf(s.server, Ip("10.7.0.1")), (std::vector{Change::kAdded, Change::kRemoved}));
}

// 5.3 F7, F8 and F11, and 5.4.
TEST(Asconf, RefusalsNameTheRequestAndEndTheChunk) {
  Scenario s;
  TakeClientsPlace(s);
  const Buffer remove = AddressRequest(Parameter::kDeleteAddress, 7, "10.0.0.1");
  const Buffer add = AddressRequest(Parameter::kAddAddress, 8, "10.7.0.1");
  EXPECT_EQ(Ask(s, 100, Join({remove, add})),
            Join({Words({100}), Refusal(7, Cause::kDeleteLastAddress, remove)}));
  EXPECT_EQ(Remotes(s.server).size(), 1U);
  EXPECT_EQ(Ask(s, 101, Join({add, remove})),
            Join({Words({101}), Refusal(7, Cause::kDeleteSourceAddress, remove)}));
  std::uint32_t number = 102;
  for (const auto& [request, cause] : std::vector<std::pair<Buffer, Cause>>{
           {AddressRequest(Parameter::kAddAddress, 9, "224.0.0.1"), Cause::kNotAuthorized},
           {AddressRequest(Parameter::kAddAddress, 9, "127.0.0.1"), Cause::kNotAuthorized},
           {AddressRequest(Parameter::kSetPrimary, 9, "10.9.9.9"), Cause::kUnresolvableAddress},
           {MakeParameter(Parameter::kAddAddress, Words({9})), Cause::kUnresolvableAddress}}) {
    EXPECT_EQ(Ask(s, number, request), Join({Words({number}), Refusal(9, cause, request)}));
    ++number;
  }
  EXPECT_EQ(Remotes(s.server), (std::vector{Ip("10.0.0.1"), Ip("10.7.0.1")}));
}

// 5.1 A7 and 5.2 V2.
TEST(Asconf, AnUnknownParameterIsTreatedAsItsTypeSays) {
  Scenario s;
  TakeClientsPlace(s);
  const auto unknown = [](std::uint16_t type) {
    return MakeParameter(Parameter{type}, Words({1}));
  };
  const Buffer add = AddressRequest(Parameter::kAddAddress, 2, "10.7.0.1");
  EXPECT_EQ(Ask(s, 100, Join({unknown(0x4099), add})),
            Join({Words({100}), Refusal(1, Cause::kUnrecognizedParameters, unknown(0x4099))}));
  EXPECT_EQ(Remotes(s.server).size(), 1U);
  EXPECT_EQ(Ask(s, 101, Join({unknown(0x8099), unknown(0xc099), add})),
            Join({Words({101}), Refusal(1, Cause::kUnrecognizedParameters, unknown(0xc099)),
                  MakeParameter(Parameter::kSuccessIndication, Words({2}))}));
  EXPECT_EQ(Remotes(s.server).size(), 2U);
}

// 4.2.1 and 4.2.2.
TEST(Asconf, AWildcardAddsTheSourceAndDeletesAllOthers) {
  Scenario s(Links{{}, {}});
  TakeClientsPlace(s);
  sim::Packet packet = ToServer(
      s, Signed(s, Asconf(100, Join({AddressRequest(Parameter::kAddAddress, 1, "0.0.0.0"),
                                     AddressRequest(Parameter::kDeleteAddress, 2, "0.0.0.0")}))));
  packet.source = Ip("10.7.0.1");
  Tell(s, packet);
  EXPECT_EQ(Remotes(s.server), std::vector{packet.source});
  EXPECT_EQ(s.Sent(ChunkType::kAsconfAck).at(0).destination, packet.source);
}

// 5.3 F9.
TEST(Asconf, AddsNoMoreThanTheLimitAndAnswersInOnePacket) {
  Scenario s;
  TakeClientsPlace(s);
  Buffer requests;
  Buffer last;
  for (std::uint32_t i = 1; i <= kMaxAddresses; ++i) {
    last = AddressRequest(Parameter::kAddAddress, i, "10.7.0." + std::to_string(i));
    internal::Append(requests, last);
  }
  EXPECT_EQ(Ask(s, 100, requests),
            Join({Words({100}), Refusal(kMaxAddresses, Cause::kResourceShortage, last)}));
  EXPECT_EQ(Remotes(s.server).size(), kMaxAddresses);
  requests.clear();
  for (int i = 0; i < 100; ++i)
    internal::Append(requests, MakeParameter(Parameter{0xc099}, Buffer(600)));
  EXPECT_LT(Ask(s, 101, requests).size(), 1140U);
}

// 5.3 F3a and F10.
TEST(AsconfAck, ARefusalLeavesTheAddressesAsTheyWere) {
  Scenario s(Links{{}, {}});
  s.server.config.handshake.initial_tsn = 500;
  TakeClientsPlace(s);
  Association& association = *s.server.association;
  const Instant now = s.network.now();
  ASSERT_EQ(association.AddLocalAddress(now, Ip("10.7.0.2")), Status::kOk);
  ASSERT_EQ(association.RequestPeerPrimary(now, Ip("10.7.0.2")), Status::kOk);
  ASSERT_EQ(association.RemoveLocalAddress(now, Ip("fd00:1::2")), Status::kOk);
  for (const auto& [number, cause] : {std::pair{500U, Cause::kResourceShortage},
                                      {500U, Cause::kResourceShortage},
                                      {501U, Cause::kUnrecognizedParameters}}) {
    Tell(s, Signed(s, MakeChunk(ChunkType::kAsconfAck,
                                Join({Words({number}), Refusal(number, cause, {})}))));
  }
  std::vector<Cause> causes;
  for (const AddressAnswered& event : s.server.Events<AddressAnswered>())
    causes.push_back(Cause{event.cause});
  EXPECT_EQ(causes, (std::vector{Cause::kResourceShortage, Cause::kUnresolvableAddress,
                                 Cause::kUnrecognizedParameters}));
  EXPECT_EQ(association.local_addresses(), s.server.addresses.addresses);
  EXPECT_EQ(association.AddLocalAddress(now, Ip("10.7.0.2")), Status::kNotNegotiated);
  EXPECT_EQ(association.RequestPeerPrimary(now, Ip("fd00:1::2")), Status::kOk);
}

// 5.3 F0.
TEST(AsconfAck, ForAChunkNeverSentAborts) {
  Scenario s;
  s.server.config.handshake.initial_tsn = 500;
  TakeClientsPlace(s);
  for (const Buffer& value : {Buffer{}, Words({499})})
    Tell(s, Signed(s, MakeChunk(ChunkType::kAsconfAck, value)));
  EXPECT_TRUE(s.server.Is(AssociationState::kEstablished));
  Tell(s, Signed(s, MakeChunk(ChunkType::kAsconfAck, Words({500}))));
  EXPECT_EQ(AbortCause(s.server), Cause::kIllegalAsconfAck);
}

// 5.1 A9.
TEST(Asconf, IsNotSentAgainToAPeerThatDoesNotKnowIt) {
  Scenario s;
  TakeClientsPlace(s);
  for (const char* address : {"10.7.0.2", "10.8.0.2"}) {
    ASSERT_EQ(s.server.association->AddLocalAddress(s.network.now(), Ip(address)), Status::kOk);
  }
  s.network.RunFor(0s);
  Tell(s, MakeChunk(ChunkType::kError,
                    MakeCause(Cause::kUnrecognizedChunk, MakeChunk(ChunkType::kAsconf))));
  s.network.RunFor(10s);
  EXPECT_EQ(s.Sent(ChunkType::kAsconf).size(), 1U);
  EXPECT_EQ(s.server.Events<AddressAnswered>().size(), 2U);
}

// 4.2.6.
TEST(Adaptation, IsToldRightAfterEstablished) {
  Scenario s;
  s.client.config.handshake.adaptation = 0;
  s.Establish();
  ASSERT_EQ(s.server.events.size(), 2U);
  EXPECT_EQ(std::get<Adaptation>(s.server.events[1]).indication, 0U);
  EXPECT_TRUE(s.client.Events<Adaptation>().empty());
  Scenario reverse;
  reverse.server.config.handshake.adaptation = 0x01020304;
  reverse.Establish();
  EXPECT_EQ(Only<Adaptation>(reverse.client).indication, 0x01020304U);
}

}  // namespace
}  // namespace plait::test
