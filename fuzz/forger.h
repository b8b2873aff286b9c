#pragma once

#include "core/wire/init.h"
#include "fuzz/input.h"
#include "plait/info.h"

namespace plait::fuzz {

// What one side has said on the wire, as far as a forger needs it.
struct Transcript {
  void Record(Bytes packet);

  Buffer last_packet;
  internal::Offer offer;
  // The last cookie that it issued, and the last heartbeat that it sent.
  Buffer cookie;
  Buffer heartbeat;
  std::uint32_t message_sequence = 0;
  // The numbers of the last RE-CONFIG request and ASCONF that it sent, and that it answered.
  std::uint32_t request = 0;
  std::uint32_t asconf = 0;
  std::optional<std::uint32_t> answered_request;
  std::optional<std::uint32_t> answered_asconf;
};

// One of the 80 addresses of side 0, 1 or 2: IPv4 and IPv6, in turn.
Address AddressOf(std::size_t side, std::size_t index);
// Mostly one of the first six, and sometimes one that a peer should never name.
Address RollAddress(Input& input, std::size_t side);

// Makes one packet in a peer's name. With choices of zero it has the checksum, tag, signature,
// cookie and numbers that the victim expects; other choices stray from them, a field at a time.
class Forger {
 public:
  // `info` is of the victim's association, if it has one. `side` is the peer's.
  Forger(Input& input, const Transcript& victim, const Transcript& peer,
         const AssociationInfo& info, std::size_t side)
      : input_(input), victim_(victim), peer_(peer), info_(info), side_(side) {}

  Buffer Forge(std::uint16_t source_port, std::uint16_t destination_port);

 private:
  using ChunkType = internal::ChunkType;

  ChunkType RollType();
  std::uint8_t RollFlags(ChunkType type);
  Buffer Value(ChunkType type);
  Buffer Data(ChunkType type);
  Buffer Init(ChunkType type);
  Buffer Sack(ChunkType type);
  Buffer ForwardTsn(ChunkType type);
  Buffer Causes();
  Buffer Reconfig();
  Buffer Asconf();
  Buffer AsconfAck();
  Buffer DropReport();
  void AppendAnyTlv(Buffer& out, std::uint16_t type);
  // Near the next TSN that the victim expects, and near the last that it knows to have arrived.
  std::uint32_t PeerTsn() { return input_.Near(info_.cumulative_tsn + 1); }
  std::uint32_t AckedTsn() {
    return input_.Near(info_.next_tsn - 1 -
                       static_cast<std::uint32_t>(input_.Below(1 + info_.unacknowledged_chunks)));
  }

  Input& input_;
  const Transcript& victim_;
  const Transcript& peer_;
  AssociationInfo info_;
  std::size_t side_;
};

}  // namespace plait::fuzz
