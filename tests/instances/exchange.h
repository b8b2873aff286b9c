#pragma once

#include <array>

#include "plait/endpoint.h"
#include "tests/sim/random.h"

namespace plait::test {

// A client and a server endpoint, joined in memory, whose associations exchange 200-byte requests
// and replies. Every instance uses the same ports and addresses.
class Exchange {
 public:
  // Completes the handshakes. Throws std::runtime_error if one is refused.
  Exchange(std::size_t associations, const Config& config, Observer* observer = nullptr);

  // One request on each association. Returns the number of replies.
  std::size_t Round();
  const Association& first() const { return *clients_.front(); }

 private:
  // Returns the number of messages that reached the client.
  std::size_t Settle();

  sim::Random entropy_{1};
  Endpoint client_;
  Endpoint server_;
  std::vector<Association*> clients_;
  Instant now_{};
  std::array<std::uint8_t, 200> message_{};
  std::array<std::uint8_t, kTransmitBufferSize> buffer_{};
};

}  // namespace plait::test
