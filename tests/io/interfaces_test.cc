#include "shim/io/interfaces.h"

#include <gtest/gtest.h>

#include "tests/io/network_namespace.h"
#include "tests/io/traffic.h"

namespace plait::shim {
namespace {

using Addresses = std::vector<Address>;

class Watcher : public NamespaceTest {
 protected:
  void SetUp() override {
    NamespaceTest::SetUp();
    if (IsSkipped()) return;
    Shell(
        "echo 1 >/proc/sys/net/ipv6/conf/default/addr_gen_mode;"
        "ip link add one up type veth peer other");
    ASSERT_FALSE(watcher_.Open());
  }

  AddressWatcher::Changes NextChanges() {
    AddressWatcher::Changes changes;
    while (changes.added.empty() && changes.removed.empty() &&
           Readable(watcher_.descriptor(), kPatienceMs)) {
      changes = watcher_.Read();
    }
    return changes;
  }

  AddressWatcher watcher_;
};

TEST_F(Watcher, FollowsAddressesAndLinks) {
  EXPECT_EQ(watcher_.addresses(), (Addresses{Ip("127.0.0.1"), Ip("::1")}));
  Shell("ip address add 10.0.0.1/24 dev one; ip address add 10.0.0.1/32 dev one");
  EXPECT_EQ(NextChanges().added, Addresses{Ip("10.0.0.1")});
  Shell("ip link set one down");
  EXPECT_EQ(NextChanges().removed, Addresses{Ip("10.0.0.1")});
  Shell("ip link set one up");
  EXPECT_EQ(NextChanges().added, Addresses{Ip("10.0.0.1")});
  Shell("ip address delete ::1/128 dev lo");
  EXPECT_EQ(NextChanges().removed, Addresses{Ip("::1")});
  EXPECT_EQ(watcher_.addresses(), InterfaceAddresses());
}

TEST_F(Watcher, AnIpv6AddressCountsOnlyOnceItIsUsable) {
  // Duplicate address detection waits for the link's other end.
  Shell("echo 1 >/proc/sys/net/ipv6/conf/one/accept_dad; ip address add fd00::1/64 dev one");
  EXPECT_EQ(watcher_.Read().added, Addresses{});
  Shell("ip link set other up");
  EXPECT_EQ(NextChanges().added, Addresses{Ip("fd00::1")});
}

TEST_F(Watcher, MissesNothingWhenMessagesOverflow) {
  Shell(
      "for a in 1 2 3 4; do seq -f \"address add 10.0.$a.%g/32 dev one\" 250; done | ip -batch -");
  EXPECT_EQ(NextChanges().added.size(), 1000);
}

}  // namespace
}  // namespace plait::shim
