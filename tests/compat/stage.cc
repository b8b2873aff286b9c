#include "tests/compat/stage.h"

#include <array>
#include <cstdio>
#include <cstring>
#include <utility>

namespace plait::compat_test {
namespace {

using std::to_string;

// For a longer message, upstream gives the flags of one of its chunks.
constexpr std::size_t kOneChunk = 1000;
// The I bit, which is the sender's choice.
constexpr int kImmediateSack = 0x800;

template <typename T>
std::string BytesOf(const T& value) {
  return {reinterpret_cast<const char*>(&value), reinterpret_cast<const char*>(&value + 1)};
}

std::string Count(ssize_t result) { return result < 0 ? Outcome(errno) : to_string(result); }

std::string Hex(std::size_t value) {
  std::array<char, 20> text;
  std::snprintf(text.data(), text.size(), "%zx", value);
  return text.data();
}

template <typename T>
using Blank = void (*)(T&);

template <typename T>
std::string ReadOption(Side& side, int option, T& value, Blank<T> blank, int level = IPPROTO_SCTP) {
  socklen_t size = sizeof value;
  if (usrsctp_getsockopt(side.peer->get(), level, option, &value, &size) != 0) {
    return Outcome(errno);
  }
  if (blank) blank(value);
  return to_string(size) + " bytes" + side.Words(BytesOf(value));
}

template <typename T>
std::string ReadPlain(Side& side, int option, T value, Blank<T> blank, int level = IPPROTO_SCTP) {
  return ReadOption(side, option, value, blank, level);
}

// An option's argument for the side's association and, if it names one, its path. It is filled in
// place because a copy need not keep the padding zero.
template <typename T>
T& Prepare(T& value, Side& side, sctp_assoc_t T::*id, sockaddr_storage T::*path = nullptr) {
  std::memset(&value, 0, sizeof value);
  value.*id = side.id;
  if (path) {
    auto& address = reinterpret_cast<sockaddr_conn&>(value.*path);
    address.sconn_family = AF_CONN;
    address.sconn_port = htons(kPort);
    address.sconn_addr = &side.wire;
  }
  return value;
}

template <typename T>
Call Query(const char* name, int option, sctp_assoc_t T::*id, Blank<T> blank = nullptr,
           sockaddr_storage T::*path = nullptr) {
  return {std::string("get ") + name, [=](Side& side, Dice&) {
            T value;
            return ReadOption(side, option, Prepare(value, side, id, path), blank);
          }};
}

Call QueryInt(const char* name, int option, int level = IPPROTO_SCTP) {
  return {std::string("get ") + name,
          [=](Side& side, Dice&) { return ReadPlain<int>(side, option, 0, nullptr, level); }};
}

void BlankPath(sctp_paddrinfo& path) { path.spinfo_cwnd = path.spinfo_srtt = path.spinfo_rto = 0; }

std::string Addresses(Side& side, decltype(usrsctp_getladdrs) list,
                      decltype(usrsctp_freeladdrs) release) {
  sockaddr* addresses = nullptr;
  const int count = list(side.peer->get(), side.id, &addresses);
  if (count <= 0) return Count(count);
  const std::string text = side.Words(BytesOf(*reinterpret_cast<sockaddr_conn*>(addresses)));
  release(addresses);
  return to_string(count) + text;
}

template <typename T>
Call Setting(const char* name, int option, sctp_assoc_t T::*id, void (*fill)(T&, Dice&),
             Blank<T> blank = nullptr, sockaddr_storage T::*path = nullptr) {
  return {std::string("set ") + name, [=](Side& side, Dice& dice) {
            T value;
            fill(Prepare(value, side, id, path), dice);
            std::string text = side.Words(BytesOf(value));
            text += " " + Outcome(side.peer->Set(option, value));
            return text + ", reads " +
                   ReadOption(side, option, Prepare(value, side, id, path), blank);
          }};
}

Call SettingValue(const char* name, int option, const std::vector<std::uint32_t>& values) {
  return {std::string("set ") + name, [=](Side& side, Dice& dice) {
            const std::uint32_t value = values[dice.Below(values.size())];
            const std::string outcome = Outcome(side.peer->SetValue(option, value, side.id));
            return to_string(value) + " " + outcome + ", reads " +
                   ReadPlain<sctp_assoc_value>(side, option, {side.id, 0}, nullptr);
          }};
}

Call SettingInt(const char* name, int option, const std::vector<int>& values,
                int level = IPPROTO_SCTP) {
  return {std::string("set ") + name, [=](Side& side, Dice& dice) {
            const int value = values[dice.Below(values.size())];
            const std::string outcome = Outcome(side.peer->Set(option, value, level));
            return to_string(value) + " " + outcome + ", reads " +
                   ReadPlain<int>(side, option, 0, nullptr, level);
          }};
}

void BlankWindows(sctp_assocparams& value) { value.sasoc_peer_rwnd = value.sasoc_local_rwnd = 0; }

std::string SendWithInfo(Side& side, const std::string& data, sctp_sndinfo info) {
  info.snd_assoc_id = side.id;
  return Count(usrsctp_sendv(side.peer->get(), data.data(), data.size(), nullptr, 0, &info,
                             sizeof info, SCTP_SENDV_SNDINFO, 0));
}

Call Sending(const char* name, std::size_t size, std::uint16_t flags, std::uint16_t stream = 0) {
  return {name, [=](Side& side, Dice&) {
            return SendWithInfo(side, Pattern(size), {.snd_sid = stream, .snd_flags = flags});
          }};
}

// A call with no choice of arguments, which gives 0 or errno.
Call Plain(const char* name, const std::function<int(Side&)>& make) {
  return {name, [=](Side& side, Dice&) { return Outcome(make(side)); }};
}

Call ShuttingDown(const char* name, int how) {
  return Plain(name, [=](Side& side) { return ErrorOf(usrsctp_shutdown(side.peer->get(), how)); });
}

// With DISABLE_FRAGMENTS, upstream refuses only what is longer than a whole packet.
std::size_t AwayFromTheMtu(std::size_t size) { return size > 1150 && size <= 1280 ? 1150 : size; }

std::uint16_t Narrow(std::uint32_t value) { return static_cast<std::uint16_t>(value); }

}  // namespace

std::string Outcome(int error) { return error == 0 ? "ok" : strerrorname_np(error); }

std::string Side::Words(std::string bytes) const {
  const std::string token = BytesOf(&wire);
  if (const std::size_t at = bytes.find(token); at != std::string::npos) {
    // With the padding before it.
    const std::size_t padding = offsetof(sockaddr_conn, sconn_addr) - 4;
    bytes.replace(at - padding, padding + token.size(), padding + token.size(), '\xaa');
  }
  bytes.resize((bytes.size() + 3) / 4 * 4);
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 4) {
    std::uint32_t word = 0;
    std::memcpy(&word, &bytes[at], sizeof word);
    if (word != 0) text += " @" + to_string(at) + "=" + Hex(word);
  }
  return text;
}

