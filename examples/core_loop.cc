// The bare core inside a loop of your own, as a WebRTC stack would use it: no socket, no thread,
// and time is whatever you say it is. Two peers talk over a link that loses every fifth packet.
#include <plait/lone_association.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <random>
#include <vector>

namespace {

class Randomness final : public plait::Entropy {
 public:
  void Fill(plait::MutableBytes out) override {
    for (std::uint8_t& byte : out) byte = static_cast<std::uint8_t>(device_());
  }

 private:
  std::random_device device_;
};

// Your lower layer goes here. False if there was nothing to send.
bool Carry(plait::Instant now, plait::LoneAssociation& from, plait::LoneAssociation& to) {
  static std::array<std::uint8_t, plait::kTransmitBufferSize> buffer;
  static int count = 0;
  const auto transmit = from.PollTransmit(now, buffer);
  if (transmit && ++count % 5 != 0) to.HandlePacket(now, transmit->bytes);
  return transmit.has_value();
}

}  // namespace

int main() {
  Randomness randomness;
  const auto alice = plait::LoneAssociation::Create({randomness}, {}).value;
  const auto bob = plait::LoneAssociation::Create({randomness}, {}).value;
  plait::Instant now{};

  if (alice->Connect(now) != plait::Status::kOk) return 1;
  const std::vector<std::uint8_t> message(10000, 'x');
  if (alice->association().Send(now, message) != plait::Status::kOk) return 1;

  while (now != plait::kNever) {
    alice->HandleTimeout(now);
    bob->HandleTimeout(now);
    for (bool busy = true; busy;) {
      busy = Carry(now, *alice, *bob);
      busy = Carry(now, *bob, *alice) || busy;
    }
    while (const auto event = bob->association().PollEvent()) {
      if (const auto* received = std::get_if<plait::Message>(&*event)) {
        std::printf("received %zu bytes\n", received->size());
        return 0;
      }
    }
    // A real loop sleeps until then, or until a packet arrives.
    now = std::min(alice->NextDeadline(), bob->NextDeadline());
  }
  return 1;
}
