// Prints what a usrsctp program sees, as lines of "what was done => what came of it", for whichever
// library the loader gives it.
//
//   transcript library            the file that was loaded
//   transcript table              every call in every state of a socket
//   transcript walks FIRST LAST   a random sequence of calls for each seed
#include <dlfcn.h>

#include <cstdio>
#include <string>

#include "compat/sysctl_table.h"
#include "tests/compat/stage.h"

namespace plait::compat_test {
namespace {

// Longer than a delayed SACK, shorter than a retransmission timeout.
constexpr milliseconds kPause(300);

void Print(const std::string& what, const std::string& outcome) {
  std::printf("%s => %s\n", what.c_str(), outcome.c_str());
}

std::vector<Call> Join(std::initializer_list<std::vector<Call>> lists) {
  std::vector<Call> all;
  for (const auto& list : lists) all.insert(all.end(), list.begin(), list.end());
  return all;
}

struct Stage {
  Stage(const PeerOptions& near_kind, const PeerOptions& far_kind)
      : near(world.link.near, near_kind), far(world.link.far, far_kind) {}

  // Lets the link fall quiet, and tells what each side has received and is ready for.
  std::string Settle(Dice& dice) {
    const std::size_t capacity = dice.Pick({1000, 4096, 1 << 20});
    std::string errors;
    for (std::size_t packets = -1;
         packets != CountPackets() || IsSending(near) || IsSending(far);) {
      packets = CountPackets();
      world.RunFor(kPause);
      errors = Drain(near, capacity);
      errors += "/" + Drain(far, capacity);
    }
    return "near" + near.News() + " far" + far.News() + " recvv " + errors;
  }

  std::size_t CountPackets() const {
    return world.link.near.sent_count() + world.link.far.sent_count();
  }

  // Upstream sometimes needs a window probe to get going again.
  static bool IsSending(const Side& side) {
    sctp_sockstat use{.ss_assoc_id = side.id};
    socklen_t size = sizeof use;
    return !side.wire.filter && side.peer->get() &&
           usrsctp_getsockopt(side.peer->get(), IPPROTO_SCTP, SCTP_GET_SNDBUF_USE, &use, &size) ==
               0 &&
           use.ss_total_sndbuf > 0;
  }

  static std::string Drain(Side& side, std::size_t capacity) {
    if (side.options.callback || !side.peer->get()) return "-";
    int error = 0;
    while (error == 0 && !side.peer->ended()) error = side.peer->Read(capacity);
    return Outcome(error) + " events " + std::to_string(usrsctp_get_events(side.peer->get()));
  }