std::string Side::News() {
  std::string text;
  bool dry_told = false;
  const std::vector<Piece> pieces = peer->pieces();
  while (pieces_told_ < pieces.size()) {
    const Piece& piece = pieces[pieces_told_++];
    // Upstream confirms the address that an accepted association came from.
    if (piece.is_notification() && piece.As<std::uint16_t>() == SCTP_PEER_ADDR_CHANGE &&
        piece.As<sctp_paddr_change>().spc_state == SCTP_ADDR_CONFIRMED) {
      continue;
    }
    open_message_ += piece.bytes;
    if (!(piece.flags & MSG_EOR)) continue;
    const std::string whole = std::exchange(open_message_, {});
    // Upstream also runs dry in the middle of a message.
    const bool dry = piece.is_notification() && piece.As<std::uint16_t>() == SCTP_SENDER_DRY_EVENT;
    if (dry && std::exchange(dry_told, true)) continue;
    text += " [flags " + Hex(piece.flags) + ", " + to_string(whole.size()) + " bytes";
    if (piece.is_notification()) {
      text += Words(whole.substr(0, 160));
    } else {
      const sctp_rcvinfo& info = piece.info;
      text += " " + Hex(std::hash<std::string>()(whole)) + ", stream " + to_string(info.rcv_sid) +
              " ppid " + Hex(info.rcv_ppid) + " context " + to_string(info.rcv_context) + " id " +
              to_string(info.rcv_assoc_id) + " from" + Words(BytesOf(piece.from.sconn));
      if (whole.size() <= kOneChunk) text += " rcv_flags " + Hex(info.rcv_flags & ~kImmediateSack);
      if (!(info.rcv_flags & SCTP_UNORDERED)) text += " ssn " + to_string(info.rcv_ssn);
    }
    text += "]";
  }
  if (peer->ended() && !std::exchange(end_told_, true)) text += " [end]";
  return text;
}

