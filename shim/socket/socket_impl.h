#pragma once

#include <atomic>
#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "shim/io/readiness.h"
#include "shim/socket/binding.h"
#include "shim/socket/engine.h"
#include "shim/socket/listener.h"
#include "shim/socket/member.h"
#include "shim/socket/receive_queue.h"
#include "shim/socket/socket.h"

namespace plait::shim {

// The rules of RFC 6458, over a Binding, a Listener, a ReceiveQueue and the socket's Members. There
// is one source file for each part of a socket's life. It destroys itself once it is closed, its
// associations have ended and no call or callback is using it.
//
// A call that blocks lets go of the lock, so it finds its Member again by id afterwards.
class SocketImpl final : public Socket, private Strand {
 public:
  SocketImpl(Engine& engine, Address::Family family, Style style, const SocketSettings& settings);
  ~SocketImpl() = default;

  Address::Family family() const override { return family_; }
  Style style() const override { return style_; }
  void* user_data() const override { return user_data_; }
  void set_user_data(void* data) override { user_data_ = data; }

  // socket_addresses.cc
  Error Bind(const Name& name) override;
  Error AddAddresses(std::span<const Name> names) override;
  Error RemoveAddresses(std::span<const Name> names) override;
  Expected<std::vector<Name>> LocalNames(AssociationId id) override;
  Expected<std::vector<Name>> PeerNames(AssociationId id) override;
  Name BoundName() override;
  AssociationId FindAssociation(const Name& peer) override;
  bool WantsMappedAddresses() override;
  void FollowHost(const AddressWatcher::Changes& changes);

  // socket_setup.cc
  Error Listen(int backlog) override;
  Expected<Socket*> Accept(Name* peer) override;
  Error Connect(std::span<const Name> names, AssociationId* id) override;
  Error BeginConnect(std::span<const Name> names, AssociationId* id) override;
  Expected<Socket*> PeelOff(AssociationId id) override;
  // Takes in an association that the socket's listener has accepted.
  void Welcome(Association& association, const Address& remote);

  // socket_send.cc
  Expected<Sent> Send(const SendRequest& request) override;

  // socket_receive.cc
  Expected<Received> Receive(const ReceiveRequest& request) override;
  std::size_t NextSize() override;
  // Takes the association's events.
  void Serve(Member& member, bool upcall);

  // socket_readiness.cc
  PollResult Poll() override;
  Expected<int> Descriptor() override;
  void SetReceiver(std::shared_ptr<Receiver> receiver) override;
  std::shared_ptr<Receiver> GetReceiver() override;
  void SetUpcall(std::shared_ptr<Upcall> upcall) override;
  void SetWatcher(std::shared_ptr<Watcher> watcher) override;
  // A packet has been handled by the association.
  void NotePacket(Member& member);

  // socket_close.cc
  Error Shutdown(int how) override;
  void Close(bool may_linger) override;

  // socket_options.cc
  Error GetOption(int level, int name, void* value, socklen_t* size) override;
  Error SetOption(int level, int name, const void* value, socklen_t size) override;
  void SetNonBlocking(bool non_blocking) override;
  bool IsNonBlocking() override;

  // socket_impl.cc
  // The members that are established and not shutting down.
  std::vector<Member*> Sendable();
  // Payload that is queued or unacknowledged.
  std::size_t CountUndelivered();

 private:
  class OptionView;

  // A turn, during which the socket stays in being.
  class Call : public Turn {
   public:
    explicit Call(SocketImpl& socket) : Turn(socket.engine_), socket_(socket) { ++socket.pins_; }
    ~Call() { socket_.Unpin(); }

   private:
    SocketImpl& socket_;
  };

  // The waiting that one call may do.
  class Patience {
   public:
    // A timeout of zero is none.
    Patience(Call& call, const SocketImpl& socket, bool willing, Duration timeout)
        : call_(call), socket_(socket), willing_(willing), timeout_(timeout) {}

    // kNone after a wake-up, else kWouldBlock or kClosed.
    Error Wait(Waiters& waiters);
    void Exhaust() { willing_ = false; }

   private:
    Call& call_;
    const SocketImpl& socket_;
    bool willing_;
    Duration timeout_;
    WaitLimit limit_;
  };

