#include "fuzz/forger.h"

#include "core/extensions/authenticator.h"
#include "core/wire/cause.h"
#include "core/wire/data.h"
#include "core/wire/drop_report.h"
#include "fuzz/settings.h"

namespace plait::fuzz {

using namespace internal;

void Transcript::Record(Bytes packet) {
  const auto view = ParsePacket(packet);
  if (!view) return;
  last_packet.assign(packet.begin(), packet.end());
  TlvReader reader(view->chunks);
  while (const auto chunk = reader.Next()) {
    const ChunkType type = TypeOf(*chunk);
    const Bytes value = chunk->value();
    if (value.size() < 4) continue;
    if (type == ChunkType::kHeartbeat) heartbeat.assign(value.begin(), value.end());
    if (type == ChunkType::kAsconf) asconf = Load32(value.data());
    if (type == ChunkType::kAsconfAck) answered_asconf = Load32(value.data());
    if (const auto data = IsData(type) ? ParseData(*chunk) : std::nullopt)
      message_sequence = data->sequence;
    if (type == ChunkType::kReconfig && value.size() >= 8) {
      if (Parameter{Load16(value.data())} == Parameter::kReconfigResponse) {
        answered_request = Load32(&value[4]);
      } else {
        request = Load32(&value[4]);
      }
    }
    if (type != ChunkType::kInit && type != ChunkType::kInitAck) continue;
    if (const auto init = ParseInit(value); init && init->refusal.empty()) {
      offer = init->offer;
      if (init->cookie) cookie.assign(init->cookie->begin(), init->cookie->end());
    }
  }
}

Address AddressOf(std::size_t side, std::size_t index) {
  const auto host = static_cast<std::uint8_t>(1 + 80 * side + index);
  if (index % 2 == 0) return Address::Ipv4(std::array<std::uint8_t, 4>{192, 0, 2, host});
  std::array<std::uint8_t, 16> bytes{0x20, 0x01, 0x0d, 0xb8};
  bytes.back() = host;
  return Address::Ipv6(bytes);
}

Address RollAddress(Input& input, std::size_t side) {
  if (!input.OneIn(8)) return AddressOf(side, input.Below(6));
  return *Address::Parse(input.Among({"0.0.0.0", "::", "127.0.0.1", "::1", "224.0.0.1", "ff02::1",
                                      "fe80::1%2", "10.0.0.1", "::ffff:192.0.2.1"}));
}

Buffer Forger::Forge(std::uint16_t source_port, std::uint16_t destination_port) {
  const Authenticator authenticator(peer_.offer, victim_.offer);
  const bool signs = authenticator.signing().size != 0 && !input_.OneIn(16);
  Buffer packet(std::size_t{1} << 15);
  PacketWriter writer(packet, packet.size(), signs ? &authenticator.signing() : nullptr);
  std::uint32_t tag = info_.local_tag != 0 ? info_.local_tag : victim_.offer.tag;
  do {
    const ChunkType type = RollType();
    const std::uint8_t flags = RollFlags(type);
    Buffer value = Value(type);
    if (input_.OneIn(16)) input_.Damage(value);
    if (writer.room(type) < kTlvHeaderSize + value.size()) break;
    if (writer.empty()) {
      if (type == ChunkType::kInit) tag = 0;
      if (type == ChunkType::kCookieEcho) tag = victim_.offer.tag;
      if ((type == ChunkType::kAbort || type == ChunkType::kShutdownComplete) &&
          (flags & kTagReflected) != 0) {
        tag = info_.remote_tag;
      }
    }
    writer.AddCopy(type, flags, value);
  } while (input_.OneIn(3));

  if (!writer.signed_part().empty()) {
    const std::vector<SharedKey> keys = SharedKeys();
    authenticator.Sign(input_.Pick(keys), writer.signed_part());
  }
  if (input_.OneIn(16)) tag = input_.Near(tag);
  packet.resize(writer.Finish({source_port, destination_port, tag}, !input_.OneIn(32)).size());
  // A copy has no spare capacity, in which a read past the end would go unnoticed.
  return {packet.begin(), packet.end()};
}

ChunkType Forger::RollType() {
  using enum ChunkType;
  if (input_.OneIn(32)) return ChunkType{input_.Byte()};
  const ChunkType data = info_.extensions.interleaving ? kIData : kData;
  const ChunkType skip = info_.extensions.interleaving ? kIForwardTsn : kForwardTsn;
  return input_.Among({kInit,       kCookieEcho, data,         data,
                       data,        data,        kSack,        kSack,
                       kNrSack,     kNrSack,     skip,         kReconfig,
                       kReconfig,   kAsconf,     kAsconfAck,   kData,
                       kIData,      kInitAck,    kHeartbeat,   kHeartbeatAck,
                       kAbort,      kShutdown,   kShutdownAck, kError,
                       kCookieAck,  kEcnEcho,    kCwr,         kShutdownComplete,
                       kAuth,       kPacketDrop, kPad,         kForwardTsn,
                       kIForwardTsn});
}

std::uint8_t Forger::RollFlags(ChunkType type) {
  return static_cast<std::uint8_t>(input_.Byte() ^ (IsData(type) ? kBegin | kEnd : 0));
}

Buffer Forger::Value(ChunkType type) {
  using enum ChunkType;
  Buffer value;
  switch (type) {
    case kData:
    case kIData:
      return Data(type);
    case kInit:
    case kInitAck:
      return Init(type);
    case kSack:
    case kNrSack:
      return Sack(type);
    case kForwardTsn:
    case kIForwardTsn:
      return ForwardTsn(type);
    case kHeartbeat:
      AppendAnyTlv(value, static_cast<std::uint16_t>(Parameter::kHeartbeatInfo));
      return value;
    case kHeartbeatAck:
      return victim_.heartbeat;
    case kCookieEcho:
      return victim_.cookie;
    case kAbort:
    case kError:
      return Causes();
    case kShutdown:
      return Encode32(AckedTsn());
    case kEcnEcho:
      value = Encode32(AckedTsn());
      if (input_.Flip()) Append32(value, input_.Near(1));
      return value;
    case kCwr:
      return Encode32(PeerTsn());
    case kAuth:
      Append16(value, input_.Near16(0));
      Append16(value, input_.Near16(1));
      value.resize(value.size() + input_.Among({20, 32, 0}));
      return value;
    case kReconfig:
      return Reconfig();
    case kAsconf:
      return Asconf();
    case kAsconfAck:
      return AsconfAck();
    case kPacketDrop:
      return DropReport();
    default:
      Append(value, input_.Take(input_.Below(8)));
      return value;
  }
}

Buffer Forger::Data(ChunkType type) {
  Buffer value = Encode32(PeerTsn());
  Append16(value, input_.Near16(0));
  if (type == ChunkType::kIData) Append16(value, 0);
  const std::uint32_t sequence = input_.Near(input_.Flip() ? peer_.message_sequence : 0);
  (type == ChunkType::kIData ? Append32 : Append16)(value, sequence);
  Append32(value, input_.Near(0));
  value.resize(value.size() + input_.Among({1, 100, 1000, 1400, 9000, 0}));
  return value;
}

void Forger::AppendAnyTlv(Buffer& out, std::uint16_t type) {
  Buffer value;
  Append(value, input_.Take(input_.Below(12)));
  if (input_.OneIn(8)) value.resize(input_.Among({4, 16, 32, 1100}));
  AppendTlv(out, type, value);
}

Buffer Forger::Init(ChunkType type) {
  sim::Random entropy(0);
  const Config config = RollFeatures(input_);
  Offer offer{.tag = input_.Near(peer_.offer.tag != 0 ? peer_.offer.tag : 1),
              .window = input_.Near(input_.Among({100000U, kMinWindow})),
              .outbound_streams = input_.Near16(4),
              .inbound_streams = input_.Near16(4),
              .initial_tsn = input_.Near(0),
              .extensions = config.extensions,
              .interleaved_skips = !input_.OneIn(4)};
  offer.extensions.zero_checksum = input_.OneIn(4);
  offer.extensions.authentication = !input_.OneIn(8);
  if (offer.extensions.authentication) offer.auth_parameters = MakeAuthParameters(entropy, config);
  if (input_.OneIn(4)) offer.adaptation = 1;
  for (std::size_t count = input_.Below(4); count > 0; --count)
    offer.addresses.push_back(RollAddress(input_, side_));
  // Sometimes about as many as an association takes: from three fewer to four more.
  if (const std::size_t choice = input_.Below(64); choice >= 56) {
    while (offer.addresses.size() < kMaxAddresses + choice - 59)
      offer.addresses.push_back(AddressOf(2, offer.addresses.size()));
  }

  Buffer value = EncodeOffer(offer);
  if (type == ChunkType::kInitAck && !input_.OneIn(16))
    AppendTlv(value, Parameter::kStateCookie, peer_.cookie.empty() ? Buffer(8) : peer_.cookie);
  if (input_.OneIn(8)) {
    Buffer primary = Encode32(0);
    AppendAddress(primary, RollAddress(input_, side_));
    AppendTlv(value, Parameter::kSetPrimary, primary);
  }
  while (input_.OneIn(4) && value.size() < 8000)
    AppendAnyTlv(value, static_cast<std::uint16_t>(input_.Below(4) << 14 | input_.Below(16)));
  return value;
}

Buffer Forger::Sack(ChunkType type) {
  Buffer value = Encode32(AckedTsn());
  Append32(value, input_.Among({100000U, 0U, 1U, 1500U, 0xffffffffU}));
  const std::size_t renegable = input_.Below(4);
  const std::size_t kept = type == ChunkType::kNrSack ? input_.Below(4) : 0;
  const std::size_t duplicates = input_.Below(3);
  Append16(value, renegable);
  if (type == ChunkType::kNrSack) Append16(value, kept);
  Append16(value, duplicates);
  value.resize(Padded(value.size()));
  std::size_t end = 0;
  for (std::size_t block = 0; block < renegable + kept; ++block) {
    if (block == renegable && input_.Flip()) end = 0;
    const std::size_t start = input_.Near16(end + 2);
    end = input_.Near16(start);
    Append16(value, start);
    Append16(value, end);
  }
  for (std::size_t count = duplicates; count > 0; --count) Append32(value, AckedTsn());
  return value;
}

Buffer Forger::ForwardTsn(ChunkType type) {
  Buffer value = Encode32(PeerTsn());
  for (std::size_t count = input_.Below(4); count > 0; --count) {
    Append16(value, input_.Near16(0));
    if (type == ChunkType::kIForwardTsn) Append16(value, input_.Below(2));
    (type == ChunkType::kIForwardTsn ? Append32 : Append16)(value, input_.Near(0));
  }
  return value;
}

Buffer Forger::Causes() {
  Buffer causes;
  for (std::size_t count = input_.Below(3); count > 0; --count) {
    const auto cause =
        static_cast<std::uint16_t>(input_.Among({0, 0xa0, 0x100}) + input_.Below(14));
    if (Cause{cause} == Cause::kUnrecognizedChunk) {
      AppendTlv(causes, cause, Buffer{static_cast<std::uint8_t>(RollType()), 0, 0, 4});
    } else {
      AppendAnyTlv(causes, cause);
    }
  }
  return causes;
}

Buffer Forger::Reconfig() {
  using enum Parameter;
  Buffer value;
  std::uint32_t number = victim_.answered_request.value_or(peer_.offer.initial_tsn - 1);
  for (std::size_t count = input_.Among({1, 1, 2, 3}); count > 0; --count) {
    const Parameter type = input_.Among({kResetOutgoing, kResetIncoming, kResetAssociation,
                                         kReconfigResponse, kAddOutgoing, kAddIncoming});
    Buffer fields = Encode32(input_.Near(type == kReconfigResponse ? victim_.request : ++number));
    if (type == kResetOutgoing) {
      Append32(fields, input_.Near(victim_.request));
      Append32(fields, PeerTsn() - 1);
    }
    if (type == kResetOutgoing || type == kResetIncoming) {
      for (std::size_t streams = input_.Below(4); streams > 0; --streams)
        Append16(fields, input_.Near16(0));
    }
    if (type == kReconfigResponse) {
      Append32(fields, input_.Below(8));
      if (input_.Flip())
        Append64(fields, std::uint64_t{PeerTsn()} << 32 | input_.Near(info_.next_tsn));
    }
    if (type == kAddOutgoing || type == kAddIncoming)
      Append32(fields, std::uint32_t{input_.Near16(1)} << 16);
    AppendTlv(value, type, fields);
  }
  return value;
}

Buffer Forger::Asconf() {
  using enum Parameter;
  Buffer value =
      Encode32(input_.Near(victim_.answered_asconf.value_or(peer_.offer.initial_tsn - 1) + 1));
  AppendAddress(value, RollAddress(input_, side_));
  for (std::size_t count = 1 + input_.Below(6); count > 0; --count) {
    Buffer fields = Encode32(count);
    AppendAddress(fields, RollAddress(input_, side_));
    AppendTlv(value,
              input_.Among(
                  {kAddAddress, kDeleteAddress, kSetPrimary, kAdaptation, kEcnSupport, kHostName}),
              fields);
  }
  return value;
}

Buffer Forger::AsconfAck() {
  Buffer value = Encode32(input_.Near(victim_.asconf));
  for (std::size_t count = input_.Below(4); count > 0; --count) {
    Buffer fields = Encode32(input_.Near(input_.Flip() ? victim_.asconf : 0));
    Append(fields, Causes());
    AppendTlv(value, input_.Flip() ? Parameter::kSuccessIndication : Parameter::kErrorIndication,
              fields);
  }
  return value;
}

Buffer Forger::DropReport() {
  internal::DropReport report{
      .capacity = input_.Near(100000), .queued = input_.Near(0), .packet = victim_.last_packet};
  return EncodeDropReport(report, input_.Among({1500, 64, 32}));
}

}  // namespace plait::fuzz
