#include <array>
#include <cstring>

#include "tests/preload/support.h"

namespace plait::test {
namespace {

class Options : public Preloaded {
 protected:
  static sockaddr_storage Stored(const Ipv4& name) {
    sockaddr_storage stored{};
    std::memcpy(&stored, &name, sizeof name);
    return stored;
  }
  static bool Same(const sockaddr_storage stored, const Ipv4& name) {
    return std::memcmp(&stored, &name, sizeof name) == 0;
  }
};

TEST_F(Options, SeveralAddressesAreBoundConnectedAndListed) {
  std::array both{address, Ipv4("127.0.0.2", ntohs(address.sin_port))};
  const int listener = Open();
  ASSERT_EQ(ErrnoOf(sctp_bindx(listener, both[0].get(), 2, SCTP_BINDX_ADD_ADDR)), 0);
  ASSERT_EQ(listen(listener, 1), 0);
  client = Open();
  sctp_assoc_t id = 0;
  ASSERT_EQ(ErrnoOf(sctp_connectx(client, both[0].get(), 2, &id)), 0);
  EXPECT_GT(id, SCTP_ALL_ASSOC);

  sockaddr* list = nullptr;
  ASSERT_EQ(sctp_getpaddrs(client, 0, &list), 2);
  EXPECT_EQ(std::memcmp(list, both.data(), sizeof both), 0);
  sctp_freepaddrs(list);
  ASSERT_EQ(sctp_getladdrs(listener, 0, &list), 2);
  EXPECT_EQ(std::memcmp(list, both.data(), sizeof both), 0);
  sctp_freeladdrs(list);

  ASSERT_EQ(Set(client, SCTP_PRIMARY_ADDR, sctp_prim{0, Stored(both[1])}), 0);
  EXPECT_TRUE(Same(Get<sctp_prim>(client, SCTP_PRIMARY_ADDR).ssp_addr, both[1]));
  const auto status = Get<sctp_status>(client, SCTP_STATUS);
  EXPECT_EQ(status.sstat_state, SCTP_ESTABLISHED);
  EXPECT_EQ(status.sstat_outstrms, 10);
  EXPECT_TRUE(Same(status.sstat_primary.spinfo_address, both[1]));
  EXPECT_EQ(
      int{Get(client, SCTP_GET_PEER_ADDR_INFO, sctp_paddrinfo{0, Stored(address)}).spinfo_state},
      SCTP_ACTIVE);
}

TEST_F(Options, APathsSettingsAreInLinuxsUnits) {
  client = Open();
  const sctp_paddrparams wanted{
      .spp_hbinterval = 4000,
      .spp_pathmaxrxt = 3,
      .spp_pathmtu = 1000,
      .spp_sackdelay = 50,
      .spp_flags = SPP_HB_ENABLE | SPP_PMTUD_DISABLE | SPP_SACKDELAY_ENABLE};
  ASSERT_EQ(Set(client, SCTP_PEER_ADDR_PARAMS, wanted), 0);
  ASSERT_EQ(Set(client, IP_TOS, 0xb8, IPPROTO_IP), 0);
  Pair();
  const auto read = Get(client, SCTP_PEER_ADDR_PARAMS, sctp_paddrparams{0, Stored(address)});
  EXPECT_EQ((std::array<std::uint32_t, 5>{read.spp_hbinterval, read.spp_pathmaxrxt,
                                          read.spp_pathmtu, read.spp_sackdelay, read.spp_dscp}),
            (std::array<std::uint32_t, 5>{4000, 3, 1000, 50, 0xb8}));
  EXPECT_EQ(Get<sctp_status>(client, SCTP_STATUS).sstat_fragmentation_point, 1000U - 20 - 12 - 16);

  ASSERT_EQ(Set(client, SCTP_PEER_ADDR_THLDS, sctp_paddrthlds{0, Stored(address), 0, 2}), 0);
  const auto limits = Get(client, SCTP_PEER_ADDR_THLDS_V2, sctp_paddrthlds_v2{0, Stored(address)});
  EXPECT_EQ(
      (std::array<int, 3>{limits.spt_pathmaxrxt, limits.spt_pathpfthld, limits.spt_pathcpthld}),
      (std::array{3, 2, 0xffff}));
}

TEST_F(Options, WhatIsSetReadsBack) {
  client = Open();
  ASSERT_EQ(Set(client, SCTP_ASSOCINFO,
                sctp_assocparams{.sasoc_asocmaxrxt = 7, .sasoc_cookie_life = 9000}),
            0);
  EXPECT_EQ(Get<sctp_assocparams>(client, SCTP_ASSOCINFO).sasoc_asocmaxrxt, 7);
  EXPECT_EQ(Get<sctp_assocparams>(client, SCTP_ASSOCINFO).sasoc_cookie_life, 9000U);
  ASSERT_EQ(Set(client, SCTP_MAXSEG, 700), 0);
  EXPECT_EQ(Get<sctp_assoc_value>(client, SCTP_MAXSEG).assoc_value, 700U);
  ASSERT_EQ(Set(client, SCTP_DELAYED_SACK, sctp_assoc_value{}), 0);
  EXPECT_EQ(Get<sctp_sack_info>(client, SCTP_DELAYED_SACK).sack_freq, 1U);
  ASSERT_EQ(
      Set(client, SCTP_DEFAULT_SNDINFO, sctp_sndinfo{.snd_sid = 4, .snd_flags = SCTP_UNORDERED}),
      0);
  ASSERT_EQ(Set(client, SCTP_DEFAULT_PRINFO, sctp_default_prinfo{0, 8, SCTP_PR_SCTP_RTX}), 0);
  EXPECT_EQ(Get<sctp_default_prinfo>(client, SCTP_DEFAULT_PRINFO).pr_policy, SCTP_PR_SCTP_RTX);
  EXPECT_EQ(Get<sctp_sndrcvinfo>(client, SCTP_DEFAULT_SEND_PARAM).sinfo_flags,
            SCTP_UNORDERED | SCTP_PR_SCTP_RTX);
  EXPECT_EQ(Get<sctp_assoc_value>(client, SCTP_STREAM_SCHEDULER).assoc_value, SCTP_SS_FCFS);
  ASSERT_EQ(Set(client, SCTP_STREAM_SCHEDULER, sctp_assoc_value{0, SCTP_SS_PRIO}), 0);
  EXPECT_EQ(Get<sctp_assoc_value>(client, SCTP_STREAM_SCHEDULER).assoc_value, SCTP_SS_PRIO);
  EXPECT_EQ(Set(client, SCTP_INTERLEAVING_SUPPORTED, sctp_assoc_value{0, 1}), EPERM);
  ASSERT_EQ(Set(client, SCTP_FRAGMENT_INTERLEAVE, 1), 0);
  EXPECT_EQ(Set(client, SCTP_INTERLEAVING_SUPPORTED, sctp_assoc_value{0, 1}), 0);
  EXPECT_EQ(Get<int>(client, SCTP_FRAGMENT_INTERLEAVE), 1);
  EXPECT_EQ(Set(client, SCTP_AUTH_SUPPORTED, sctp_assoc_value{}), 0);
  // As a program that is older than the last few events would.
  ASSERT_EQ(Set(client, SCTP_EVENTS, std::array<std::uint8_t, 4>{1, 0, 0, 1}), 0);
  EXPECT_EQ((Get<std::array<std::uint8_t, 14>>(client, SCTP_EVENTS)),
            (std::array<std::uint8_t, 14>{1, 0, 0, 1}));
  Pair();
  EXPECT_EQ(Get(client, SCTP_PR_ASSOC_STATUS, sctp_prstatus{0, 0, SCTP_PR_SCTP_ALL, 1, 1})
                .sprstat_abandoned_sent,
            0U);
}

TEST_F(Options, NoNumberAndNoLengthDoesHarm) {
  Pair();
  for (int name = 0; name < 140; ++name) {
    for (socklen_t size : {0, 1, 4, 8, 12, 140, 200}) {
      std::vector<char> argument(std::max(size, 1U));
      const int set = ErrnoOf(setsockopt(client, IPPROTO_SCTP, name, argument.data(), size));
      const socklen_t room = size;
      const int got = ErrnoOf(getsockopt(server, IPPROTO_SCTP, name, argument.data(), &size));
      EXPECT_LE(size, room);
      EXPECT_TRUE(room > 0 || (set != 0 && got != 0)) << name;
    }
  }
  EXPECT_EQ(Set(client, 99, 1), ENOPROTOOPT);
  EXPECT_EQ(Set(client, 1, 1, IPPROTO_TCP), ENOPROTOOPT);
}

TEST_F(Options, AnIpv6SocketTakesIpv4InMappedForm) {
  const int listener = Keep(socket(AF_INET6, SOCK_STREAM, IPPROTO_SCTP));
  sockaddr_in6 name{AF_INET6, address.sin_port};
  socklen_t size = sizeof name;
  ASSERT_EQ(bind(listener, reinterpret_cast<sockaddr*>(&name), size), 0);
  ASSERT_EQ(listen(listener, 1), 0);
  ASSERT_EQ(Connect(Open()), 0);
  Keep(accept(listener, reinterpret_cast<sockaddr*>(&name), &size));
  EXPECT_TRUE(IN6_IS_ADDR_V4MAPPED(&name.sin6_addr));
}

}  // namespace
}  // namespace plait::test
