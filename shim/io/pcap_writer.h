#pragma once

#include <cstdio>
#include <memory>
#include <mutex>
#include <string>
#include <system_error>

#include "plait/environment.h"

namespace plait::shim {

// Records an endpoint's packets in a pcap file. Each is put directly under a made-up IP header with
// its real addresses: Wireshark finds SCTP inside UDP only on port 9899, and this way on any. A
// token appears as the low half of an IPv6 address, in 2001:db8:0:1::/64 for this side and
// 2001:db8:0:2::/64 for the peer. Thread-safe, so one file can serve several endpoints.
class PcapWriter final : public Observer {
 public:
  // `now` ties the endpoint's clock to the time of day.
  std::error_code Open(const std::string& path, Instant now);
  // Writes what is buffered, and returns error().
  std::error_code Flush();
  // The first failure to write. Nothing is recorded after it.
  std::error_code error() const;

  void OnPacket(Instant now, Direction direction, const PathAddresses& path, Ecn ecn,
                Bytes packet) override;

 private:
  struct Closer {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  // With the mutex held.
  void Write(const void* data, std::size_t size);
  std::error_code WriteBuffered();

  mutable std::mutex mutex_;
  std::unique_ptr<std::FILE, Closer> file_;
  Duration clock_offset_{};
  std::error_code error_;
};

}  // namespace plait::shim