  World world;
  Side near;
  Side far;
};

void SubscribeToMost(Peer& peer) {
  peer.Subscribe({SCTP_ASSOC_CHANGE, SCTP_PEER_ADDR_CHANGE, SCTP_REMOTE_ERROR, SCTP_SHUTDOWN_EVENT,
                  SCTP_ADAPTATION_INDICATION, SCTP_STREAM_RESET_EVENT, SCTP_STREAM_CHANGE_EVENT,
                  SCTP_SEND_FAILED_EVENT});
}

struct State {
  const char* name;
  void (*reach)(Stage&);
};

void Connect(Stage& stage) {
  stage.near.peer->Open(stage.near.wire);
  stage.far.peer->Open(stage.far.wire);
  stage.world.RunFor(kPause);
}

constexpr State kStates[] = {
    {"new", [](Stage&) {}},
    {"bound", [](Stage& stage) { stage.near.peer->Bind(stage.near.wire); }},
    {"listening",
     [](Stage& stage) {
       stage.near.peer->Bind(stage.near.wire);
       usrsctp_listen(stage.near.peer->get(), 1);
     }},
    {"connecting",
     [](Stage& stage) {
       stage.world.link.Cut();
       stage.near.peer->Open(stage.near.wire);
     }},
    {"refused", [](Stage& stage) { stage.near.peer->Open(stage.near.wire); }},
    {"unanswered",
     [](Stage& stage) {
       stage.world.link.Cut();
       stage.near.peer->Set(SCTP_INITMSG, sctp_initmsg{.sinit_max_attempts = 1});
       stage.near.peer->Open(stage.near.wire);
       stage.world.RunFor(seconds(10));
     }},
    {"established", Connect},
    {"shutting down",
     [](Stage& stage) {
       Connect(stage);
       stage.world.link.Cut();
       stage.near.peer->Send("", {.snd_flags = SCTP_EOF, .snd_assoc_id = stage.near.id});
     }},
    {"shut down by the peer",
     [](Stage& stage) {
       Connect(stage);
       usrsctp_shutdown(stage.far.peer->get(), SHUT_WR);
     }},
    {"aborted by the peer",
     [](Stage& stage) {
       Connect(stage);
       stage.far.peer->Close();
     }},
    {"given up",
     [](Stage& stage) {
       stage.near.peer->Set(SCTP_ASSOCINFO, sctp_assocparams{.sasoc_asocmaxrxt = 1});
       Connect(stage);
       stage.world.link.Cut();
       stage.near.peer->Send("lost", {.snd_assoc_id = stage.near.id});
       stage.world.RunFor(seconds(12));
     }},
};

// The calls, one after another, on a socket in that state.
void PrintCalls(int type, const State& state, const std::vector<Call>& calls) {
  const std::string place =
      std::string(type == SOCK_STREAM ? "one-to-one, " : "one-to-many, ") + state.name + ": ";
  Stage stage({.type = type, .callback = false}, {});
  Dice dice(1);
  SubscribeToMost(*stage.near.peer);
  SubscribeToMost(*stage.far.peer);
  state.reach(stage);
  stage.world.RunFor(kPause);
  if (calls.empty()) return Print(place + "arrives", stage.Settle(dice));
  // The queries come before anything is read, and the other calls after.
  if (calls.size() == 1) stage.Settle(dice);
  for (const Call& call : calls) Print(place + call.name, call.make(stage.near, dice));
  if (calls.size() == 1) Print(place + calls[0].name + ", then", stage.Settle(dice));
}

void PrintSysctl(const std::string& setter, const std::string& getter) {
  const auto get = reinterpret_cast<std::uint32_t (*)()>(dlsym(RTLD_DEFAULT, getter.c_str()));
  const auto set = reinterpret_cast<int (*)(std::uint32_t)>(dlsym(RTLD_DEFAULT, setter.c_str()));
  if (!get || !set) return Print(setter, "missing");
  const std::uint32_t initial = get();
  std::string text = std::to_string(initial);
  for (const std::uint32_t value : {0U, 1U, 2U, 3U, 4U, 5U, 6U, 19U, 20U, 32U, 33U, 999U, 1000U,
                                    65535U, 65536U, 3600000U, 3600001U, UINT32_MAX}) {
    text += " " + Outcome(ErrorOf(set(value)));
    text += ":" + std::to_string(get());
  }
  set(initial);
  Print(setter, text);
}

void PrintSocketCreation(const char* name, int domain, int type, int protocol, void* ulp_info) {
  Socket* socket = usrsctp_socket(domain, type, protocol, nullptr, nullptr, 0, ulp_info);
  Print(std::string("socket ") + name, Outcome(socket ? 0 : errno));
  if (socket) usrsctp_close(socket);
}

void PrintTable() {
  PrintSocketCreation("before init", AF_INET, SOCK_STREAM, IPPROTO_SCTP, nullptr);
  {
    World world;
    PrintSocketCreation("of AF_UNIX", AF_UNIX, SOCK_STREAM, IPPROTO_SCTP, nullptr);
    PrintSocketCreation("of SOCK_DGRAM", AF_CONN, SOCK_DGRAM, IPPROTO_SCTP, nullptr);
    PrintSocketCreation("of protocol 0", AF_CONN, SOCK_STREAM, 0, nullptr);
    PrintSocketCreation("with only ulp_info", AF_CONN, SOCK_STREAM, IPPROTO_SCTP, &world);
    PrintSocketCreation("of AF_INET6", AF_INET6, SOCK_SEQPACKET, IPPROTO_SCTP, nullptr);
#define PRINT_SYSCTL(kind, name, ...) \
  PrintSysctl("usrsctp_" #kind "_set_sctp_" #name, "usrsctp_sysctl_get_sctp_" #name);
    PLAIT_SYSCTLS(PRINT_SYSCTL)
  }
  for (const int type : {SOCK_STREAM, SOCK_SEQPACKET}) {
    for (const State& state : kStates) {
      PrintCalls(type, state, {});
      PrintCalls(type, state, Join({Queries(), Settings()}));
      for (const Call& call : Join({Traffic(), Endings(), Misuses()})) {
        PrintCalls(type, state, {call});
      }
    }
  }
}

void ChooseSettings(Peer& peer, Dice& dice) {
  if (!dice.OneIn(4)) SubscribeToMost(peer);
  if (dice.OneIn(3)) peer.Set(SCTP_ADAPTATION_LAYER, dice.Below(1 << 30));
  if (dice.OneIn(2))
    peer.Set(SCTP_INITMSG, sctp_initmsg{16, dice.OneIn(2) ? uint16_t{8} : uint16_t{64}});
  if (dice.OneIn(4)) peer.SetValue(SCTP_PR_SUPPORTED, 0);
  if (dice.OneIn(8)) peer.SetValue(SCTP_RECONFIG_SUPPORTED, 0);
  peer.SetValue(SCTP_ENABLE_STREAM_RESET, dice.Pick({0, 1, 7, 7}));
  peer.SetValue(SCTP_NRSACK_SUPPORTED, dice.Below(2));
  peer.Set(SCTP_RECVRCVINFO, dice.Below(2));
  peer.Set(SCTP_NODELAY, dice.Below(2));
}

void PrintWalk(unsigned seed) {
  Dice dice(seed);
  const auto kind = [&] {
    return PeerOptions{.type = dice.OneIn(3) ? SOCK_SEQPACKET : SOCK_STREAM,
                       .callback = dice.OneIn(2)};
  };
  const PeerOptions near_kind = kind();
  Stage stage(near_kind, kind());
  Side& far = stage.far;
  const std::string place = "seed " + std::to_string(seed) + ": ";
  ChooseSettings(*stage.near.peer, dice);
  ChooseSettings(*far.peer, dice);

  const char* far_name = "far ";
  const bool listens = dice.OneIn(2);
  std::string opened = Outcome(stage.near.peer->Open(stage.near.wire));
  opened += " " + Outcome(listens ? far.peer->Bind(far.wire) : far.peer->Open(far.wire));
  if (listens) usrsctp_listen(far.peer->get(), 1);
  stage.world.RunFor(kPause);
  if (listens && (far.options.type == SOCK_STREAM || dice.OneIn(2))) {
    const bool accepts = far.options.type == SOCK_STREAM;
    far.peer->Become(accepts ? usrsctp_accept(far.peer->get(), nullptr, nullptr)
                             : usrsctp_peeloff(far.peer->get(), far.id));
    far_name = accepts ? "accepted " : "peeled-off ";
    far.options.type = SOCK_STREAM;
  }
  for (const Side* side : {&stage.near, &far}) {
    opened += side->options.type == SOCK_STREAM ? " one-to-one" : " one-to-many";
    opened += side->options.callback ? " callback" : " recvv";
  }
  Print(place + "open", opened + " " + stage.Settle(dice));

  const auto step = [&](const std::vector<Call>& calls) {
    Side& side = dice.OneIn(2) ? stage.near : far;
    const Call& call = calls[dice.Below(calls.size())];
    const std::string what = place + (&side == &far ? far_name : "near ") + call.name;
    Print(what, call.make(side, dice));
    Print(what + ", then", stage.Settle(dice));
  };
  const std::vector<Call> kinds[] = {Queries(), Settings(), Traffic(), Traffic()};
  for (int count = 0; count < 30; ++count) step(kinds[dice.Below(4)]);
  step(Endings());
}

}  // namespace
}  // namespace plait::compat_test

int main(int argc, char** argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments == std::vector<std::string>{"library"}) {
    Dl_info library{};
    dladdr(dlsym(RTLD_DEFAULT, "usrsctp_init"), &library);
    std::puts(library.dli_fname);
  } else if (arguments == std::vector<std::string>{"table"}) {
    plait::compat_test::PrintTable();
  } else if (arguments.size() == 3 && arguments[0] == "walks") {
    for (int seed = std::stoi(arguments[1]); seed <= std::stoi(arguments[2]); ++seed) {
      plait::compat_test::PrintWalk(seed);
    }
  } else {
    std::fputs("usage: transcript library | table | walks FIRST LAST\n", stderr);
    return 2;
  }
}
