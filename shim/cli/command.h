#pragma once

#include <cstdint>
#include <cstdio>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

#include "plait/config.h"

namespace plait::cli {

inline constexpr std::uint16_t kDefaultUdpPort = 9899;
inline constexpr std::size_t kLongestPerfMessage = 256 << 10;
inline constexpr std::uint16_t kMostPerfStreams = 65535;

// The protocol's settings that flags can change.
struct Tuning {
  MultipathConfig multipath{.mode = MultipathMode::kConcurrent};
  CongestionControl control = CongestionConfig().control;
  Extensions extensions{};
  NrSackPolicy nr_sack_policy = ReceiveConfig().nr_sack_policy;
};

// What `plait perf` sends.
struct Load {
  double seconds = 10;
  std::uint64_t message_size = 65536;
  std::uint64_t streams = 1;
  // From the server to the client.
  bool reverse = false;
};

struct PerfOptions {
  Load load;
  // Seconds between two lines of the report.
  double interval = 1;
  // The server exits after its first test.
  bool one_off = false;
};

struct Options {
  // What to send, or where to put what is received; "-" for the standard stream.
  std::string file;
  std::vector<std::string> bind;
  std::vector<std::string> to;
  std::uint16_t port = 5001;
  std::uint16_t udp_port = 0;
  std::uint16_t peer_udp_port = kDefaultUdpPort;
  std::string pcap;
  bool json = false;
  Tuning tuning;
  std::optional<PerfOptions> perf;
};

// Ends the command with a one-line cause.
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
  Failure(const std::string& what, std::error_code error)
      : std::runtime_error(what + ": " + error.message()) {}
};

inline void Complain(const std::exception& failure) {
  std::fprintf(stderr, "plait: %s\n", failure.what());
}

void Send(const Options& options);
void Receive(const Options& options);
// Replaces this process by the program, with the preload library and these variables.
[[noreturn]] void RunPreloaded(std::vector<std::string> program,
                               const std::map<std::string, std::string>& variables);
void RunPerfClient(const Options& options);
void RunPerfServer(const Options& options);

}  // namespace plait::cli