  bool one_to_one() const { return style_ == Style::kOneToOne; }
  bool mapped() const { return family_ == Address::Family::kIpv6 && settings_.mapped_v4; }

  // socket_impl.cc: the table of members. Find gives only those that have not ended.
  Member* Find(AssociationId id);
  Member* Find(const Name& peer);
  std::vector<Member*> Live();
  AssociationId NextId();
  Member& Enroll(Association& association, AssociationId id, const Name& peer);
  void Attach(Member& member);
  void Retire(Member& member);
  void ForgetIfSpent(Member& member);
  Error NoAssociation() const;
  Error TakeError();
  void Unpin();
  void DestroyIfDone();

  // socket_addresses.cc
  Error CheckFamily(std::span<const Name> names) const;
  Error Extend(std::span<const Name> names);
  Error BindIfUnbound();
  Error CheckReconfigurable();
  void Announce(std::span<const Address> added, std::span<const Address> removed);

  // socket_setup.cc
  Expected<Member*> Associate(std::span<const Name> names, const std::optional<InitInfo>& init);
  SocketImpl& Spawn();

  // socket_send.cc
  Expected<Member*> Addressee(const SendRequest& request);
  Expected<Sent> SendTo(Member* member, const SendRequest& request, std::size_t size,
                        Patience& patience);
  Expected<Sent> SendToAll(const SendRequest& request, std::size_t size, Patience& patience);
  Expected<std::size_t> Submit(Member& member, const SendRequest& request, std::size_t offset,
                               std::size_t size);
  Error CheckSendable(const Member& member) const;

  // socket_receive.cc
  void Accommodate(Member& member, Message&& message, bool prompt);
  void Notify(Member& member, const Event& event);
  void Apply(Member& member, const Event& event);
  void ReportHandshake(Member& member, Error result);
  void Conclude(Member& member, const Closed& closed);
  Error AwaitInput(Call& call, const ReceiveRequest& request);
  // Returns the entry that follows what was taken, or null.
  const Unread* Take(std::span<const iovec> buffers, bool peek, Received& received);

  // socket_readiness.cc
  PollResult State() const;
  std::size_t LowWater(const Member& member) const;
  void WantRoom(Member& member, std::size_t room);
  void ReportRoom();
  void Publish() {
    if (descriptor_ || watcher_) ShowState();
  }
  void ShowState();
  void RequestUpcall();
  void RequestSendSpace(Member& member);
  bool RunSome(Turn& turn) override;
  void DeliverOne(Turn& turn);
  void OnIdle() override { DestroyIfDone(); }

  // socket_close.cc
  void BeginShutdown(Member& member);
  void Dissolve(Turn& turn, bool abort);

  Engine& engine_;
  const Address::Family family_;
  const Style style_;
  std::atomic<void*> user_data_ = nullptr;
  ChainLink<SocketImpl> in_stack_{this};
  SocketSettings settings_;
  bool non_blocking_ = false;

  Binding binding_{engine_};
  Listener listener_{engine_, *this, binding_, settings_.config};
  // The listening socket, until this one is accepted.
  SocketImpl* parent_ = nullptr;
  ChainLink<SocketImpl> in_backlog_{this};

  std::map<AssociationId, Member> members_;
  // A one-to-one socket's member, which stays when it has ended.
  Member* only_ = nullptr;
  AssociationId next_id_ = kFirstAssociationId;
  // Members that have not ended, and those of them that lack send room.
  std::size_t live_ = 0;
  std::size_t starved_ = 0;
  ReceiveQueue queue_{engine_.pool()};
  Error error_ = Error::kNone;

  // Receive and Accept; Send, Connect and a lingering Close.
  Waiters readers_;
  Waiters writers_;
  std::unique_ptr<Readiness> descriptor_;
  bool room_reported_ = false;

  std::shared_ptr<Receiver> receiver_;
  std::optional<std::size_t> send_threshold_;
  std::shared_ptr<Upcall> upcall_;
  std::shared_ptr<Watcher> watcher_;
  // Callbacks that are due, besides those for the queue.
  std::vector<AssociationId> send_space_due_;
  std::uint32_t ends_due_ = 0;
  bool upcall_due_ = false;

  std::uint32_t pins_ = 0;
  bool shut_for_reading_ = false;
  bool closed_ = false;
  bool finished_ = false;
};

}  // namespace plait::shim
