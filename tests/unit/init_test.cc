#include "core/wire/init.h"

#include <gtest/gtest.h>

#include <array>

#include "core/wire/cause.h"
#include "tests/unit/hex.h"

namespace plait::internal {
namespace {

constexpr const char* kFixedPart = "01020304 00010000 000affff fffffff0";

class InitTest : public testing::Test {
 protected:
  // The result's views last until the next call.
  std::optional<InitChunk> Parse(const std::string& parameters) {
    value = FromHex(kFixedPart + parameters);
    return ParseInit(value);
  }

  Buffer value = FromHex(kFixedPart);
};

// RFC 9260 3.3.2.
TEST_F(InitTest, OfferRoundTrips) {
  const std::vector addresses = {*Address::Parse("192.0.2.1"), *Address::Parse("2001:db8::1")};
  value = EncodeOffer({0x01020304, 65536, 10, 65535, 0xfffffff0, addresses});
  EXPECT_EQ(ToHex(value), std::string(kFixedPart) +
                              " 00050008 c0000201 00060014 20010db8 00000000 00000000 00000001");
  const InitChunk init = ParseInit(value).value();
  EXPECT_EQ(init.offer.tag, 0x01020304U);
  EXPECT_EQ(init.offer.window, 65536U);
  EXPECT_EQ(init.offer.outbound_streams, 10);
  EXPECT_EQ(init.offer.inbound_streams, 65535);
  EXPECT_EQ(init.offer.initial_tsn, 0xfffffff0);
  EXPECT_EQ(init.offer.addresses, addresses);
  EXPECT_FALSE(init.cookie);
  EXPECT_TRUE(init.refusal.empty());
}

TEST_F(InitTest, TokensStayOffTheWire) {
  AppendAddress(value, Address::Token(7));
  EXPECT_EQ(ToHex(value), kFixedPart);
}

TEST_F(InitTest, TheOtherParametersRoundTrip) {
  AppendTlv(value, Parameter::kSupportedAddressTypes, FromHex("0005"));
  AppendTlv(value, Parameter::kCookiePreservative, FromHex("000003e8"));
  AppendTlv(value, Parameter::kUnrecognized, FromHex("c0000004"));
  AppendTlv(value, Parameter::kStateCookie, FromHex("aabbcc"));
  EXPECT_EQ(ToHex(Bytes(value).subspan(16)),
            "000c0006 00050000 00090008 000003e8 00080008 c0000004 00070007 aabbcc");
  const InitChunk init = ParseInit(value).value();
  EXPECT_EQ(init.cookie_extension_ms, 1000U);
  EXPECT_EQ(ToHex(init.cookie.value()), "aabbcc");
  EXPECT_TRUE(init.unrecognized.empty());
  EXPECT_TRUE(init.refusal.empty());
}

TEST_F(InitTest, TruncationIsNoticedExceptBetweenParameters) {
  const Buffer whole = FromHex(std::string(kFixedPart) + "00050008 c0000201 00070007 aabbcc00");
  for (std::size_t size = 0; size <= whole.size(); ++size) {
    EXPECT_EQ(ParseInit(Truncated(whole, size)).has_value(), size == 16 || size == 24 || size >= 31)
        << size;
  }
}

TEST_F(InitTest, AFixedSizeParameterOfAnotherSizeIsMalformed) {
  for (const char* parameter :
       {"00050007 c00002", "00050009 c0000201 00", "00060008 20010db8", "00090004"}) {
    EXPECT_FALSE(Parse(parameter)) << parameter;
  }
}

// RFC 9260 3.3.2: no zero tag or stream count, and no window below 1,500 bytes.
TEST_F(InitTest, ForbiddenValuesAreRefused) {
  for (const Offer& offer :
       {Offer{0, 1500, 1, 1}, Offer{1, 1499, 1, 1}, Offer{1, 1500, 0, 1}, Offer{1, 1500, 1, 0}}) {
    EXPECT_EQ(ToHex(ParseInit(EncodeOffer(offer)).value().refusal), "00070004");
  }
  EXPECT_TRUE(ParseInit(EncodeOffer({1, 1500, 1, 1})).value().refusal.empty());
}

// RFC 9260 5.1.2.
TEST_F(InitTest, AHostNameIsRefusedAndQuoted) {
  EXPECT_EQ(ToHex(Parse("000b0006 6100").value().refusal), "0005000a 000b0006 6100");
}

// RFC 9260 3.2.1.
TEST_F(InitTest, TheTopBitsOfAnUnknownParameterDecideItsFate) {
  struct Case {
    std::string type;
    std::size_t reported;
    std::size_t addresses_after_it;
  };
  for (const Case& test :
       {Case{"3ff0", 0, 0}, Case{"7ff0", 1, 0}, Case{"bff0", 0, 1}, Case{"fff0", 1, 1}}) {
    SCOPED_TRACE(test.type);
    const InitChunk init = Parse(test.type + "0005 aa000000 00050008 c0000201").value();
    EXPECT_EQ(init.offer.addresses.size(), test.addresses_after_it);
    EXPECT_EQ(init.unrecognized.size(), test.reported);
    for (const Tlv& tlv : init.unrecognized) EXPECT_EQ(ToHex(tlv.whole), test.type + "0005 aa");
  }
}

TEST_F(InitTest, ReportsOfUnknownParametersAreBounded) {
  for (int i = 0; i < 10000; ++i) AppendTlv(value, 0xfff0);
  EXPECT_EQ(ParseInit(value).value().unrecognized.size(), kMaxCauseInfo / 8);
}

TEST_F(InitTest, RepeatedAndNonUnicastAddressesAreLeftOut) {
  for (const char* text : {"192.0.2.1", "0.0.0.0", "224.0.0.1", "ff02::1", "192.0.2.1"}) {
    AppendAddress(value, *Address::Parse(text));
  }
  EXPECT_EQ(ParseInit(value).value().offer.addresses, std::vector{*Address::Parse("192.0.2.1")});
}

TEST_F(InitTest, TooManyAddressesAreRefused) {
  for (std::uint8_t host = 1; host <= std::uint8_t{kMaxAddresses}; ++host) {
    AppendAddress(value, Address::Ipv4(std::array<std::uint8_t, 4>{192, 0, 2, host}));
  }
  EXPECT_TRUE(ParseInit(value).value().refusal.empty());
  AppendAddress(value, *Address::Parse("198.51.100.1"));
  EXPECT_EQ(Cause{FirstCause(ParseInit(value).value().refusal)}, Cause::kOutOfResource);
}

}  // namespace
}  // namespace plait::internal
