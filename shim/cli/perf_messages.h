#pragma once

#include <cstdint>
#include <vector>

#include "plait/message.h"
#include "shim/cli/command.h"

// What the two ends of `plait perf` tell each other, as JSON objects. Decoding throws Failure.
namespace plait::cli {

// The client decides for both ends, since either may be the one that sends.
struct Request {
  Load load;
  Tuning tuning;
};

// One end's account of the data.
struct Tally {
  std::uint64_t bytes = 0;
  double seconds = 0;
  // In chunks. Only the sender has any.
  std::uint64_t retransmissions = 0;
};

// Throws Failure, naming the flag, if a value is out of range.
void Check(const Load& load);

std::vector<std::uint8_t> Encode(const Request& request);
std::vector<std::uint8_t> Encode(const Tally& tally);
Request DecodeRequest(const Message& message);
Tally DecodeTally(const Message& message);

}  // namespace plait::cli
