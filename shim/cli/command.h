#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

#include "plait/config.h"

namespace plait::cli {

struct Options {
  // What to send, or where to put what is received; "-" for the standard stream.
  std::string file;
  std::vector<std::string> bind;
  std::vector<std::string> to;
  std::uint16_t port = 5001;
  std::uint16_t udp_port = 0;
  std::uint16_t peer_udp_port = 9899;
  std::string pcap;
  bool json = false;
  MultipathConfig multipath{.mode = MultipathMode::kConcurrent};
  CongestionControl control = CongestionConfig().control;
  Extensions extensions{};
  NrSackPolicy nr_sack_policy = ReceiveConfig().nr_sack_policy;
};

// Ends the command with a one-line cause.
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
  Failure(const std::string& what, std::error_code error)
      : std::runtime_error(what + ": " + error.message()) {}
};

void Send(const Options& options);
void Receive(const Options& options);

}  // namespace plait::cli
