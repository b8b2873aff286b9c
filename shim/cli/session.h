#pragma once

#include <functional>

#include "shim/cli/command.h"
#include "shim/cli/report.h"
#include "shim/io/pcap_writer.h"
#include "shim/io/udp_host.h"

namespace plait::cli {

// The payload protocol identifiers of a transfer: the sender's data, the sender's hash of it, and
// the same hash from the receiver once the file is safe.
enum class Kind : std::uint32_t { kData = 0x706c6101, kHash, kConfirmation };

// All addresses of these names or numbers.
std::vector<Address> Resolve(const std::vector<std::string>& names);

// What both commands share: the sockets, the one association, signals, capture and progress.
class Session {
 public:
  explicit Session(const Options& options);

  void Connect();
  // Waits for the first sender, and refuses later ones.
  void Accept();
  // Runs `work`. If that fails, the peer is told why.
  void Run(const std::function<void()>& work);

  // One turn of the loop, which ends early when `wanted` is ready. Returns whether it is.
  bool Turn(pollfd wanted = {-1, 0, 0});
  // The next message, if one is here. Fails when the association has ended.
  std::optional<Message> Next();
  std::size_t send_room() const { return association_->send_room(); }
  void Send(Kind kind, Bytes payload);
  void Count(std::size_t bytes) { bytes_ += bytes; }
  // The transfer has succeeded: closes and reports.
  void Finish(Bytes hash, std::FILE* summary);

 private:
  void FlushCapture();

  const Options& options_;
  Config config_;
  shim::PcapWriter capture_;
  shim::UdpHost host_;
  std::vector<Address> local_;
  Association* association_ = nullptr;
  Report report_;
  Instant started_{};
  std::uint64_t bytes_ = 0;
};

}  // namespace plait::cli
