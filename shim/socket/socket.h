#pragma once

#include <sys/socket.h>
#include <sys/uio.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "plait/message.h"
#include "plait/types.h"
#include "shim/socket/error.h"
#include "shim/socket/name.h"

namespace plait::shim {

class Socket;

enum class Style : std::uint8_t { kOneToOne, kOneToMany };

// Ids count from kFirstAssociationId on each socket; lower ones name groups (RFC 6458 7.2). A
// one-to-one socket ignores the ids that it is given.
using AssociationId = std::uint32_t;
inline constexpr AssociationId kFirstAssociationId = 3;

// SCTP_SNDINFO. `flags` are PLAIT_SCTP_EOF and its kin. `ppid` goes to the wire unswapped.
struct SendInfo {
  std::uint16_t stream = 0;
  std::uint16_t flags = 0;
  std::uint32_t ppid = 0;
  std::uint32_t context = 0;
  AssociationId association = 0;
};

// SCTP_INIT. Zero keeps the socket's value.
struct InitInfo {
  std::uint16_t outbound_streams = 0;
  std::uint16_t max_inbound_streams = 0;
  std::uint16_t max_attempts = 0;
  std::uint16_t max_timeout_ms = 0;
};

// What is unset comes from the association's defaults.
struct SendRequest {
  std::span<const iovec> data{};
  // Finds the association unless `info` does; if there is none, one is set up to these addresses.
  std::span<const Name> to{};
  std::optional<SendInfo> info{};
  std::optional<Reliability> reliability{};
  std::optional<KeyId> key{};
  std::optional<InitInfo> init{};
  // MSG_EOR, which means the same as the flag in `info`.
  bool end_of_record = false;
  // MSG_DONTWAIT.
  bool dont_wait = false;
};

struct Sent {
  // Less than was given only under SCTP_EXPLICIT_EOR.
  std::size_t size = 0;
  AssociationId association = 0;
};

// Describes a message, a piece of one, or a notification.
struct Item {
  // For a notification, it is empty.
  MessageInfo message{};
  // The peer's address; for a notification, its primary one.
  Name from{};
  AssociationId association = 0;
  // SCTP_CONTEXT.
  std::uint32_t context = 0;
  bool notification = false;
};

struct ReceiveRequest {
  std::span<const iovec> buffers{};
  // MSG_PEEK and MSG_DONTWAIT.
  bool peek = false;
  bool dont_wait = false;
};

// The ancillary data that the socket's options ask for.
struct WantedInfo {
  bool rcvinfo = false;
  bool nxtinfo = false;
  bool sndrcvinfo = false;
  bool extrcvinfo = false;
};

struct Received {
  // Bytes copied. Zero with an empty `item` is the end of the stream.
  std::size_t size = 0;
  Item item{};
  // MSG_EOR: these bytes end their message or notification.
  bool end_of_record = false;
  // SCTP_I_WANT_MAPPED_V4_ADDR, for WriteName.
  bool mapped = false;
  WantedInfo wanted{};
  // What the next call will return, and its size, if that is known and `wanted` asks for it.
  std::optional<Item> next{};
  std::size_t next_size = 0;
};

struct PollResult {
  // Data, a notification, the end of the stream, a pending accept or an error.
  bool readable = false;
  // Connected with room up to the low-water mark, shut for sending, or an error.
  bool writable = false;
  bool failed = false;

  explicit operator bool() const { return readable || writable || failed; }
};

// Callbacks run with no lock held, on the thread whose call caused them, and may call anything.
// Those of one socket run one at a time and in order: when one is running already, its thread runs
// the later ones too.

// Takes all that a socket receives, in place of Receive. Sends on such a socket never block.
// Accepted and peeled-off sockets share their parent's, and use it even before Accept.
class Receiver {
 public:
  virtual ~Receiver() = default;

