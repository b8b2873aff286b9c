#pragma once

#include <deque>

#include "core/handshake/cookie.h"
#include "core/path/addressing.h"
#include "plait/config.h"
#include "plait/info.h"

namespace plait::internal {

// A sound packet and how it came.
struct Arrival {
  Instant now;
  const PathAddresses& path;
  const PacketView& packet;
  Bytes bytes{};
  Ecn ecn = Ecn::kNotEct;
};

// A new offer, with a fresh tag. A single address is left out, so that it passes through NAT.
Offer MakeOffer(Entropy& entropy, const Config& config, const Addresses& owned);

// RFC 5061 section 6: sets the chunk's refusal if both sides offer ASCONF and the peer lacks AUTH.
void RefuseUnsignedAsconf(InitChunk& init, const Config& config);
// Takes I-DATA out of `local` if the peer is one with which it does not work, and says so.
bool DeclineInterleaving(Offer& local, const Offer& remote);

// Makes the packets that need no association's state once they are made: answers to INIT and to
// stray packets, and an association's last word.
class Responder {
 public:
  struct Packet {
    PathAddresses path;
    Buffer bytes;
  };

  Responder(Entropy& entropy, const EndpointConfig& config, Counters& counters)
      : config_(config), counters_(counters), cookies_(entropy) {}

  // Answers back the way `arrival` came. Past the limit of waiting replies it is a counted drop.
  void Reply(const Arrival& arrival, std::uint32_t tag, ChunkType type, std::uint8_t flags = 0,
             Bytes value = {});
  // Always queued: an association sends one.
  void SendLast(Packet packet) { packets_.push_back(std::move(packet)); }
  bool OffloadsChecksum(const PathAddresses& path) const {
    return config_.token_checksum_offload && path.remote.family() == Address::Family::kToken;
  }
  void AnswerInit(const Arrival& arrival, const InitChunk& init, const Offer& local,
                  Duration cookie_lifetime, std::uint64_t tie_tags);
  // RFC 9260 8.4.
  void AnswerStray(const Arrival& arrival);

  // RFC 9260 5.1.5, steps 1 to 3, on the packet's first chunk.
  std::optional<Cookie> OpenCookie(const Arrival& arrival);
  // Step 4: true, and the peer is told, if the cookie is too old.
  bool RefuseIfStale(const Arrival& arrival, const Cookie& cookie);

  bool has_packets() const { return !packets_.empty(); }
  Packet Take();

 private:
  const EndpointConfig& config_;
  Counters& counters_;
  CookieJar cookies_;
  std::deque<Packet> packets_;
};

}  // namespace plait::internal
