#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <system_error>
#include <vector>

#include "shim/io/carriers.h"
#include "shim/io/interfaces.h"
#include "shim/io/poller.h"
#include "shim/io/readiness.h"
#include "shim/socket/dispatcher.h"

namespace plait::shim {

// A stack's descriptors: the IP carriers, the host's addresses, and what its loop waits on. Each is
// opened when it is first needed. Every call is made under the stack's lock.
class Network {
 public:
  struct Activity {
    bool packets = false;
    bool addresses = false;
  };

  // Opens the descriptor to wait on, if need be.
  std::error_code Open();
  bool is_open() const { return poller_.has_value(); }
  int descriptor() const { return poller_->descriptor(); }
  // Ends waits until it is set back.
  void SetAlarm(bool ringing) { alarm_.Set(ringing); }
  Activity Wait(Turn& turn, Duration timeout);

  // These serve both families, or the one that the host has.
  std::error_code OpenUdp(std::uint16_t port);
  std::error_code OpenRaw();
  void CloseUdp();
  std::uint16_t udp_port() const { return carriers_ ? carriers_->udp_port() : 0; }
  void AcceptZeroChecksumOnLoopback(bool accept);

  bool CanSend(const PathAddresses& path) const { return carriers_ && carriers_->CanSend(path); }
  std::error_code Send(const Transmit& batch);
  // Nothing also while another thread is in here. The result is good until the lock is let go.
  std::optional<Arrivals> Receive(Turn& turn);

  // What the host has gained and lost since the last call. The first begins to watch for that.
  AddressWatcher::Changes ReadAddresses();
  const std::vector<Address>& addresses() const { return addresses_; }

 private:
  std::error_code OpenCarriers();

  std::optional<Poller> poller_;
  Readiness alarm_;
  std::optional<Carriers> carriers_;
  // Keeps opening and closing apart from a Receive, which runs without the stack's lock.
  std::mutex receive_mutex_;
  bool receiving_ = false;
  bool accept_zero_checksum_ = false;
  std::optional<AddressWatcher> watcher_;
  std::vector<Address> addresses_;
};

}  // namespace plait::shim