#define OPTION(name) #name, SCTP_##name

std::vector<Call> Queries() {
  constexpr auto kId = &sctp_assoc_value::assoc_id;
  return {
      QueryInt(OPTION(NODELAY)),
      QueryInt(OPTION(AUTOCLOSE)),
      QueryInt(OPTION(DISABLE_FRAGMENTS)),
      QueryInt(OPTION(I_WANT_MAPPED_V4_ADDR)),
      QueryInt(OPTION(FRAGMENT_INTERLEAVE)),
      QueryInt(OPTION(PARTIAL_DELIVERY_POINT)),
      QueryInt(OPTION(AUTO_ASCONF)),
      QueryInt(OPTION(EXPLICIT_EOR)),
      QueryInt(OPTION(REUSE_PORT)),
      QueryInt(OPTION(RECVRCVINFO)),
      QueryInt(OPTION(RECVNXTINFO)),
      QueryInt(OPTION(USE_EXT_RCVINFO)),
      QueryInt(OPTION(GET_ASSOC_NUMBER)),
      QueryInt(OPTION(ADAPTATION_LAYER)),
      QueryInt("SO_SNDBUF", SO_SNDBUF, SOL_SOCKET),
      QueryInt("SO_RCVBUF", SO_RCVBUF, SOL_SOCKET),
      QueryInt("SO_ERROR", SO_ERROR, SOL_SOCKET),
      QueryInt("an unknown option", 0x7777),
      QueryInt("an unknown socket option", 0x7777, SOL_SOCKET),
      Query(OPTION(MAXSEG), kId),
      Query(OPTION(MAX_BURST), kId),
      Query(OPTION(CONTEXT), kId),
      Query(OPTION(ECN_SUPPORTED), kId),
      Query(OPTION(PR_SUPPORTED), kId),
      Query(OPTION(AUTH_SUPPORTED), kId),
      Query(OPTION(ASCONF_SUPPORTED), kId),
      Query(OPTION(RECONFIG_SUPPORTED), kId),
      Query(OPTION(NRSACK_SUPPORTED), kId),
      Query(OPTION(PKTDROP_SUPPORTED), kId),
      Query(OPTION(INTERLEAVING_SUPPORTED), kId),
      Query(OPTION(MAX_CWND), kId),
      Query(OPTION(ENABLE_STREAM_RESET), kId),
      Query(OPTION(CMT_ON_OFF), kId),
      Query(OPTION(CMT_USE_DAC), kId),
      Query(OPTION(PLUGGABLE_CC), kId),
      Query(OPTION(PLUGGABLE_SS), kId),
      Query(OPTION(RTOINFO), &sctp_rtoinfo::srto_assoc_id),
      Query(OPTION(ASSOCINFO), &sctp_assocparams::sasoc_assoc_id, BlankWindows),
      Query(OPTION(DELAYED_SACK), &sctp_sack_info::sack_assoc_id),
      Query(OPTION(DEFAULT_SNDINFO), &sctp_sndinfo::snd_assoc_id),
      Query(OPTION(DEFAULT_PRINFO), &sctp_default_prinfo::pr_assoc_id),
      Query(OPTION(AUTH_ACTIVE_KEY), &sctp_authkeyid::scact_assoc_id),
      Query(OPTION(PRIMARY_ADDR), &sctp_setprim::ssp_assoc_id),
      Query(OPTION(PEER_ADDR_PARAMS), &sctp_paddrparams::spp_assoc_id, {},
            &sctp_paddrparams::spp_address),
      Query(OPTION(PEER_ADDR_THLDS), &sctp_paddrthlds::spt_assoc_id, {},
            &sctp_paddrthlds::spt_address),
      Query(OPTION(REMOTE_UDP_ENCAPS_PORT), &sctp_udpencaps::sue_assoc_id, {},
            &sctp_udpencaps::sue_address),
      Query(OPTION(GET_SNDBUF_USE), &sctp_sockstat::ss_assoc_id),
      Query(OPTION(GET_PEER_ADDR_INFO), &sctp_paddrinfo::spinfo_assoc_id, BlankPath,
            &sctp_paddrinfo::spinfo_address),
      Query<sctp_status>(OPTION(STATUS), &sctp_status::sstat_assoc_id,
                         [](sctp_status& status) {
                           status.sstat_rwnd = 0;
                           BlankPath(status.sstat_primary);
                         }),
      {"get INITMSG",
       [](Side& side, Dice&) { return ReadPlain<sctp_initmsg>(side, SCTP_INITMSG, {}, nullptr); }},
      {"get EVENTS",
       [](Side& side, Dice&) {
         return ReadPlain<sctp_event_subscribe>(side, SCTP_EVENTS, {}, nullptr);
       }},
      {"get SO_LINGER",
       [](Side& side, Dice&) {
         return ReadPlain<linger>(
             side, SO_LINGER, {}, [](linger& value) { value.l_onoff = value.l_onoff != 0; },
             SOL_SOCKET);
       }},
      {"opt_info",
       [](Side& side, Dice&) {
         sctp_rtoinfo value{};
         socklen_t size = sizeof value;
         const int result =
             usrsctp_opt_info(side.peer->get(), side.id, SCTP_RTOINFO, &value, &size);
         return result == 0 ? side.Words(BytesOf(value)) : Outcome(errno);
       }},
      {"getladdrs",
       [](Side& side, Dice&) { return Addresses(side, usrsctp_getladdrs, usrsctp_freeladdrs); }},
      {"getpaddrs",
       [](Side& side, Dice&) { return Addresses(side, usrsctp_getpaddrs, usrsctp_freepaddrs); }},
      {"getassocid",
       [](Side& side, Dice&) {
         sockaddr_conn address = side.wire.Address();
         return to_string(usrsctp_getassocid(side.peer->get(), Generic(address)));
       }},
      {"get_events", [](Side& side, Dice&) { return Count(usrsctp_get_events(side.peer->get())); }},
      {"get_non_blocking",
       [](Side& side, Dice&) { return Count(usrsctp_get_non_blocking(side.peer->get())); }},
      {"get_ulpinfo",
       [](Side& side, Dice&) {
         void* info = nullptr;
         const int result = usrsctp_get_ulpinfo(side.peer->get(), &info);
         return to_string(result) + (info == side.peer.get() ? " ours" : " another");
       }},
  };
}

