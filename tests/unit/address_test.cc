#include "plait/address.h"

#include <gtest/gtest.h>

#include "tests/unit/hex.h"

namespace plait::internal {
namespace {

Address Parsed(std::string_view text) { return Address::Parse(text).value(); }

TEST(AddressTest, TextRoundTrips) {
  for (const char* text : {"0.0.0.0", "192.0.2.1", "::", "::1", "2001:db8::1", "fe80::1%3"}) {
    EXPECT_EQ(Parsed(text).ToString(), text);
  }
  EXPECT_EQ(Address().ToString(), "none");
}

TEST(AddressTest, BytesAreInNetworkOrder) {
  EXPECT_EQ(ToHex(Parsed("192.0.2.1").bytes()), "c0000201");
  EXPECT_EQ(ToHex(Parsed("2001:db8::1").bytes()), "20010db8 00000000 00000000 00000001");
}

TEST(AddressTest, OnlyNumericAddressesParse) {
  for (const char* text : {"", "localhost", "192.0.2", "192.0.2.256", "192.0.2.1:80", " 192.0.2.1",
                           "192.0.2.1%1", "[::1]", ":::", "fe80::1%", "fe80::1%eth0", "fe80::1%1x",
                           "fe80::1%-1", "fe80::1%4294967296"}) {
    EXPECT_FALSE(Address::Parse(text)) << text;
  }
  EXPECT_FALSE(Address::Parse(std::string_view("::1\0x", 5)));
}

TEST(AddressTest, AMappedAddressIsIpv4) {
  EXPECT_EQ(Parsed("::ffff:192.0.2.1"), Parsed("192.0.2.1"));
}

TEST(AddressTest, OnlyLinkLocalAddressesKeepTheirScope) {
  EXPECT_EQ(Parsed("fe80::1%3").scope(), 3U);
  EXPECT_NE(Parsed("fe80::1%3"), Parsed("fe80::1%4"));
  EXPECT_EQ(Parsed("2001:db8::1%3"), Parsed("2001:db8::1"));
}

TEST(AddressTest, KnowsItsKind) {
  struct Case {
    const char* text;
    bool any = false;
    bool loopback = false;
    bool link_local = false;
    bool unicast = true;
  };
  const std::vector<Case> cases = {
      {.text = "0.0.0.0", .any = true, .unicast = false},
      {.text = "::", .any = true, .unicast = false},
      {.text = "127.9.9.9", .loopback = true},
      {.text = "::1", .loopback = true},
      {.text = "169.254.0.1", .link_local = true},
      {.text = "febf::1", .link_local = true},
      {.text = "fec0::1"},
      {.text = "7f00::1"},
      {.text = "223.255.255.255"},
      {.text = "224.0.0.1", .unicast = false},
      {.text = "239.255.255.255", .unicast = false},
      {.text = "255.255.255.255", .unicast = false},
      {.text = "ff02::1", .unicast = false},
  };
  for (const Case& test : cases) {
    SCOPED_TRACE(test.text);
    const Address address = Parsed(test.text);
    EXPECT_TRUE(address.is_ip());
    EXPECT_EQ(address.is_any(), test.any);
    EXPECT_EQ(address.is_loopback(), test.loopback);
    EXPECT_EQ(address.is_link_local(), test.link_local);
    EXPECT_EQ(address.is_unicast(), test.unicast);
  }
}

TEST(AddressTest, ATokenIsOpaque) {
  const Address address = Address::Token(0xffffffffffffffff);
  EXPECT_EQ(address.token(), 0xffffffffffffffff);
  EXPECT_FALSE(address.is_ip());
  EXPECT_TRUE(address.is_unicast());
  EXPECT_FALSE(Address::Token(127).is_loopback());
  EXPECT_TRUE(Address::Token(0).is_any());
  EXPECT_EQ(Address::Token(7).ToString(), "token 7");
}

TEST(AddressTest, FamiliesWithTheSameBytesDiffer) {
  EXPECT_NE(Parsed("192.0.2.1"), Parsed("c000:201::"));
  EXPECT_LT(Parsed("192.0.2.1"), Parsed("c000:201::"));
  EXPECT_LT(Parsed("192.0.2.1"), Parsed("192.0.2.2"));
}

}  // namespace
}  // namespace plait::internal
