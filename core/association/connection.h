#pragma once

#include "core/handshake/responder.h"
#include "core/receive/receiver.h"
#include "core/send/sender.h"
#include "core/wire/cause.h"
#include "plait/association.h"

namespace plait::internal {

class Connection;

// What a connection needs from the endpoint that owns it.
class Host {
 public:
  virtual const Environment& environment() const = 0;
  virtual Pool& pool() = 0;
  virtual Responder& responder() = 0;
  // It may have packets, events or a new deadline.
  virtual void Wake(Connection& connection) = 0;
  // Starts and stops the routing of packets from its present remote addresses.
  virtual void Register(Connection& connection) = 0;
  virtual void Unregister(Connection& connection) = 0;

 protected:
  ~Host() = default;
};

// An association's state machine (RFC 9260 section 4). It hands chunks to the Sender, Receiver and
// PathSet, and assembles their packets. Each connection_*.cc holds one phase of it.
class Connection : public Association {
 public:
  // Idle, until Connect or a peer's cookie. `remotes` are taken as confirmed.
  Connection(Host& host, Config config, std::uint16_t local_port, std::uint16_t remote_port,
             const Addresses& owned, const Addresses& remotes, std::optional<ListenerId> listener);

  static Connection& From(Association& association) {
    return static_cast<Connection&>(association);
  }
  static const Connection& From(const Association& association) {
    return static_cast<const Connection&>(association);
  }

  void Connect(Instant now);
  // These three take a packet that begins with INIT, with COOKIE ECHO, and with anything else.
  void HandleInit(const Arrival& arrival, const InitChunk& init);
  void HandleCookieEcho(const Arrival& arrival, const Cookie& cookie);
  void HandlePacket(const Arrival& arrival);
  // False if the error does not quote a packet of ours.
  bool HandleIcmp(const IcmpError& error);
  void HandleTimeout(Instant now);
  std::optional<Transmit> PollTransmit(Instant now, TransmitBuffer buffer, std::size_t max_packets);
  Instant NextDeadline() const;

  // Whether there are events, or there is new room to send. Asking clears the latter.
  bool TakeReadiness() { return std::exchange(room_gained_, false) || !inbox_.empty(); }
  bool Owns(const Address& local) const;
  const PathSet& path_set() const { return paths_; }
  std::uint16_t local_port() const { return local_port_; }
  std::uint16_t remote_port() const { return remote_port_; }
  DropCounters& drops() { return counters_.dropped; }

 private:
  friend class plait::Association;
  using State = AssociationState;

  // A control chunk that waits for the next packet on its path.
  struct Control {
    Path* path;
    ChunkType type;
    Buffer value;
  };

  // connection.cc
  bool is_up() const { return state_ >= State::kEstablished && state_ != State::kClosed; }
  bool sends_data() const {
    return is_up() && state_ != State::kShutdownSent && state_ != State::kShutdownAckSent;
  }
  void Queue(Path& path, ChunkType type, Buffer value = {});
  // Sends the chunk that the state waits for an answer to, and starts T1 or T2.
  void SendRequest(Instant now, Path& path);
  void HandleRequestTimeout(Instant now);

  // connection_handshake.cc
  void HandleInitAck(const Arrival& arrival);
  void HandleStaleCookie(Instant now, Bytes staleness);
  bool RefuseNewAddresses(const Arrival& arrival, const Offer& offer);
  void AdoptPeer(const Offer& offer, const PathAddresses& handshake);
  void Establish(Instant now, bool restart);

  // connection_input.cc
  bool HasValidTag(const PacketView& packet) const;
  void HandleChunks(const Arrival& arrival);
  // False to drop the rest of the packet.
  bool HandleChunk(const Arrival& arrival, Path& path, const Tlv& chunk);
  bool HandleData(Path& path, const Tlv& chunk);
  void HandleAck(Instant now, const Tlv& chunk);
  void HandleError(Instant now, const Tlv& chunk);
  Path& ReplyPath(Path& arrival) const { return arrival.confirmed ? arrival : paths_.Preferred(); }

  // connection_output.cc
  Path* NextPath() const;
  void WriteControl(Instant now, Path& path, PacketWriter& writer);
  std::size_t FinishPacket(Path& path, PacketWriter& writer);

  // connection_shutdown.cc
  void HandleShutdown(Instant now, Path& path, const Tlv& chunk);
  void AdvanceShutdown(Instant now);
  void SendLast(const Path& path, ChunkType type, Bytes value = {});
  void AbortWith(Closed::Reason reason, const Buffer& cause);
  void DiscardTransfer(std::uint16_t cause);
  void Close(Closed::Reason reason, Bytes abort_chunk = {});

  Host& host_;
  Config config_;
  Counters counters_;
  Inbox inbox_;
  PathSet paths_;
  SendQueue queue_;
  // Both exist while the association is up.
  std::optional<Sender> sender_;
  std::optional<Receiver> receiver_;
  std::vector<Control> control_;

  State state_ = State::kIdle;
  std::uint16_t local_port_;
  std::uint16_t remote_port_;
  std::optional<ListenerId> listener_;
  Offer local_;
  Offer remote_;
  std::uint64_t tie_tags_ = 0;
  Path* sack_path_ = nullptr;
  bool room_gained_ = false;

  // INIT, COOKIE ECHO, SHUTDOWN or SHUTDOWN ACK, by the state.
  struct Request {
    Path* path = nullptr;
    Instant sent_at{};
    Instant timeout = kNever;
    std::uint32_t retransmissions = 0;
  } request_;
  Buffer peer_cookie_;
  std::uint32_t stale_cookies_ = 0;
  std::uint32_t cookie_extension_ms_ = 0;
  Instant shutdown_guard_ = kNever;
};

}  // namespace plait::internal