std::vector<Call> Settings() {
  return {
      SettingInt(OPTION(NODELAY), {0, 1, 7}),
      SettingInt(OPTION(DISABLE_FRAGMENTS), {0, 0, 0, 1}),
      SettingInt(OPTION(FRAGMENT_INTERLEAVE), {0, 1, 2, 3}),
      SettingInt(OPTION(RECVRCVINFO), {0, 1}),
      SettingInt("SO_SNDBUF", SO_SNDBUF, {100'000, 300'000, 1 << 20}, SOL_SOCKET),
      SettingValue(OPTION(CONTEXT), {0, 17, 99}),
      SettingValue(OPTION(MAX_BURST), {2, 4, 10}),
      SettingValue(OPTION(ENABLE_STREAM_RESET), {0, 1, 5, 7, 8}),
      SettingValue(OPTION(PLUGGABLE_SS), {0, 1, 2, 3, 4, 5, 9}),
      SettingValue(OPTION(PLUGGABLE_CC), {0, 1, 2, 9}),
      Setting<sctp_rtoinfo>(OPTION(RTOINFO), &sctp_rtoinfo::srto_assoc_id,
                            [](sctp_rtoinfo& value, Dice& dice) {
                              value.srto_initial = dice.Pick({0, 1500, 3000});
                              value.srto_max = dice.Pick({0, 2000, 30000});
                              value.srto_min = dice.Pick({0, 1000, 2500});
                            }),
      Setting<sctp_assocparams>(
          OPTION(ASSOCINFO), &sctp_assocparams::sasoc_assoc_id,
          [](sctp_assocparams& value, Dice& dice) {
            value.sasoc_asocmaxrxt = Narrow(dice.Pick({0, 6, 12}));
            value.sasoc_cookie_life = dice.Pick({0, 5000, 90000});
          },
          BlankWindows),
      Setting<sctp_sack_info>(OPTION(DELAYED_SACK), &sctp_sack_info::sack_assoc_id,
                              [](sctp_sack_info& value, Dice& dice) {
                                value.sack_delay = dice.Pick({0, 20, 200});
                                value.sack_freq = dice.Pick({0, 1, 2});
                              }),
      Setting<sctp_sndinfo>(OPTION(DEFAULT_SNDINFO), &sctp_sndinfo::snd_assoc_id,
                            [](sctp_sndinfo& value, Dice& dice) {
                              value.snd_sid = Narrow(dice.Below(4));
                              value.snd_flags = Narrow(dice.Pick({0, SCTP_UNORDERED}));
                              value.snd_ppid = dice.Below(1 << 30);
                              value.snd_context = dice.Below(100);
                            }),
      Setting<sctp_default_prinfo>(OPTION(DEFAULT_PRINFO), &sctp_default_prinfo::pr_assoc_id,
                                   [](sctp_default_prinfo& value, Dice& dice) {
                                     value.pr_policy = Narrow(dice.Pick({1, 3, 9}));
                                     value.pr_value = 60000;
                                   }),
      Setting<sctp_paddrparams>(
          OPTION(PEER_ADDR_PARAMS), &sctp_paddrparams::spp_assoc_id,
          [](sctp_paddrparams& value, Dice& dice) {
            value.spp_flags = SPP_PMTUD_DISABLE | SPP_HB_ENABLE;
            value.spp_pathmtu = 1200;
            value.spp_hbinterval = dice.Pick({10000, 40000});
            value.spp_pathmaxrxt = Narrow(dice.Pick({0, 3, 7}));
          },
          nullptr, &sctp_paddrparams::spp_address),
      {"set EVENT",
       [](Side& side, Dice& dice) {
         sctp_event event;
         Prepare(event, side, &sctp_event::se_assoc_id);
         event.se_type = Narrow(1 + dice.Below(SCTP_SEND_FAILED_EVENT + 1));
         event.se_on = !dice.OneIn(4);
         return side.Words(BytesOf(event)) + " " + Outcome(side.peer->Set(SCTP_EVENT, event));
       }},
  };
}

