#pragma once

#include <cstdio>
#include <memory>
#include <string>

#include "plait/environment.h"
#include "plait/events.h"
#include "shim/io/pcap_writer.h"
#include "shim/socket/member.h"

namespace plait::shim {

// What PLAIT_PCAP and PLAIT_LOG ask for, in programs that cannot be changed. Each names a file,
// which a process opens once, so that a second stack does not wipe out the record of the first.
// PLAIT_LOG may also be "1" or "-" for standard error.
class Diagnostics final : private Observer {
 public:
  Diagnostics();

  // Null unless packets are captured.
  Observer* observer() { return capture_ ? this : nullptr; }
  // Makes the capture whole on disk, as the process may be killed at any time.
  void FlushCapture();

  void set_sink(void (*sink)(const char*)) { sink_ = sink; }
  bool logging() const { return log_ != nullptr || sink_ != nullptr; }
  void Log(const std::string& line);
  void Log(const Member& member, const std::string& line);
  // Changes in the life of an association and its paths.
  void LogEvent(const Member& member, const Event& event);

 private:
  void OnPacket(Instant now, Direction direction, const PathAddresses& path, Ecn ecn,
                Bytes packet) override;

  std::shared_ptr<PcapWriter> capture_;
  std::shared_ptr<std::FILE> log_;
  void (*sink_)(const char*) = nullptr;
};

}  // namespace plait::shim
