#include "core/handshake/cookie.h"

namespace plait::internal {
namespace {

constexpr std::size_t kAddressSize = 24;
constexpr std::size_t kAddressesAt = 32;
constexpr std::size_t kOffersAt = kAddressesAt + 2 * kAddressSize;

void AppendWholeAddress(Buffer& out, const Address& address) {
  const std::size_t end = out.size() + kAddressSize;
  Append32(out, static_cast<std::uint32_t>(address.family()));
  Append32(out, address.scope());
  if (address.is_ip()) {
    Append(out, address.bytes());
  } else {
    Append64(out, address.token());
  }
  out.resize(end);
}

Address ReadWholeAddress(Bytes bytes) {
  const Address::Family family{Load32(bytes.data())};
  if (family == Address::Family::kIpv4) return Address::Ipv4(bytes.subspan<8, 4>());
  if (family == Address::Family::kIpv6) {
    return Address::Ipv6(bytes.subspan<8, 16>(), Load32(&bytes[4]));
  }
  return Address::Token(Load64(&bytes[8]));
}

}  // namespace

Buffer CookieJar::Seal(const Cookie& cookie, Duration secret_lifetime) {
  if (generation_ == 0 || cookie.created - changed_ >= secret_lifetime) {
    entropy_.Fill(secrets_[++generation_ % 2]);
    changed_ = cookie.created;
  }
  Buffer out;
  Append32(out, generation_);
  Append64(out, cookie.created.time_since_epoch().count());
  Append64(out, cookie.lifetime.count());
  Append16(out, cookie.local_port);
  Append16(out, cookie.remote_port);
  Append64(out, cookie.tie_tags);
  AppendWholeAddress(out, cookie.local_address);
  AppendWholeAddress(out, cookie.remote_address);
  AppendTlv(out, 0, EncodeOffer(cookie.local));
  AppendTlv(out, 0, EncodeOffer(cookie.remote));
  out.resize(Padded(out.size()));
  Append(out, ComputeMac(Hmac::kSha256, {secrets_[generation_ % 2]}, {out}));
  return out;
}

std::optional<Cookie> CookieJar::Open(Bytes sealed) const {
  if (sealed.size() < kOffersAt + sizeof(Mac)) return std::nullopt;
  const Bytes body = sealed.first(sealed.size() - sizeof(Mac));
  const std::uint32_t generation = Load32(body.data());
  if (generation == 0 || generation > generation_ || generation_ - generation > 1 ||
      !VerifyMac(Hmac::kSha256, {secrets_[generation % 2]}, {body}, sealed.last(sizeof(Mac)))) {
    return std::nullopt;
  }
  Cookie cookie{Instant{Duration{static_cast<std::int64_t>(Load64(&body[4]))}},
                Duration{static_cast<std::int64_t>(Load64(&body[12]))},
                Load16(&body[20]),
                Load16(&body[22]),
                Load64(&body[24]),
                ReadWholeAddress(body.subspan(kAddressesAt)),
                ReadWholeAddress(body.subspan(kAddressesAt + kAddressSize))};
  TlvReader offers(body.subspan(kOffersAt));
  for (Offer* offer : {&cookie.local, &cookie.remote}) {
    const auto element = offers.Next();
    auto init = element ? ParseInit(element->value()) : std::nullopt;
    if (!init) return std::nullopt;
    *offer = std::move(init->offer);
  }
  return cookie;
}

}  // namespace plait::internal