std::vector<Call> Traffic() {
  const auto size = [](Dice& dice) {
    const std::size_t bytes = 1 + dice.Below(dice.Pick({4, 100, 100, 1500, 1500, 10'000, 30'000}));
    return AwayFromTheMtu(bytes);
  };
  return {
      {"send",
       [=](Side& side, Dice& dice) {
         const sctp_sndinfo info{Narrow(dice.Below(11)), Narrow(dice.Pick({0, 0, SCTP_UNORDERED})),
                                 dice.Below(1 << 30), dice.Below(100), side.id};
         const std::string data = Pattern(size(dice), info.snd_ppid);
         return to_string(data.size()) + side.Words(BytesOf(info)) + " " +
                SendWithInfo(side, data, info);
       }},
      {"send several",
       [](Side& side, Dice& dice) {
         const sctp_sndinfo info{.snd_sid = Narrow(dice.Below(4)), .snd_flags = SCTP_EOR};
         std::string text;
         for (unsigned count = 2 + dice.Below(8); count > 0; --count) {
           text +=
               " " + SendWithInfo(side, Pattern(AwayFromTheMtu(1 + dice.Below(2000)), count), info);
         }
         return text;
       }},
      {"send a long message",
       [](Side& side, Dice& dice) {
         return SendWithInfo(side, Pattern(dice.Pick({65'536, 99'999, 250'000})), {});
       }},
      {"send with a policy",
       [=](Side& side, Dice& dice) {
         const std::string data = Pattern(size(dice));
         const sctp_prinfo policy{Narrow(dice.Below(4)), 60000};
         return Outcome(side.peer->Send(data, {.snd_assoc_id = side.id}, policy));
       }},
      {"send to an address, with the defaults",
       [=](Side& side, Dice& dice) {
         const std::string data = Pattern(size(dice));
         sockaddr_conn to = side.wire.Address();
         return Count(usrsctp_sendv(side.peer->get(), data.data(), data.size(), Generic(to), 1,
                                    nullptr, 0, SCTP_SENDV_NOINFO, 0));
       }},
      {"reset a stream",
       [](Side& side, Dice& dice) {
         const std::uint16_t stream = Narrow(dice.Pick({0, 1, 2, 3, 999}));
         const std::uint16_t flags = Narrow(dice.Pick({2, 2, 2, 1}));
         // Upstream refuses the answer to its own request unless it would grant it as a request.
         if (flags == SCTP_STREAM_RESET_INCOMING) {
           side.peer->SetValue(SCTP_ENABLE_STREAM_RESET, SCTP_ENABLE_VALUE_MASK, side.id);
         }
         return to_string(stream) + " " + to_string(flags) + " " +
                Outcome(side.peer->ResetStream(stream, flags, side.id));
       }},
      {"add streams",
       [](Side& side, Dice& dice) {
         const sctp_add_streams more{side.id, 0, Narrow(1 + dice.Below(3))};
         return to_string(more.sas_outstrms) + " " +
                Outcome(side.peer->Set(SCTP_ADD_STREAMS, more));
       }},
  };
}

std::vector<Call> Endings() {
  return {
      ShuttingDown("shutdown WR", SHUT_WR),
      ShuttingDown("shutdown RDWR", SHUT_RDWR),
      Sending("send EOF", 0, SCTP_EOF),
      Sending("send data and EOF", 10, SCTP_EOF),
      Sending("send ABORT", 0, SCTP_ABORT),
      Sending("send ABORT with a reason", 8, SCTP_ABORT),
      Plain("close at once", [](Side& side) { return side.peer->Close(), 0; }),
      Plain("close gracefully",
            [](Side& side) { return side.peer->LingerByDefault(), side.peer->Close(), 0; }),
  };
}

std::vector<Call> Misuses() {
  const auto send = [](const char* name, int to_count, socklen_t info_size, unsigned info_type) {
    return Plain(name, [=](Side& side) {
      std::array to{side.wire.Address(), side.wire.Address()};
      sctp_sendv_spa info{};
      return ErrorOf(usrsctp_sendv(side.peer->get(), "x", 1, to_count ? Generic(to) : nullptr,
                                   to_count, &info, info_size, info_type, 0));
    });
  };
  return {
      Plain("bind", [](Side& side) { return side.peer->Bind(side.wire); }),
      Plain("bind an unregistered address",
            [](Side& side) {
              sockaddr_conn address{.sconn_family = AF_CONN, .sconn_addr = &side};
              return ErrorOf(usrsctp_bind(side.peer->get(), Generic(address), sizeof address));
            }),
      Plain("bind another socket there", [](Side& side) { return Peer().Bind(side.wire); }),
      Plain("listen", [](Side& side) { return ErrorOf(usrsctp_listen(side.peer->get(), 1)); }),
      Plain("accept",
            [](Side& side) {
              return usrsctp_accept(side.peer->get(), nullptr, nullptr) ? 0 : errno;
            }),
      Plain("peel off an unknown id",
            [](Side& side) { return usrsctp_peeloff(side.peer->get(), 77) ? 0 : errno; }),
      Plain("connect", [](Side& side) { return side.peer->Connect(side.wire); }),
      Plain("connect to port 0", [](Side& side) { return side.peer->Connect(side.wire, 0); }),
      Plain("recvv", [](Side& side) { return side.peer->Read(); }),
      ShuttingDown("shutdown in no known way", 9),
      Sending("send nothing", 0, 0),
      Sending("send more than the buffer", 300'000, 0),
      Sending("send on an unknown stream", 1, 0, 999),
      Sending("send with an unknown flag", 1, 0x8000),
      Plain("send NULL",
            [](Side& side) {
              return ErrorOf(usrsctp_sendv(side.peer->get(), nullptr, 0, nullptr, 0, nullptr, 0,
                                           SCTP_SENDV_NOINFO, 0));
            }),
      send("send to two addresses", 2, sizeof(sctp_sndinfo), SCTP_SENDV_SNDINFO),
      send("send with a short info", 0, sizeof(sctp_sndinfo) - 1, SCTP_SENDV_SNDINFO),
      send("send with an unknown info", 0, sizeof(sctp_sndinfo), 9),
      Plain("set a short option", [](Side& side) { return side.peer->Set(SCTP_RTOINFO, 0); }),
      Plain("set an unknown option", [](Side& side) { return side.peer->Set(0x7777, 0); }),
      Plain("set a read-only option",
            [](Side& side) { return side.peer->Set(SCTP_STATUS, sctp_status{}); }),
      Plain("set REUSE_PORT", [](Side& side) { return side.peer->Set(SCTP_REUSE_PORT, 1); }),
      Plain("set AUTOCLOSE", [](Side& side) { return side.peer->Set(SCTP_AUTOCLOSE, 100); }),
      Plain("set INTERLEAVING_SUPPORTED too early",
            [](Side& side) { return side.peer->SetValue(SCTP_INTERLEAVING_SUPPORTED, 1); }),
      Plain("set CMT_ON_OFF", [](Side& side) { return side.peer->SetValue(SCTP_CMT_ON_OFF, 1); }),
  };
}

}  // namespace plait::compat_test
