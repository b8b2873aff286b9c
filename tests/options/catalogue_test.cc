// What holds for every option, and that the manual and the library agree about which there are.
#include <sys/time.h>

#include <algorithm>
#include <fstream>
#include <set>
#include <sstream>
#include <string>

#include "tests/options/scene.h"

namespace plait::test {
namespace {

struct Entry {
  std::string name;
  int level;
  int number;
  socklen_t size;
  // Of the association id.
  std::size_t id_offset = 0;
};

#define SOCKET_OPTION(name, type) \
  Entry { #name, SOL_SOCKET, name, sizeof(type) }
#define OPTION(name, type, ...) \
  Entry { "SCTP_" #name, PLAIT_IPPROTO_SCTP, PLAIT_SCTP_##name, sizeof(type), __VA_ARGS__ }
#define VALUE_OPTION(name) OPTION(name, plait_sctp_assoc_value)
#define ADDRESS_OPTION(name, type) OPTION(name, type, sizeof(sockaddr_storage))

const std::vector<Entry>& Catalogue() {
  static const std::vector<Entry> entries = {
      SOCKET_OPTION(SO_SNDBUF, int),
      SOCKET_OPTION(SO_RCVBUF, int),
      SOCKET_OPTION(SO_SNDLOWAT, int),
      SOCKET_OPTION(SO_SNDTIMEO, timeval),
      SOCKET_OPTION(SO_RCVTIMEO, timeval),
      SOCKET_OPTION(SO_LINGER, linger),
      SOCKET_OPTION(SO_ERROR, int),
      SOCKET_OPTION(SO_TYPE, int),
      SOCKET_OPTION(SO_ACCEPTCONN, int),
      OPTION(RTOINFO, plait_sctp_rtoinfo),
      OPTION(ASSOCINFO, plait_sctp_assocparams),
      OPTION(INITMSG, plait_sctp_initmsg),
      OPTION(AUTOCLOSE, int),
      OPTION(ADAPTATION_LAYER, plait_sctp_setadaptation),
      OPTION(STATUS, plait_sctp_status),
      OPTION(GET_ASSOC_NUMBER, std::uint32_t),
      OPTION(GET_ASSOC_ID_LIST, plait_sctp_assoc_ids),
      OPTION(TIMEOUTS, plait_sctp_timeouts),
      OPTION(GET_NONCE_VALUES, plait_sctp_get_nonce_values),
      VALUE_OPTION(ECN_SUPPORTED),
      VALUE_OPTION(PR_SUPPORTED),
      VALUE_OPTION(AUTH_SUPPORTED),
      VALUE_OPTION(ASCONF_SUPPORTED),
      VALUE_OPTION(RECONFIG_SUPPORTED),
      VALUE_OPTION(NRSACK_SUPPORTED),
      VALUE_OPTION(PKTDROP_SUPPORTED),
      VALUE_OPTION(INTERLEAVING_SUPPORTED),
      OPTION(ACCEPT_ZERO_CHECKSUM, std::uint32_t),
      ADDRESS_OPTION(PEER_ADDR_PARAMS, plait_sctp_paddrparams),
      ADDRESS_OPTION(PEER_ADDR_THLDS, plait_sctp_paddrthlds),
      VALUE_OPTION(EXPOSE_POTENTIALLY_FAILED_STATE),
      ADDRESS_OPTION(REMOTE_UDP_ENCAPS_PORT, plait_sctp_udpencaps),
      ADDRESS_OPTION(PRIMARY_ADDR, plait_sctp_setprim),
      ADDRESS_OPTION(SET_PEER_PRIMARY_ADDR, plait_sctp_setpeerprim),
      ADDRESS_OPTION(GET_PEER_ADDR_INFO, plait_sctp_paddrinfo),
      ADDRESS_OPTION(GET_PEER_ADDR_STATS, plait_sctp_paddrstats),
      OPTION(AUTO_ASCONF, int),
      OPTION(I_WANT_MAPPED_V4_ADDR, int),
      OPTION(REUSE_PORT, int),
      OPTION(NODELAY, int),
      OPTION(DISABLE_FRAGMENTS, int),
      VALUE_OPTION(MAXSEG),
      OPTION(EXPLICIT_EOR, int),
      OPTION(DEFAULT_SNDINFO, plait_sctp_sndinfo, 12),
      OPTION(DEFAULT_PRINFO, plait_sctp_default_prinfo, 8),
      OPTION(DEFAULT_SEND_PARAM, plait_sctp_sndrcvinfo, 28),
      VALUE_OPTION(STREAM_SCHEDULER),
      OPTION(STREAM_SCHEDULER_VALUE, plait_sctp_stream_value),
      VALUE_OPTION(STREAM_SNDBUF),
      OPTION(SQINFO, plait_sctp_sndqueueinfo),
      OPTION(GET_SNDBUF_USE, plait_sctp_sockstat),
      OPTION(PR_STREAM_STATUS, plait_sctp_prstatus),
      OPTION(PR_ASSOC_STATUS, plait_sctp_prstatus),
      OPTION(EVENT, plait_sctp_event),
      OPTION(EVENTS, plait_sctp_event_subscribe),
      OPTION(RECVRCVINFO, int),
      OPTION(RECVNXTINFO, int),
      OPTION(USE_EXT_RCVINFO, int),
      VALUE_OPTION(CONTEXT),
      OPTION(DELAYED_SACK, plait_sctp_sack_info),
      VALUE_OPTION(NRSACK_POLICY),
      OPTION(FRAGMENT_INTERLEAVE, int),
      OPTION(PARTIAL_DELIVERY_POINT, std::uint32_t),
      VALUE_OPTION(ENABLE_STREAM_RESET),
      OPTION(RESET_STREAMS, plait_sctp_reset_streams),
      OPTION(RESET_ASSOC, plait_sctp_assoc_t),
      OPTION(ADD_STREAMS, plait_sctp_add_streams),
      OPTION(AUTH_CHUNK, plait_sctp_authchunk),
      OPTION(LOCAL_AUTH_CHUNKS, plait_sctp_authchunks),
      OPTION(PEER_AUTH_CHUNKS, plait_sctp_authchunks),
      OPTION(HMAC_IDENT, plait_sctp_hmacalgo),
      OPTION(AUTH_KEY, plait_sctp_authkey),
      OPTION(AUTH_ACTIVE_KEY, plait_sctp_authkeyid),
      OPTION(AUTH_DEACTIVATE_KEY, plait_sctp_authkeyid),
      OPTION(AUTH_DELETE_KEY, plait_sctp_authkeyid),
      VALUE_OPTION(MAX_BURST),
      VALUE_OPTION(MAX_CWND),
      VALUE_OPTION(PLUGGABLE_CC),
      OPTION(CC_OPTION, plait_sctp_cc_option, 4),
      VALUE_OPTION(CMT_ON_OFF),
      VALUE_OPTION(CMT_PATH_SCHEDULER),
      VALUE_OPTION(CMT_SPLIT_FAST_RTX),
      VALUE_OPTION(CMT_PSEUDO_CUMACK),
      VALUE_OPTION(CMT_USE_DAC),
      VALUE_OPTION(CMT_SPLIT_SNDBUF),
      VALUE_OPTION(CMT_SPLIT_RCVBUF),
      VALUE_OPTION(CMT_RESCHEDULE_CHUNKS),
      VALUE_OPTION(CMT_SMART_FAST_RTX),
      VALUE_OPTION(RACK),
      VALUE_OPTION(PACING),
  };
  return entries;
}

// What the manual's table says of an option. All false and empty if it is not there.
struct Row {
  bool readable = false;
  bool writable = false;
  std::string scope;
};

Row ManualRow(const std::string& name) {
  std::ifstream manual(PLAIT_OPTIONS_MANUAL);
  for (std::string line; std::getline(manual, line);) {
    if (!line.starts_with("| `" + name + "` |")) continue;
    std::istringstream row(line);
    std::vector<std::string> cells;
    for (std::string cell; std::getline(row, cell, '|');) cells.push_back(cell);
    const std::string& scope = cells.at(4);
    return {cells[3].find("get") != std::string::npos, cells[3].find("set") != std::string::npos,
            scope.substr(1, scope.find_first_of(" ,", 1) - 1)};
  }
  return {};
}

// An argument at an odd address, and at the very end of its allocation.
class Argument {
 public:
  explicit Argument(socklen_t length, std::uint8_t fill = 0)
      : size(length), bytes_(length + 1, fill) {}

  std::uint8_t* data() { return bytes_.data() + 1; }
  void SetId(const Entry& entry, plait_sctp_assoc_t id) {
    std::memcpy(data() + entry.id_offset, &id, sizeof id);
  }
  int Get(Socket& socket, const Entry& entry) {
    return socket.GetBytes(entry.number, data(), &size, entry.level);
  }
  int Set(Socket& socket, const Entry& entry) {
    return socket.SetBytes(entry.number, data(), size, entry.level);
  }

  socklen_t size;

 private:
  Buffer bytes_;
};

using EveryOption = Scene;

TEST_F(EveryOption, IsInTheCatalogue) {
  std::set<std::pair<int, int>> answered, listed;
  for (const int level : {SOL_SOCKET, PLAIT_IPPROTO_SCTP}) {
    for (int number = 0; number < 0x6000; ++number) {
      if (client.SetBytes(number, nullptr, 0, level) != ENOPROTOOPT)
        answered.emplace(level, number);
    }
  }
  for (const Entry& entry : Catalogue()) listed.emplace(entry.level, entry.number);
  EXPECT_EQ(answered, listed);
  EXPECT_EQ(listed.size(), Catalogue().size());
  EXPECT_EQ(client.Set(PLAIT_SCTP_NODELAY, 1, IPPROTO_UDP), ENOPROTOOPT);
}

TEST_F(EveryOption, IsInTheManualAndRefusesAShortOrMissingArgument) {
  Connect();
  EXPECT_EQ(ManualRow("IPV6_V6ONLY").scope, "socket");
  for (const Entry& entry : Catalogue()) {
    SCOPED_TRACE(entry.name);
    const Row row = ManualRow(entry.name);
    ASSERT_FALSE(row.scope.empty());
    for (const socklen_t size : {socklen_t{0}, entry.size - 1}) {
      EXPECT_EQ(Argument(size).Get(client, entry), row.readable ? EINVAL : EOPNOTSUPP);
      EXPECT_EQ(Argument(size).Set(client, entry), row.writable ? EINVAL : EOPNOTSUPP);
    }
    socklen_t size = entry.size;
    if (row.readable) {
      EXPECT_EQ(client.GetBytes(entry.number, nullptr, &size, entry.level), EFAULT);
      EXPECT_EQ(client.GetBytes(entry.number, Argument(size).data(), nullptr, entry.level), EFAULT);
    }
    if (row.writable) {
      EXPECT_EQ(client.SetBytes(entry.number, nullptr, size, entry.level), EFAULT);
    }
  }
}

TEST_F(EveryOption, TakesBackWhatItGaveInTheScopesThatTheManualStates) {
  // These need an input, or another kind of socket, and have tests of their own.
  const std::set<std::string> special = {"SCTP_EVENT", "SCTP_CC_OPTION",
                                         "SCTP_STREAM_SCHEDULER_VALUE", "SCTP_REUSE_PORT",
                                         "SCTP_I_WANT_MAPPED_V4_ADDR"};
  server = Open(kServer, SOCK_SEQPACKET);
  Connect();
  for (const Entry& entry : Catalogue()) {
    SCOPED_TRACE(entry.name);
    const Row row = ManualRow(entry.name);
    if (!row.readable || !row.writable || special.contains(entry.name)) continue;
    const bool has_id = !row.scope.starts_with("socket");
    Argument argument(entry.size + 16);
    if (has_id) argument.SetId(entry, 3);
    ASSERT_EQ(argument.Get(server, entry), 0);
    EXPECT_EQ(argument.size, entry.size + (entry.name == "SCTP_HMAC_IDENT" ? 4 : 0));
    const auto set_for = [&](plait_sctp_assoc_t id) {
      if (has_id) argument.SetId(entry, id);
      return argument.Set(server, entry);
    };
    EXPECT_EQ(set_for(3), entry.name.ends_with("_SUPPORTED") ? EINVAL : 0);
    if (!has_id) continue;
    EXPECT_EQ(set_for(PLAIT_SCTP_FUTURE_ASSOC), row.scope == "one" ? EINVAL : 0);
    EXPECT_EQ(set_for(PLAIT_SCTP_CURRENT_ASSOC), row.scope == "any" ? 0 : EINVAL);
    EXPECT_EQ(set_for(PLAIT_SCTP_ALL_ASSOC), row.scope == "any" ? 0 : EINVAL);
  }
}

TEST_F(EveryOption, RefusesAnIdThatItCannotServe) {
  server = Open(kServer, SOCK_SEQPACKET);
  Connect();
  for (const Entry& entry : Catalogue()) {
    SCOPED_TRACE(entry.name);
    const Row row = ManualRow(entry.name);
    if (row.scope.starts_with("socket")) continue;
    Argument argument(entry.size);
    if (row.scope == "one") {
      Socket unconnected = Open(kClient);
      EXPECT_EQ(row.readable ? argument.Get(unconnected, entry) : argument.Set(unconnected, entry),
                EINVAL);
    }
    argument.SetId(entry, 99);
    EXPECT_EQ(argument.Set(server, entry), row.writable ? EINVAL : EOPNOTSUPP);
    for (const plait_sctp_assoc_t id : {PLAIT_SCTP_CURRENT_ASSOC, PLAIT_SCTP_ALL_ASSOC, 99}) {
      argument.SetId(entry, id);
      EXPECT_EQ(argument.Get(server, entry), row.readable ? EINVAL : EOPNOTSUPP);
    }
  }
}

// Whatever is accepted, the association must still move data afterwards.
TEST(EveryOptionAlone, SurvivesExtremeValues) {
  for (const Entry& entry : Catalogue()) {
    for (const std::uint8_t fill : {std::uint8_t{0}, std::uint8_t{1}, std::uint8_t{0xff}}) {
      SCOPED_TRACE(entry.name + " filled with " + std::to_string(fill));
      World world;
      Argument(entry.size, fill).Set(world.client, entry);
      world.Connect();
      Argument(entry.size, fill).Set(world.client, entry);
      Argument(entry.size, fill).Get(world.client, entry);
      ASSERT_EQ(world.server.Send(10), 0);
      world.RunFor(2s);
      const std::vector<Delivery> received = world.client.Drain();
      EXPECT_TRUE(std::any_of(received.begin(), received.end(),
                              [](const Delivery& each) { return !each.notification; }));
    }
  }
}

struct BadValue {
  template <typename T>
  BadValue(int option, const T& value, int expected = EINVAL, int option_level = PLAIT_IPPROTO_SCTP)
      : number(option), level(option_level), error(expected), bytes(sizeof value) {
    std::memcpy(bytes.data(), &value, sizeof value);
  }

  int number;
  int level;
  int error;
  Buffer bytes;
};

TEST_F(EveryOption, RefusesValuesOutOfRangeAndChangesNothing) {
  using Value = plait_sctp_assoc_value;
  using Shorts = std::array<std::uint16_t, 5>;
  struct Hmacs {
    std::uint32_t count;
    std::uint16_t ids[2];
  };
  const auto parameters = [](std::uint32_t flags, std::uint32_t mtu = 0) {
    return plait_sctp_paddrparams{.spp_pathmtu = mtu, .spp_flags = flags, .spp_pathmaxrxt = 1};
  };
  sockaddr_storage foreign{};
  foreign.ss_family = AF_UNIX;
  const std::vector<BadValue> values = {
      {SO_SNDBUF, 0, EINVAL, SOL_SOCKET},
      {SO_SNDBUF, (1 << 30) + 1, EINVAL, SOL_SOCKET},
      {SO_RCVBUF, -1, EINVAL, SOL_SOCKET},
      {SO_SNDLOWAT, 0, EINVAL, SOL_SOCKET},
      {SO_SNDTIMEO, timeval{-1, 0}, EINVAL, SOL_SOCKET},
      {SO_RCVTIMEO, timeval{0, 1000000}, EINVAL, SOL_SOCKET},
      {SO_LINGER, linger{1, -1}, EINVAL, SOL_SOCKET},
      {IPV6_V6ONLY, 1, ENOPROTOOPT, IPPROTO_IPV6},
      {PLAIT_SCTP_RTOINFO, plait_sctp_rtoinfo{0, 100, 0, 200}},
      {PLAIT_SCTP_RTOINFO, plait_sctp_rtoinfo{0, 3000, 2000, 0}},
      {PLAIT_SCTP_AUTOCLOSE, 5},
      {PLAIT_SCTP_ACCEPT_ZERO_CHECKSUM, 2},
      {PLAIT_SCTP_PEER_ADDR_PARAMS, parameters(PLAIT_SPP_HB_ENABLE | PLAIT_SPP_HB_DISABLE)},
      {PLAIT_SCTP_PEER_ADDR_PARAMS, parameters(PLAIT_SPP_PMTUD_ENABLE | PLAIT_SPP_PMTUD_DISABLE)},
      {PLAIT_SCTP_PEER_ADDR_PARAMS, parameters(PLAIT_SPP_HB_DEMAND)},
      {PLAIT_SCTP_PEER_ADDR_PARAMS, parameters(PLAIT_SPP_PMTUD_DISABLE, 511)},
      {PLAIT_SCTP_PEER_ADDR_PARAMS, parameters(PLAIT_SPP_PMTUD_DISABLE, 65537)},
      {PLAIT_SCTP_PEER_ADDR_PARAMS, plait_sctp_paddrparams{TokenName(9)}},
      {PLAIT_SCTP_PEER_ADDR_PARAMS, plait_sctp_paddrparams{foreign}, EAFNOSUPPORT},
      {PLAIT_SCTP_PEER_ADDR_THLDS, plait_sctp_paddrthlds{{}, 0, 5, 3, 2}},
      {PLAIT_SCTP_REMOTE_UDP_ENCAPS_PORT, plait_sctp_udpencaps{TokenName(9)}},
      {PLAIT_SCTP_PRIMARY_ADDR, plait_sctp_setprim{TokenName(0)}},
      {PLAIT_SCTP_PRIMARY_ADDR, plait_sctp_setprim{TokenName(9)}},
      {PLAIT_SCTP_SET_PEER_PRIMARY_ADDR, plait_sctp_setpeerprim{foreign}, EAFNOSUPPORT},
      {PLAIT_SCTP_I_WANT_MAPPED_V4_ADDR, 1},
      {PLAIT_SCTP_REUSE_PORT, 1},
      {PLAIT_SCTP_DEFAULT_SNDINFO, plait_sctp_sndinfo{10}},
      {PLAIT_SCTP_DEFAULT_SNDINFO, plait_sctp_sndinfo{1, PLAIT_SCTP_ABORT}},
      {PLAIT_SCTP_DEFAULT_PRINFO, plait_sctp_default_prinfo{4}},
      {PLAIT_SCTP_DEFAULT_SEND_PARAM, plait_sctp_sndrcvinfo{.sinfo_flags = 4}},
      {PLAIT_SCTP_DEFAULT_SEND_PARAM,
       plait_sctp_sndrcvinfo{.sinfo_stream = 10, .sinfo_timetolive = 5}},
      {PLAIT_SCTP_STREAM_SCHEDULER, Value{0, 7}},
      {PLAIT_SCTP_STREAM_SCHEDULER_VALUE, plait_sctp_stream_value{0, 10, 1}},
      {PLAIT_SCTP_EVENT, plait_sctp_event{0, 0, 1}},
      {PLAIT_SCTP_EVENT, plait_sctp_event{0, 15, 1}},
      {PLAIT_SCTP_EVENT, plait_sctp_event{0, PLAIT_SCTP_NOTIFICATIONS_STOPPED_EVENT, 1},
       EOPNOTSUPP},
      {PLAIT_SCTP_DELAYED_SACK, plait_sctp_sack_info{0, 501, 1}},
      {PLAIT_SCTP_NRSACK_POLICY, Value{0, 256}},
      {PLAIT_SCTP_FRAGMENT_INTERLEAVE, 3},
      {PLAIT_SCTP_FRAGMENT_INTERLEAVE, -1},
      {PLAIT_SCTP_PARTIAL_DELIVERY_POINT, (1 << 20) + 1},
      {PLAIT_SCTP_ENABLE_STREAM_RESET, Value{0, 9}},
      {PLAIT_SCTP_RESET_STREAMS, Shorts{0, 0, 0, 1, 1}},
      {PLAIT_SCTP_RESET_STREAMS, Shorts{0, 0, PLAIT_SCTP_STREAM_RESET_OUTGOING, 2, 1}},
      {PLAIT_SCTP_RESET_STREAMS, Shorts{0, 0, PLAIT_SCTP_STREAM_RESET_OUTGOING, 1, 10}},
      {PLAIT_SCTP_RESET_STREAMS, Shorts{0, 0, PLAIT_SCTP_STREAM_RESET_INCOMING, 1, 10}},
      {PLAIT_SCTP_ADD_STREAMS, plait_sctp_add_streams{0, 0, 0}},
      {PLAIT_SCTP_ADD_STREAMS, plait_sctp_add_streams{0, 0, 65535}},
      {PLAIT_SCTP_AUTH_CHUNK, plait_sctp_authchunk{kInit}},
      {PLAIT_SCTP_AUTH_CHUNK, plait_sctp_authchunk{kAuth}},
      {PLAIT_SCTP_HMAC_IDENT, Hmacs{0}},
      {PLAIT_SCTP_HMAC_IDENT, Hmacs{1, {3}}},
      {PLAIT_SCTP_HMAC_IDENT, Hmacs{2, {1, 2}}},
      {PLAIT_SCTP_HMAC_IDENT, Hmacs{3, {1, 3}}},
      {PLAIT_SCTP_AUTH_KEY, Shorts{0, 0, 1, 3}},
      {PLAIT_SCTP_AUTH_ACTIVE_KEY, plait_sctp_authkeyid{0, 1}},
      {PLAIT_SCTP_AUTH_DEACTIVATE_KEY, plait_sctp_authkeyid{0, 1}},
      {PLAIT_SCTP_AUTH_DELETE_KEY, plait_sctp_authkeyid{0, 0}},
      {PLAIT_SCTP_PLUGGABLE_CC, Value{0, 4}},
      {PLAIT_SCTP_CMT_ON_OFF, Value{0, 5}},
      {PLAIT_SCTP_CMT_ON_OFF, Value{0, 257}},
      {PLAIT_SCTP_CMT_PATH_SCHEDULER, Value{0, 3}},
  };
  Connect();
  const auto read_all = [&] {
    std::vector<Buffer> all;
    for (const Entry& entry : Catalogue()) {
      Argument argument(entry.size + 16);
      if (argument.Get(client, entry) != 0) continue;
      all.emplace_back(argument.data(), argument.data() + argument.size);
    }
    return all;
  };
  const std::vector<Buffer> before = read_all();
  for (const BadValue& value : values) {
    SCOPED_TRACE(testing::Message() << "row " << &value - values.data());
    const auto size = static_cast<socklen_t>(value.bytes.size());
    EXPECT_EQ(client.SetBytes(value.number, value.bytes.data(), size, value.level), value.error);
    ASSERT_TRUE(read_all() == before);
    ASSERT_TRUE(packets.empty());
  }
}

TEST_F(EveryOption, RefusesAQueryOutOfRange) {
  Connect();
  for (BadValue query : std::vector<BadValue>{
           {PLAIT_SCTP_GET_ASSOC_NUMBER, 0},
           {PLAIT_SCTP_GET_ASSOC_ID_LIST, std::array<int, 4>{}},
           {PLAIT_SCTP_GET_PEER_ADDR_INFO, plait_sctp_paddrinfo{}},
           {PLAIT_SCTP_GET_PEER_ADDR_INFO, plait_sctp_paddrinfo{TokenName(9)}},
           {PLAIT_SCTP_GET_PEER_ADDR_STATS, plait_sctp_paddrstats{}},
           {PLAIT_SCTP_STREAM_SCHEDULER_VALUE, plait_sctp_stream_value{0, 10}},
           {PLAIT_SCTP_PR_STREAM_STATUS, plait_sctp_prstatus{0, 10, PLAIT_SCTP_PR_SCTP_ALL}},
           {PLAIT_SCTP_PR_ASSOC_STATUS, plait_sctp_prstatus{0, 0, PLAIT_SCTP_PR_SCTP_NONE}},
           {PLAIT_SCTP_EVENT, plait_sctp_event{0, 15}},
           {PLAIT_SCTP_HMAC_IDENT, std::array<std::uint16_t, 3>{}}}) {
    auto size = static_cast<socklen_t>(query.bytes.size());
    EXPECT_EQ(client.GetBytes(query.number, query.bytes.data(), &size), query.error)
        << query.number;
  }
}

}  // namespace
}  // namespace plait::test
