#include "fuzz/program.h"

#include "shim/socket/options/option.h"

namespace plait::fuzz {
namespace {

constexpr std::size_t kMaxSockets = 8;

const std::vector<shim::options::Option>& AllOptions() {
  using namespace shim::options;
  static const auto kOptions = [] {
    std::vector<Option> all;
    for (const auto table :
         {SocketLevelOptions, AssociationOptions, ExtensionOptions, PathOptions, SendingOptions,
          ReceivingOptions, ReconfigurationOptions, AuthenticationOptions, CongestionOptions}) {
      all.insert(all.end(), table().begin(), table().end());
    }
    return all;
  }();
  return kOptions;
}

plait_sctp_sockstore NameOf(void* token, std::size_t port) {
  plait_sctp_sockstore name;
  std::memset(&name, 0, sizeof name);
  name.sconn.sconn_family = PLAIT_AF_CONN;
  name.sconn.sconn_port = htons(static_cast<std::uint16_t>(port));
  name.sconn.sconn_addr = token;
  return name;
}

Buffer BytesOf(const auto& value) {
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(&value);
  return {bytes, bytes + sizeof value};
}

}  // namespace

void Program::Run() {
  Begin();
  while (!input_.empty()) Step();
  while (!sockets_.empty()) Release(sockets_.back());
}

// A server on port 1 and a client on port 2, mostly connected.
void Program::Begin() {
  for (std::size_t port = 1; port <= 2; ++port) {
    Socket socket = Keep(Open(input_.Among({SOCK_STREAM, SOCK_SEQPACKET})));
    Require(socket != nullptr, "a socket can be opened");
    if (!input_.Flip()) SetOption(socket, {PLAIT_IPPROTO_SCTP, PLAIT_SCTP_NODELAY, BytesOf(1)});
    if (input_.Flip()) {
      SetOption(socket, {PLAIT_IPPROTO_SCTP, PLAIT_SCTP_EVENTS,
                         Buffer(sizeof(plait_sctp_event_subscribe), 1)});
    }
    for (std::size_t count = input_.Below(6); count > 0; --count) UseOption(socket);
    auto name = NameOf(Token(1), port);
    Bind(socket, &name.sa, sizeof name.sconn);
  }
  auto server = NameOf(Token(1), 1);
  Listen(sockets_[0], 2);
  Connect(sockets_[1], &server.sa, sizeof server.sconn);
  Exchange(4 - input_.Scaled(4));
  if (!sockets_.empty()) Keep(Accept(sockets_[0], nullptr, nullptr));
}

void Program::Step() {
  const std::size_t choice = input_.Below(32);
  if (choice < 5) return Exchange(16);
  if (choice < 7) return Pass(input_.Among({200, 1, 1000, 60000}));
  if (choice == 7) return in_flight_.clear();
  if (choice == 8 || sockets_.empty()) {
    Keep(Open(input_.Among({SOCK_STREAM, SOCK_SEQPACKET, SOCK_DGRAM})));
    return;
  }
  Socket socket = input_.Pick(sockets_);
  if (choice < 14) return SendSomething(socket);
  if (choice < 17) return ReceiveSomething(socket);
  if (choice < 23) return UseOption(socket);
  if (choice < 25) return CallOther(socket);
  if (choice == 25) return Listen(socket, static_cast<int>(input_.Near(1)));
  if (choice == 26) return Shutdown(socket, static_cast<int>(input_.Below(4)));
  if (choice == 27) return Release(socket);
  if (choice == 28) {
    Keep(PeelOff(socket, RollId()));
    return;
  }
  Buffer name = BytesOf(RollName());
  if (input_.OneIn(8)) name = Buffer(name.data(), name.data() + input_.Below(name.size()));
  socklen_t size = SizeOf(name);
  if (choice == 29) Bind(socket, AsName(name.data()), size);
  if (choice == 30) Connect(socket, AsName(name.data()), size);
  if (choice == 31) Keep(Accept(socket, AsName(name.data()), &size));
}

Program::Socket Program::Keep(Socket socket) {
  if (socket == nullptr) return nullptr;
  SetNonBlocking(socket);
  sockets_.push_back(socket);
  if (sockets_.size() > kMaxSockets) Release(sockets_.front());
  return socket;
}

void Program::Release(Socket socket) {
  std::erase(sockets_, socket);
  Close(socket);
}

void Program::Carry(void* token, const void* packet, std::size_t size) {
  const auto* bytes = static_cast<const std::uint8_t*>(packet);
  in_flight_.emplace_back(token, Buffer(bytes, bytes + size));
}

void Program::Exchange(std::size_t packets) {
  for (; packets > 0 && !in_flight_.empty(); --packets) {
    auto [token, packet] = std::move(in_flight_.front());
    in_flight_.pop_front();
    const std::uint8_t fate = input_.Byte();
    if (fate >= 250) input_.Damage(packet);
    if (fate < 240 || fate >= 250) TakePacket(token, packet, fate % 4);
  }
}

plait_sctp_sockstore Program::RollName() {
  void* token = Token((1 + input_.Below(kTokens + 2)) % (kTokens + 2));
  plait_sctp_sockstore name = NameOf(token, (1 + input_.Below(4)) % 4);
  if (input_.OneIn(16))
    name.sa.sa_family = input_.Among<sa_family_t>({AF_UNSPEC, AF_INET, AF_INET6});
  return name;
}

Buffer Program::RollFields(std::size_t size) {
  Buffer bytes(size);
  for (std::size_t count = size < 2 ? 0 : input_.Below(5); count > 0; --count) {
    // From the end, since an address that comes first is of less interest than what follows it.
    const std::size_t rest = 2 + 2 * input_.Below(std::min<std::size_t>(size / 2, 16));
    const std::uint32_t value = input_.Near(input_.Among({1U, 1U, 5U, 300U, 5000U, 0U}));
    std::memcpy(&bytes[size - rest], &value, std::min(rest, sizeof value));
  }
  return bytes;
}

void Program::UseOption(Socket socket) {
  const auto& known = input_.Pick(AllOptions());
  std::size_t size = known.size + input_.Among({0, 0, 2, 4, 64});
  if (input_.OneIn(16)) size = input_.Below(size);
  Option option{known.level, known.name, RollFields(size)};
  if (known.scope >= shim::options::Scope::kOne && size >= known.size) {
    const plait_sctp_assoc_t id = RollId();
    std::memcpy(&option.value[known.id_offset], &id, sizeof id);
    if (known.has_address && input_.Flip()) {
      const plait_sctp_sockstore name = RollName();
      std::memcpy(option.value.data(), &name, sizeof name);
    }
  }
  if (known.set != nullptr || input_.OneIn(8)) SetOption(socket, option);
  socklen_t written = SizeOf(option.value);
  Require(GetOption(socket, option, &written) != 0 || written <= size, "an option fits its buffer");
}

plait_sctp_sndinfo Program::RollSendInfo() {
  plait_sctp_sndinfo info{.snd_sid = input_.Near16(0), .snd_assoc_id = RollId()};
  for (std::size_t count = input_.Below(3); count > 0; --count) {
    info.snd_flags |= input_.Among<std::uint16_t>(
        {PLAIT_SCTP_UNORDERED, PLAIT_SCTP_EOR, PLAIT_SCTP_SACK_IMMEDIATELY, PLAIT_SCTP_ADDR_OVER,
         PLAIT_SCTP_SENDALL, PLAIT_SCTP_EOF, PLAIT_SCTP_ABORT, 0x80});
  }
  return info;
}

void Program::SendSomething(Socket socket) {
  Buffer data(input_.Among({1000, 1, 5000, 70000, 300000, 0}));
  const auto type = static_cast<unsigned>(input_.Below(6));
  Buffer info;
  if (type == PLAIT_SCTP_SENDV_SNDINFO) {
    info = BytesOf(RollSendInfo());
  } else if (type == PLAIT_SCTP_SENDV_SPA) {
    plait_sctp_sendv_spa all{};
    all.sendv_flags = static_cast<std::uint32_t>(input_.Below(8));
    all.sendv_sndinfo = RollSendInfo();
    all.sendv_prinfo = {static_cast<std::uint16_t>(input_.Below(5)), input_.Near(0)};
    all.sendv_authinfo.auth_keynumber = input_.Near16(0);
    info = BytesOf(all);
  } else if (type != PLAIT_SCTP_SENDV_NOINFO) {
    info = RollFields(input_.Among({8, 2, 1}));
  }
  plait_sctp_sockstore to{};
  const bool named = input_.OneIn(3);
  if (named) to = RollName();
  Require(Send(socket, data, named ? &to.sa : nullptr, info, type) <= std::ssize(data),
          "no more is sent than was given");
}

void Program::ReceiveSomething(Socket socket) {
  Buffer data(input_.Among({4000, 1, 10, 100000, 0}));
  Buffer from(input_.Among({sizeof(plait_sctp_sockstore), std::size_t{4}}));
  Buffer info(input_.Among(
      {sizeof(plait_sctp_recvv_rn), sizeof(plait_sctp_rcvinfo), std::size_t{4}, std::size_t{256}}));
  const int flags = input_.OneIn(4) ? MSG_PEEK : 0;
  for (std::size_t count = 1 + input_.Below(4); count > 0; --count) {
    Require(Receive(socket, data, from, info, flags) <= std::ssize(data),
            "no more is received than fits");
  }
}

}  // namespace plait::fuzz
