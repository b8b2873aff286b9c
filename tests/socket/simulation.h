#pragma once

#include <array>
#include <chrono>
#include <deque>
#include <functional>

#include "tests/sim/random.h"
#include "tests/socket/support.h"

namespace plait::test {

using namespace std::chrono_literals;

inline constexpr std::uint16_t kPort = 5000;

// A client's stack and a server's, in virtual time. Tokens 1 to 3 are links between them that take
// no time. Sockets that a test leaves open go with their stacks.
class Simulation : public testing::Test {
 protected:
  struct Side {
    Simulation* simulation;
    plait_stack_t* stack;
  };
  struct Packet {
    plait_stack_t* to;
    void* token;
    std::string bytes;

    int first_chunk() const { return static_cast<std::uint8_t>(bytes.at(12)); }
  };
  struct Pair {
    plait_socket_t* client;
    plait_socket_t* server;
  };

  explicit Simulation(std::uint32_t flags = 0);
  ~Simulation() override;

  plait_stack_t* client_stack() { return sides_[0].stack; }
  plait_stack_t* server_stack() { return sides_[1].stack; }
  // With SCTP_NODELAY.
  plait_socket_t* Open(plait_stack_t* stack, int type = SOCK_STREAM);
  plait_socket_t* Client(int type = SOCK_STREAM) { return Open(client_stack(), type); }
  // It listens on kPort of every token.
  plait_socket_t* Server(int type = SOCK_STREAM, int backlog = 8);
  // Completes a handshake with kPort, and returns the client.
  plait_socket_t* Dial(plait_socket_t* client, int token = 1);
  // One-to-one. The sockets may be given, to be set up beforehand.
  Pair Connected(plait_socket_t* listener = nullptr, plait_socket_t* client = nullptr);

  // Delivers packets until there are none.
  void Deliver();
  // Does so while time passes, waking only when a stack asks for it.
  void Advance(std::chrono::milliseconds duration);

  std::deque<Packet> in_flight_;
  // Sees each packet as it is output, and says whether it is to be delivered.
  std::function<bool(const Packet&)> filter_;

 private:
  std::array<Side, 2> sides_{};
  std::chrono::nanoseconds now_{};
  sim::Random random_{1};
};

}  // namespace plait::test
