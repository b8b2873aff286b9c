#include "tests/socket/simulation.h"

namespace plait::test {

Simulation::Simulation(std::uint32_t flags) {
  for (Side& side : sides_) {
    const plait_stack_options options{
        .flags = PLAIT_STACK_NO_THREAD | flags,
        .context = &side,
        .output =
            [](void* context, void* token, void* bytes, std::size_t size, std::uint8_t, int) {
              const Side& from = *static_cast<Side*>(context);
              Simulation& self = *from.simulation;
              const Packet packet{
                  from.stack == self.client_stack() ? self.server_stack() : self.client_stack(),
                  token, std::string(static_cast<char*>(bytes), size)};
              if (!self.filter_ || self.filter_(packet)) self.in_flight_.push_back(packet);
            },
        .clock = [](void* context) -> std::uint64_t {
          return static_cast<Side*>(context)->simulation->now_.count();
        },
        .random =
            [](void* context, void* bytes, std::size_t size) {
              static_cast<Side*>(context)->simulation->random_.Fill(
                  {static_cast<std::uint8_t*>(bytes), size});
            }};
    side.simulation = this;
    side.stack = plait_stack_create(&options, sizeof options);
    for (const int token : {1, 2, 3}) plait_stack_register_token(side.stack, Token(token));
  }
}

Simulation::~Simulation() {
  for (const Side& side : sides_) plait_stack_destroy(side.stack);
}

plait_socket_t* Simulation::Open(plait_stack_t* stack, int type) {
  plait_socket_t* socket = plait_socket(stack, PLAIT_AF_CONN, type, PLAIT_IPPROTO_SCTP);
  Set(socket, PLAIT_SCTP_NODELAY, 1);
  return socket;
}

plait_socket_t* Simulation::Server(int type, int backlog) {
  plait_socket_t* socket = Open(server_stack(), type);
  EXPECT_EQ(Bind(socket, {0, kPort}), 0);
  EXPECT_EQ(plait_listen(socket, backlog), 0);
  return socket;
}

plait_socket_t* Simulation::Dial(plait_socket_t* client, int token) {
  EXPECT_EQ(Connect(client, {token, kPort}), EINPROGRESS);
  Deliver();
  return client;
}

Simulation::Pair Simulation::Connected(plait_socket_t* listener, plait_socket_t* client) {
  if (listener == nullptr) listener = Server();
  client = Dial(client != nullptr ? client : Client());
  plait_socket_t* server = plait_accept(listener, nullptr, nullptr);
  EXPECT_NE(server, nullptr);
  plait_close(listener);
  return {client, server};
}

void Simulation::Deliver() {
  while (!in_flight_.empty()) {
    const Packet packet = std::move(in_flight_.front());
    in_flight_.pop_front();
    plait_stack_input(packet.to, packet.token, packet.bytes.data(), packet.bytes.size(), 0);
  }
}

void Simulation::Advance(std::chrono::milliseconds duration) {
  const auto end = now_ + duration;
  for (Deliver(); now_ < end; Deliver()) {
    auto next = end;
    for (const Side& side : sides_) {
      const std::chrono::milliseconds timeout(plait_stack_timeout(side.stack));
      if (timeout >= 0ms) next = std::min(next, now_ + timeout);
    }
    now_ = next;
    for (const Side& side : sides_) {
      if (plait_stack_timeout(side.stack) == 0) plait_stack_process(side.stack);
    }
  }
}

}  // namespace plait::test
