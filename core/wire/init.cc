#include "core/wire/init.h"

#include "core/wire/cause.h"

namespace plait::internal {
namespace {

constexpr std::size_t kFixedSize = 16;

void AddAddress(InitChunk& init, const Address& address) {
  auto& list = init.offer.addresses;
  if (!address.is_unicast() || std::find(list.begin(), list.end(), address) != list.end()) return;
  if (list.size() < kMaxAddresses) {
    list.push_back(address);
  } else if (init.refusal.empty()) {
    init.refusal = MakeCause(Cause::kOutOfResource);
  }
}

}  // namespace

std::optional<InitChunk> ParseInit(Bytes value) {
  if (value.size() < kFixedSize) return std::nullopt;
  const std::uint8_t* p = value.data();
  InitChunk init;
  init.offer = {Load32(p), Load32(p + 4), Load16(p + 8), Load16(p + 10), Load32(p + 12), {}};
  if (init.offer.tag == 0 || init.offer.window < kMinWindow || init.offer.outbound_streams == 0 ||
      init.offer.inbound_streams == 0) {
    init.refusal = MakeCause(Cause::kInvalidParameter);
  }
  std::size_t reported = 0;
  TlvReader reader(value.subspan(kFixedSize));
  while (const auto parameter = reader.Next()) {
    const Bytes body = parameter->value();
    switch (Parameter{parameter->type()}) {
      case Parameter::kIpv4Address:
        if (body.size() != 4) return std::nullopt;
        AddAddress(init, Address::Ipv4(body.first<4>()));
        break;
      case Parameter::kIpv6Address:
        if (body.size() != 16) return std::nullopt;
        AddAddress(init, Address::Ipv6(body.first<16>()));
        break;
      case Parameter::kStateCookie:
        init.cookie = body;
        break;
      case Parameter::kCookiePreservative:
        if (body.size() != 4) return std::nullopt;
        init.cookie_extension_ms = Load32(body.data());
        break;
      case Parameter::kHostName:
        init.refusal = MakeCause(Cause::kUnresolvableAddress, parameter->whole);
        break;
      // RFC 9260 5.1.2 has a peer ignore addresses of a family that it lacks, so all are offered.
      case Parameter::kSupportedAddressTypes:
      case Parameter::kUnrecognized:
        break;
      default:
        if (ReportsWhenUnknown(*parameter)) {
          reported += kTlvHeaderSize + Padded(parameter->whole.size());
          if (reported <= kMaxCauseInfo) init.unrecognized.push_back(*parameter);
        }
        if (!SkipsWhenUnknown(*parameter)) return init;
    }
  }
  if (!reader.done()) return std::nullopt;
  return init;
}

void AppendAddress(Buffer& out, const Address& address) {
  if (!address.is_ip()) return;
  const bool ipv4 = address.family() == Address::Family::kIpv4;
  AppendTlv(out, ipv4 ? Parameter::kIpv4Address : Parameter::kIpv6Address, address.bytes());
}

Buffer EncodeOffer(const Offer& offer) {
  Buffer out;
  Append32(out, offer.tag);
  Append32(out, offer.window);
  Append16(out, offer.outbound_streams);
  Append16(out, offer.inbound_streams);
  Append32(out, offer.initial_tsn);
  for (const Address& address : offer.addresses) AppendAddress(out, address);
  return out;
}

}  // namespace plait::internal
