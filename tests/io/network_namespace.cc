#include "tests/io/network_namespace.h"

#include <fcntl.h>
#include <sched.h>

#include <cstdlib>

namespace plait::shim {
namespace {

FileDescriptor PresentNamespace() {
  return FileDescriptor(open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC));
}

}  // namespace

bool NetworkNamespace::Create() {
  if (unshare(CLONE_NEWNET) != 0) return false;
  handle_ = PresentNamespace();
  Shell("ip link set lo up; echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad");
  return true;
}

void NetworkNamespace::Enter() const {
  // Going on would configure the wrong network.
  if (setns(handle_.get(), CLONE_NEWNET) != 0) std::abort();
}

std::string NetworkNamespace::path() const {
  return "/proc/" + std::to_string(getpid()) + "/fd/" + std::to_string(handle_.get());
}

void Shell(const std::string& commands) {
  EXPECT_EQ(std::system(("set -e; " + commands).c_str()), 0) << commands;
}

void NamespaceTest::SetUp() {
  original_ = PresentNamespace();
  if (!near_.Create()) GTEST_SKIP() << "creating a network namespace needs root";
}

void NamespaceTest::TearDown() { setns(original_.get(), CLONE_NEWNET); }

}  // namespace plait::shim
