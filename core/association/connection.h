#pragma once

#include "core/association/transfer.h"
#include "core/extensions/authenticator.h"
#include "core/handshake/responder.h"
#include "plait/association.h"

namespace plait::internal {

class Connection;

// Whether a packet sent to `local` is for a side that has these addresses.
bool Covers(const Addresses& owned, const Address& local);

// What a connection needs from the endpoint that owns it.
class Host {
 public:
  virtual const Environment& environment() const = 0;
  virtual Pool& pool() = 0;
  virtual BufferBudget& budget() = 0;
  virtual Responder& responder() = 0;
  // It may have packets, events or a new deadline.
  virtual void Wake(Connection& connection) = 0;
  // Starts and stops the routing of packets from one of its remote addresses.
  virtual void Register(Connection& connection, const Address& remote) = 0;
  virtual void Unregister(Connection& connection, const Address& remote) = 0;
  // Whether packets from `remote` to any of the connection's addresses go to some connection.
  virtual bool IsRouted(const Connection& connection, const Address& remote) const = 0;

 protected:
  ~Host() = default;
};

// An association's state machine (RFC 9260 section 4). It hands chunks to the PathSet and to the
// parts of its Transfer, and assembles their packets. Each connection_*.cc holds one phase of it.
class Connection : public Association, private PathEditor {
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
  // Takes a packet whose checksum is wrong.
  void HandleDamaged(const IncomingPacket& packet);
  // Takes back a packet of its own that the lower layer did not send.
  void HandleUnsent(Instant now, const Address& remote, Bytes packet);
  // False if the error does not quote a packet of ours.
  bool HandleIcmp(const IcmpError& error);
  void HandleTimeout(Instant now);
  // False if there is nothing to send now.
  bool PollTransmit(Instant now, TransmitBuffer buffer, std::size_t max_packets, Transmit& out);
  // A short cut: true if it is plain that PollTransmit would give nothing, which it then stands
  // for.
  bool TryRest();
  Instant NextDeadline() const;

  // Whether there are events, or there is new room to send. Asking clears the latter.
  bool TakeReadiness() { return std::exchange(room_gained_, false) || !context_.inbox.empty(); }
  bool Owns(const Address& local) const;
  const PathSet& path_set() const { return paths_; }
  std::uint16_t local_port() const { return local_port_; }
  std::uint16_t remote_port() const { return remote_port_; }
  bool accepts_zero_checksum() const { return local_.extensions.zero_checksum; }
  Counters& mutable_counters() { return context_.counters; }

 private:
  friend class plait::Association;
  using State = AssociationState;

  // What the chunks of the packet in hand have shown so far.
  struct Intake {
    const Arrival& arrival;
    // Null for an ASCONF from an address that is not yet the peer's.
    Path* path;
    bool is_signed = false;
    bool had_data = false;
    bool lacked_room = false;
    // Of the first data that was taken.
    std::optional<std::uint32_t> first_tsn{};
  };

  // connection.cc
  bool is_up() const { return transfer_.has_value(); }
  bool sends_data() const {
    return is_up() && state_ != State::kShutdownSent && state_ != State::kShutdownAckSent;
  }
  std::uint16_t outbound_streams() const {
    return state_ == State::kIdle ? context_.config.handshake.outbound_streams
                                  : local_.outbound_streams;
  }
  // Sends the chunk that the state waits for an answer to, and starts T1 or T2.
  void SendRequest(Instant now, Path& path);
  void HandleRequestTimeout(Instant now);
  // Makes them, if this is the first request.
  Reconfiguration& reconfiguration();
  Instant IdleDeadline() const;
  void ReviewBuffers(Instant now);
  // Draws the consequences of whatever has just happened.
  void Settle(Instant now);
  bool AddPath(Instant now, const Address& remote) override;
  void RemovePath(Path& path) override;
  void SetSources(Addresses owned) override;

  // association.cc and association_extensions.cc
  Status Admit(std::size_t size, const SendOptions& options) const;
  // kOk if the association is established and has agreed on the extension.
  Status Offers(bool Extensions::*extension) const;
  // Wakes the connection if a call has succeeded.
  Status Conclude(Status status);
  Status AskAboutAddress(Instant now, AddressAnswered::Request request, const Address& address);

