// Several processes on one host.
#include <sys/wait.h>

#include <array>
#include <functional>

#include "tests/preload/support.h"

namespace plait::test {
namespace {

class Processes : public Preloaded {
 protected:
  void SetUp() override {
#if defined(__SANITIZE_THREAD__)
    GTEST_SKIP() << "TSan lets no child of a threaded process start a thread";
#endif
    Preloaded::SetUp();
  }
  // The child exits with what `work` returns.
  static pid_t Spawn(const std::function<int()>& work) {
    const pid_t child = fork();
    if (child == 0) _exit(work());
    return child;
  }
  static int StatusOf(pid_t child) {
    int status = 0;
    return waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  }
  int BindInChild(const char* host) {
    return StatusOf(Spawn([&] {
      Ipv4 name(host, ntohs(address.sin_port));
      return ErrnoOf(bind(socket(AF_INET, SOCK_STREAM, IPPROTO_SCTP), name.get(), sizeof name));
    }));
  }
};

TEST_F(Processes, NoneAbortsAnothersAssociationAndDataOutlivesAnExit) {
  constexpr std::size_t kSize = 3'000'000;
  const int listener = Listen();
  std::array<pid_t, 3> children{};
  for (pid_t& child : children) {
    child = Spawn([&] {
      const int own = socket(AF_INET, SOCK_STREAM, IPPROTO_SCTP);
      const std::string message(kSize / 100, 'x');
      int error = Connect(own);
      for (int i = 0; i < 100 && error == 0; ++i)
        error = ErrnoOf(write(own, message.data(), message.size()));
      return error;
    });
  }
  for (std::size_t i = 0; i < children.size(); ++i) {
    const int accepted = Keep(accept(listener, nullptr, nullptr));
    std::size_t received = 0;
    while (const std::size_t count = Read(accepted).size()) received += count;
    EXPECT_EQ(received, kSize);
  }
  for (const pid_t child : children) EXPECT_EQ(StatusOf(child), 0);
}

TEST_F(Processes, ShareOutPortsByAddress) {
  Listen();
  EXPECT_EQ(BindInChild("127.0.0.1"), EADDRINUSE);
  EXPECT_EQ(BindInChild("0.0.0.0"), EADDRINUSE);
  EXPECT_EQ(BindInChild("127.0.0.2"), 0);
  address = Ipv4("0.0.0.0", 4000);
  Listen();
  EXPECT_EQ(BindInChild("127.0.0.2"), EADDRINUSE);
}

TEST_F(Processes, AChildCanNeitherUseNorHarmItsParentsSockets) {
  Pair();
  EXPECT_EQ(StatusOf(Spawn([&] {
              const int error = ErrnoOf(write(client, "child", 5));
              close(client);
              return error;
            })),
            EBADF);
  EXPECT_EQ(std::system("true"), 0);
  ASSERT_EQ(write(client, "parent", 6), 6);
  EXPECT_EQ(Read(server), "parent");
}

TEST_F(Processes, ASettingThatMakesNoSenseIsRefused) {
  for (const char* variable :
       {"PLAIT_UDP_PORT", "PLAIT_PEER_UDP_PORT", "PLAIT_MULTIPATH", "PLAIT_EXIT_WAIT"}) {
    EXPECT_EQ(StatusOf(Spawn([&] {
                setenv(variable, "70000", 1);
                return ErrnoOf(socket(AF_INET, SOCK_SEQPACKET, 0));
              })),
              EINVAL);
  }
}

}  // namespace
}  // namespace plait::test
