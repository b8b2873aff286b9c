#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include "tests/compat/peer.h"
#include "tests/compat/world.h"

// The parts of the differential test: two sockets, the calls that can be made on them, and text for
// all that a program can see of the outcome. What two correct stacks may choose differently is left
// out of the text: TSNs, tags, windows, and where a long message is cut into pieces.
namespace plait::compat_test {

class Dice {
 public:
  explicit Dice(unsigned seed) : random_(seed) {}

  std::uint32_t Below(std::size_t count) { return static_cast<std::uint32_t>(random_() % count); }
  bool OneIn(unsigned count) { return Below(count) == 0; }
  std::uint32_t Pick(std::initializer_list<std::uint32_t> values) {
    return values.begin()[Below(values.size())];
  }

 private:
  std::mt19937 random_;
};

struct Side {
  Side(Wire& lower_layer, const PeerOptions& kind)
      : wire(lower_layer), options(kind), peer(std::make_unique<Peer>(kind)) {}

  // The nonzero 32-bit words of a structure by their offsets, with the token blanked.
  std::string Words(std::string bytes) const;
  // What has been received since the last call.
  std::string News();

  Wire& wire;
  PeerOptions options;
  std::unique_ptr<Peer> peer;
  // The id to give in calls. Every socket's first association has this one.
  sctp_assoc_t id = 3;

 private:
  std::size_t pieces_told_ = 0;
  bool end_told_ = false;
  std::string open_message_;
};

struct Call {
  std::string name;
  // Makes the call with arguments from the dice, and describes them and the outcome.
  std::function<std::string(Side&, Dice&)> make;
};

// Calls that change nothing.
std::vector<Call> Queries();
// Options set to legal values, and read back.
std::vector<Call> Settings();
// Messages and stream resets.
std::vector<Call> Traffic();
// Ways to end an association.
std::vector<Call> Endings();
// Calls that set a socket up, which are wrong in most states, and calls with bad arguments.
std::vector<Call> Misuses();

// "ok", or the name of an errno.
std::string Outcome(int error);

}  // namespace plait::compat_test