  // connection_handshake.cc
  void HandleInitAck(const Arrival& arrival);
  void HandleStaleCookie(Instant now, Bytes staleness);
  // Sends another INIT, under a new tag.
  void RestartHandshake(Instant now);
  // Whether the peer's offer in the cookie differs from the adopted one in nothing that data needs.
  bool KeepsTerms(const Cookie& cookie) const;
  bool RefuseNewAddresses(const Arrival& arrival, const Offer& offer);
  void AdoptPeer(const Offer& offer, const PathAddresses& handshake);
  void Establish(Instant now, bool restart);

  // connection_input.cc. The handlers that return a bool give false to drop the rest of the packet.
  bool HasValidTag(const PacketView& packet) const;
  bool IsStaleAbort(const Arrival& arrival, const Tlv& chunk) const;
  void HandleChunks(const Arrival& arrival);
  bool HandleChunk(Intake& intake, const Tlv& chunk);
  bool HandleUnknown(Intake& intake, const Tlv& chunk);
  bool HandleData(Intake& intake, const Tlv& chunk);
  void EndData(const Intake& intake);
  void HandleAck(Instant now, const Tlv& chunk);
  void HandleError(Instant now, const Tlv& chunk);
  bool RefuseMalformed();
  bool RefuseViolation();
  Path& ReplyPath(Path& arrival) const { return paths_.ForReply(arrival); }
  Path& SackPath(const Intake& intake);

  // connection_extensions.cc
  bool HandleExtension(Intake& intake, const Tlv& chunk);
  bool HandleAuth(Intake& intake, const Tlv& chunk);
  bool HandleForwardTsn(Intake& intake, const Tlv& chunk);
  bool HandleEcnChunk(Intake& intake, const Tlv& chunk);
  bool HandleDropReport(Intake& intake, const Tlv& chunk);
  bool HandleAsconf(Intake& intake, const Tlv& chunk);
  bool HandleAsconfAck(Instant now, const Tlv& chunk);
  void NoteMark(Path& path, std::uint32_t tsn);
  void ReportDrop(Path& path, Bytes packet, std::uint8_t flags);

  // connection_output.cc
  PacketWriter NewPacket(MutableBytes buffer, std::size_t limit) const {
    return {buffer, limit, &authenticator_.signing()};
  }
  bool PollChunks(Instant now, TransmitBuffer buffer, std::size_t max_packets, Transmit& out);
  bool PollProbe(Instant now, TransmitBuffer buffer, Transmit& out);
  Path* NextPath(Instant now);
  void WriteUpkeep(Instant now, Path& path, PacketWriter& writer);
  void WriteAcks(PacketWriter& writer);
  void ExtendBatch(Instant now, Path& path, Transmit& batch, TransmitBuffer buffer,
                   std::size_t max_packets);
  MutableBytes FinishPacket(Path& path, PacketWriter& writer, std::optional<KeyId> key = {},
                            bool needs_checksum = false);

  // connection_shutdown.cc
  void BeginShutdown();
  void StartGuard(Instant now);
  void HandleShutdown(Instant now, Path& path, const Tlv& chunk);
  void AdvanceShutdown(Instant now);
  void SendLast(Path& path, ChunkType type, Bytes value = {});
  void AbortWith(Closed::Reason reason, const Buffer& cause);
  void DiscardTransfer(std::uint16_t cause);
  void Close(Closed::Reason reason, Bytes abort_chunk = {});

  Host& host_;
  Context context_;
  PathSet paths_{context_};
  SendQueue queue_{context_};
  ControlQueue control_{context_.counters};
  Authenticator authenticator_;
  std::optional<Transfer> transfer_;

  State state_ = State::kIdle;
  std::uint16_t local_port_;
  std::uint16_t remote_port_;
  // For info(), once the association has closed.
  std::uint16_t last_inbound_streams_ = 0;
  std::optional<ListenerId> listener_;
  Offer local_;
  Offer remote_;
  std::uint64_t tie_tags_ = 0;
  // What the send buffer held when Settle last looked, or when data was last queued.
  std::size_t known_buffered_ = 0;
  bool room_gained_ = false;
  // Polling for packets has made room or events, and Settle has yet to look.
  Instant unsettled_at_ = kNever;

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
  // Once the application has gone: the cumulative ack at which the guard was last started.
  std::optional<Tsn> guarded_at_;
};

}  // namespace plait::internal
