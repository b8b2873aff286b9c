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

// RFC 9653: the lower layer is DTLS.
constexpr std::uint32_t kDtlsMethod = 1;
constexpr std::size_t kLongestAuthList = 256;

// The extensions that are offered by listing a chunk type (RFC 5061 4.2.7).
constexpr std::pair<ChunkType, bool Extensions::*> kListed[] = {
    {ChunkType::kForwardTsn, &Extensions::partial_reliability},
    {ChunkType::kAuth, &Extensions::authentication},
    {ChunkType::kAsconf, &Extensions::address_reconfiguration},
    {ChunkType::kAsconfAck, &Extensions::address_reconfiguration},
    {ChunkType::kReconfig, &Extensions::stream_reconfiguration},
    {ChunkType::kIData, &Extensions::interleaving},
    {ChunkType::kNrSack, &Extensions::nr_sack},
    {ChunkType::kPacketDrop, &Extensions::packet_drop_reports},
};

void ReadExtensionList(Offer& offer, Bytes types) {
  const auto lists = [&](ChunkType type) {
    return std::find(types.begin(), types.end(), static_cast<std::uint8_t>(type)) != types.end();
  };
  for (const auto& [type, flag] : kListed) offer.extensions.*flag |= lists(type);
  offer.interleaved_skips |= lists(ChunkType::kIForwardTsn);
}

// RFC 4895 6.1. The parameters decide whether it is offered, not the list of extensions.
void ReadAuthentication(InitChunk& init, Bytes parameters) {
  const auto random = FindTlv(parameters, Parameter::kRandom);
  const auto chunks = FindTlv(parameters, Parameter::kSignedChunks);
  const auto hmacs = FindTlv(parameters, Parameter::kHmacs);
  Offer& offer = init.offer;
  offer.extensions.authentication = random && hmacs;
  if (!offer.extensions.authentication) return;
  if (random->value().size() != kRandomSize || hmacs->value().size() > kLongestAuthList ||
      (chunks && chunks->value().size() > kLongestAuthList) || !FirstKnownHmac(hmacs->value())) {
    init.refusal = MakeCause(Cause::kProtocolViolation);
    return;
  }
  for (const auto& parameter : {random, chunks, hmacs}) {
    if (parameter) AppendTlv(offer.auth_parameters, parameter->type(), parameter->value());
  }
}

// False if the parameter is none of an extension's. One that is too short offers nothing.
bool ReadExtension(Offer& offer, const Tlv& parameter) {
  const Bytes body = parameter.value();
  switch (Parameter{parameter.type()}) {
    case Parameter::kEcnSupport:
      offer.extensions.ecn = true;
      return true;
    case Parameter::kForwardTsnSupport:
      offer.extensions.partial_reliability = true;
      return true;
    case Parameter::kSupportedExtensions:
      ReadExtensionList(offer, body);
      return true;
    case Parameter::kZeroChecksum:
      offer.extensions.zero_checksum = body.size() == 4 && Load32(body.data()) == kDtlsMethod;
      return true;
    case Parameter::kAdaptation:
      if (body.size() == 4) offer.adaptation = Load32(body.data());
      return true;
    case Parameter::kSetPrimary:
      if (body.size() > 4) offer.primary = ParseAddress(body.subspan(4));
      return true;
    case Parameter::kRandom:
    case Parameter::kSignedChunks:
    case Parameter::kHmacs:
      return true;
    default:
      return false;
  }
}

void AppendExtensions(Buffer& out, const Offer& offer) {
  const Extensions& extensions = offer.extensions;
  if (extensions.ecn) AppendTlv(out, Parameter::kEcnSupport);
  if (extensions.partial_reliability) AppendTlv(out, Parameter::kForwardTsnSupport);
  if (extensions.zero_checksum) AppendTlv(out, Parameter::kZeroChecksum, Encode32(kDtlsMethod));
  if (offer.adaptation) AppendTlv(out, Parameter::kAdaptation, Encode32(*offer.adaptation));
  if (offer.primary) {
    Buffer request = Encode32(0);
    AppendAddress(request, *offer.primary);
    AppendTlv(out, Parameter::kSetPrimary, request);
  }
  Buffer types;
  for (const auto& [type, flag] : kListed) {
    if (extensions.*flag) types.push_back(static_cast<std::uint8_t>(type));
  }
  if (offer.interleaved_skips) types.push_back(static_cast<std::uint8_t>(ChunkType::kIForwardTsn));
  if (!types.empty()) AppendTlv(out, Parameter::kSupportedExtensions, types);
  TlvReader auth(offer.auth_parameters);
  while (const auto parameter = auth.Next()) AppendTlv(out, parameter->type(), parameter->value());
}

}  // namespace

std::optional<Hmac> FirstKnownHmac(Bytes identifiers) {
  for (std::size_t i = 0; i + 2 <= identifiers.size(); i += 2) {
    const Hmac hmac{Load16(&identifiers[i])};
    if (hmac == Hmac::kSha1 || hmac == Hmac::kSha256) return hmac;
  }
  return std::nullopt;
}

Extensions Agree(const Offer& local, const Offer& remote) {
  const auto both = [&](bool Extensions::*flag) {
    return local.extensions.*flag && remote.extensions.*flag;
  };
  Extensions agreed{.ecn = both(&Extensions::ecn),
                    .zero_checksum = both(&Extensions::zero_checksum)};
  for (const auto& [type, flag] : kListed) agreed.*flag = both(flag);
  // RFC 5061 section 6, and RFC 8260 2.3.1.
  agreed.address_reconfiguration &= agreed.authentication;
  if (agreed.interleaving)
    agreed.partial_reliability = local.interleaved_skips && remote.interleaved_skips;
  return agreed;
}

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
  Bytes parameters = value.subspan(kFixedSize);
  TlvReader reader(parameters);
  while (const auto parameter = reader.Next()) {
    const Bytes body = parameter->value();
    switch (Parameter{parameter->type()}) {
      case Parameter::kIpv4Address:
      case Parameter::kIpv6Address: {
        const auto address = ParseAddress(parameter->whole);
        if (!address) return std::nullopt;
        AddAddress(init, *address);
        break;
      }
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
        if (ReadExtension(init.offer, *parameter)) break;
        if (ReportsWhenUnknown(*parameter)) {
          reported += kTlvHeaderSize + Padded(parameter->whole.size());
          if (reported <= kMaxCauseInfo) init.unrecognized.push_back(*parameter);
        }
        if (SkipsWhenUnknown(*parameter)) break;
        parameters = {parameters.data(), parameter->whole.data()};
        reader = TlvReader({});
    }
  }
  if (!reader.done()) return std::nullopt;
  ReadAuthentication(init, parameters);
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
  AppendExtensions(out, offer);
  return out;
}

std::optional<Address> ParseAddress(Bytes bytes) {
  const auto parameter = TlvReader(bytes).Next();
  if (!parameter) return std::nullopt;
  const Parameter type{parameter->type()};
  const Bytes body = parameter->value();
  if (type == Parameter::kIpv4Address && body.size() == 4) return Address::Ipv4(body.first<4>());
  if (type == Parameter::kIpv6Address && body.size() == 16) return Address::Ipv6(body.first<16>());
  return std::nullopt;
}

}  // namespace plait::internal
