#pragma once

#include <usrsctp.h>

#include <cstdint>
#include <vector>

#include "interop/usrsctp/peer.h"

namespace plait::interop {

// A one-to-one usrsctp socket. The library must be initialised for as long as it lives.
class UsrsctpPeer final : public Peer {
 public:
  // What usrsctp does unless told otherwise, in Plait's terms.
  static Config MakeConfig();

  // Of `config` it takes the extensions and their settings, the buffer sizes, the multipath mode,
  // delayed acks, and the UDP port and size of packets.
  UsrsctpPeer(std::span<const Address> local, const Config& config);
  UsrsctpPeer(const UsrsctpPeer&) = delete;
  UsrsctpPeer& operator=(const UsrsctpPeer&) = delete;
  ~UsrsctpPeer() override { Abort(); }

  // Read accepts the first association.
  void Listen();
  void Connect(const Address& remote);

  bool Send(const PlannedMessage& message) override;
  void Read(Workload& incoming) override;
  void Shutdown() override;
  void Abort() override;
  bool ResetStreams(Direction direction, std::span<const StreamId> streams) override;
  bool AddStreams(std::uint16_t outgoing, std::uint16_t incoming) override;
  bool ResetAssociation() override;
  bool AddLocalAddress(const Address& address) override;
  bool RemoveLocalAddress(const Address& address) override;
  bool RequestPeerPrimary(const Address& address) override;
  bool AddKey(const SharedKey& key) override;
  bool ActivateKey(KeyId key) override;

 private:
  void Configure(const Config& config);
  bool Bind(const Address& address, int operation);
  void HandleNotification(Bytes notification);
  void HandleStateChange(const sctp_assoc_change& change);

  struct socket* listener_ = nullptr;
  struct socket* socket_ = nullptr;
  std::vector<std::uint8_t> buffer_ = std::vector<std::uint8_t>(65536);
};

}  // namespace plait::interop
