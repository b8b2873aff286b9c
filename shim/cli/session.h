#pragma once

#include <functional>

#include "shim/cli/command.h"
#include "shim/cli/report.h"
#include "shim/io/pcap_writer.h"
#include "shim/io/udp_host.h"

namespace plait::cli {

// The payload protocol identifiers.
enum class Kind : std::uint32_t {
  // A transfer: the sender's data, the sender's hash of it, and the same hash from the receiver
  // once the file is safe.
  kData = 0x706c6101,
  kHash,
  kConfirmation,
  // A test: the client's request, the server's consent, the data, and each end's count of it.
  kRequest = 0x706c6111,
  kStart,
  kLoad,
  kTally,
};

// All addresses of these names or numbers.
std::vector<Address> Resolve(const std::vector<std::string>& names);

// What the commands share: the sockets, the one association, signals, capture and progress.
class Session {
 public:
  // So that a signal that comes just before a wait is still seen soon.
  static constexpr Duration kLongestTurn = std::chrono::milliseconds(50);

  explicit Session(const Options& options);

  void Connect();
  // Waits for a peer, and refuses others while that one is served. Only perf may call it again.
  void Accept();
  const Association& association() const { return *association_; }
  // The extensions stay as the handshake agreed them.
  void Tune(const Tuning& tuning);
  // What has failed is the process, and not only its association.
  bool must_stop() const;
  // Runs `work`. If that fails, the peer is told why.
  void Run(const std::function<void()>& work);

  // One turn of the loop, which ends early when `wanted` is ready. Returns whether it is.
  bool Turn(pollfd wanted = {-1, 0, 0}, Duration timeout = kLongestTurn);
  void TurnUntil(Instant limit);
  // The next message, if one is here. Fails when the association has ended.
  std::optional<Message> Next();
  std::size_t send_room() const { return association_->send_room(); }
  void Send(Kind kind, Bytes payload, StreamId stream = {});
  void Count(std::size_t bytes) { bytes_ += bytes; }
  // The transfer has succeeded: closes and reports.
  void Finish(Bytes hash, std::FILE* summary);
  void Close();

 private:
  void Listen();
  void RefuseOthers();
  void Abort(Association& association, std::string_view why);
  void FlushCapture();

  const Options& options_;
  Config config_;
  shim::PcapWriter capture_;
  shim::UdpHost host_;
  std::vector<Address> local_;
  std::optional<ListenerId> listener_;
  Association* association_ = nullptr;
  Extensions agreed_;
  Report report_;
  Instant started_{};
  std::uint64_t bytes_ = 0;
};

}  // namespace plait::cli
