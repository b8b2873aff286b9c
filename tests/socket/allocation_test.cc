// A program of its own, as plait_heap replaces operator new.
#include <array>

#include "tests/limits/heap.h"
#include "tests/socket/support.h"

namespace plait::test {
namespace {

TEST(Allocations, NoneForAMessageInTheSteadyState) {
#if defined(__SANITIZE_ADDRESS__)
  GTEST_SKIP() << "under ASan the pool recycles nothing, so that a use after free shows";
#endif
  static plait_stack_t* stack = nullptr;
  static std::uint64_t now = 0;
  const plait_stack_options options{
      .flags = PLAIT_STACK_NO_THREAD,
      .output = [](void*, void* token, void* packet, std::size_t size, std::uint8_t tos,
                   int) { plait_stack_input(stack, token, packet, size, tos); },
      .clock = [](void*) { return now; }};
  stack = plait_stack_create(&options, sizeof options);
  plait_stack_register_token(stack, Token(1));
  plait_socket_t* server = plait_socket(stack, PLAIT_AF_CONN, SOCK_SEQPACKET, 0);
  plait_socket_t* client = plait_socket(stack, PLAIT_AF_CONN, SOCK_SEQPACKET, 0);
  Set(client, PLAIT_SCTP_NODELAY, 1);
  Set(server, PLAIT_SCTP_DELAYED_SACK, plait_sctp_sack_info{.sack_freq = 1});
  const Sockaddr to(1, 5000);
  ASSERT_EQ(Bind(server, to), 0);
  ASSERT_EQ(plait_listen(server, 1), 0);

  std::array<char, 3000> bytes{};
  const auto exchange = [&] {
    const std::size_t before = heap.ever_allocated;
    for (int i = 0; i < 1000; ++i) {
      now += 1'000'000;
      const std::size_t size = i % 2 == 0 ? 64 : bytes.size();
      const ssize_t sent = plait_sctp_sendmsg(client, &bytes, size, to, to.size(), 0, 0, 0, 0, 0);
      plait_stack_process(stack);
      EXPECT_EQ(sent, static_cast<ssize_t>(size));
      EXPECT_EQ(plait_recv(server, &bytes, bytes.size(), 0), sent);
    }
    return heap.ever_allocated - before;
  };
  EXPECT_GT(exchange(), 0u);
  EXPECT_EQ(exchange(), 0u);
  plait_stack_destroy(stack);
}

}  // namespace
}  // namespace plait::test