  // `data` comes from malloc and now belongs to the callee. `received.next` is never set.
  virtual void OnReceive(Socket& socket, void* data, const Received& received) = 0;
  // An association has been shut down gracefully, and all that it brought has been delivered.
  virtual void OnEnd(Socket& socket) = 0;
  // After each SACK and INIT ACK that leaves at least send_threshold() bytes of `room`.
  virtual void OnSendSpace(Socket& socket, std::size_t room) = 0;
  // Nothing if OnSendSpace is not wanted. It is read once, by SetReceiver.
  virtual std::optional<std::size_t> send_threshold() const = 0;
};

// Called if the socket is ready in any way after a packet for it, or after a timer has given it
// something new. It is not inherited; until Accept, the listener's is called.
class Upcall {
 public:
  virtual ~Upcall() = default;
  virtual void OnReady(Socket& socket) = 0;
};

// Follows a socket, for a front end that does its own waiting. Unlike the callbacks above it is
// called under the stack's lock, and so must not call the stack.
class Watcher {
 public:
  virtual ~Watcher() = default;
  // The state may have changed. It is not writable while a Send that was refused would be again.
  // `ended` once a one-to-one socket's association has come up and gone.
  virtual void OnChange(const PollResult& state, bool ended) = 0;
  virtual void OnHandshake(AssociationId id, Error result) = 0;
};

// An RFC 6458 socket. Its stack owns it; the pointer is good until Close. Every call is
// thread-safe, and a call that is blocked when another thread closes the socket ends with kClosed.
class Socket {
 public:
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;

  virtual Address::Family family() const = 0;
  virtual Style style() const = 0;

  virtual Error Bind(const Name& name) = 0;
  // sctp_bindx. Live associations are told by ASCONF where that was agreed.
  virtual Error AddAddresses(std::span<const Name> names) = 0;
  virtual Error RemoveAddresses(std::span<const Name> names) = 0;
  // A backlog of zero stops listening, and a negative one is the largest.
  virtual Error Listen(int backlog) = 0;
  // `peer`, if given, gets the primary address of the new socket's peer.
  virtual Expected<Socket*> Accept(Name* peer) = 0;
  // `id`, if given, is also set when the result is kInProgress.
  virtual Error Connect(std::span<const Name> names, AssociationId* id) = 0;
  // The same as on a non-blocking socket, whatever the mode.
  virtual Error BeginConnect(std::span<const Name> names, AssociationId* id) = 0;
  virtual Expected<Socket*> PeelOff(AssociationId id) = 0;

  virtual Expected<Sent> Send(const SendRequest& request) = 0;
  virtual Expected<Received> Receive(const ReceiveRequest& request) = 0;
  // The most that the next Receive can return now.
  virtual std::size_t NextSize() = 0;

  // `how` is SHUT_RD, SHUT_WR or SHUT_RDWR.
  virtual Error Shutdown(int how) = 0;
  // Aborts if SO_LINGER is on with no time, or if data is unread; else shuts down in the
  // background, and if `may_linger` waits for that as long as SO_LINGER says. Once it has returned,
  // no callback of the socket runs, and after an abort no packet of it is output.
  virtual void Close(bool may_linger) = 0;

  // Levels, names and layouts are those of plait/sctp.h. `size` is in and out, as for getsockopt.
  virtual Error GetOption(int level, int name, void* value, socklen_t* size) = 0;
  virtual Error SetOption(int level, int name, const void* value, socklen_t size) = 0;

  // Id 0 on a one-to-many socket gives what the socket is bound to. A wildcard is expanded.
  virtual Expected<std::vector<Name>> LocalNames(AssociationId id) = 0;
  // The primary comes first.
  virtual Expected<std::vector<Name>> PeerNames(AssociationId id) = 0;
  // As for getsockname: the first bound address. A wildcard gives way to the primary path's source
  // once a one-to-one socket has one.
  virtual Name BoundName() = 0;
  // 0 if no association has this peer address.
  virtual AssociationId FindAssociation(const Name& peer) = 0;
  // For WriteName.
  virtual bool WantsMappedAddresses() = 0;

  virtual void SetNonBlocking(bool non_blocking) = 0;
  virtual bool IsNonBlocking() = 0;
  // The state now. It also takes back the descriptor's report of freed send space.
  virtual PollResult Poll() = 0;
  // A descriptor that polls as readable while the socket is, and from when send space is freed or a
  // connect ends until the next Send or Poll. It is made on first use and closed with the socket.
  virtual Expected<int> Descriptor() = 0;

  // A slot for the front end, which accepted and peeled-off sockets start with a copy of.
  virtual void* user_data() const = 0;
  virtual void set_user_data(void* data) = 0;

  // Null removes them. An object that is replaced lives until its running call has returned, and
  // its destructor must not call the stack.
  virtual void SetReceiver(std::shared_ptr<Receiver> receiver) = 0;
  virtual std::shared_ptr<Receiver> GetReceiver() = 0;
  virtual void SetUpcall(std::shared_ptr<Upcall> upcall) = 0;
  // It is kept after Close, until the socket's associations have ended.
  virtual void SetWatcher(std::shared_ptr<Watcher> watcher) = 0;

 protected:
  Socket() = default;
  ~Socket() = default;
};

}  // namespace plait::shim
