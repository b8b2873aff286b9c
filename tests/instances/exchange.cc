#include "tests/instances/exchange.h"

#include <stdexcept>

namespace plait::test {

Exchange::Exchange(std::size_t associations, const Config& config, Observer* observer)
    : client_({entropy_, nullptr, observer}), server_({entropy_, nullptr, observer}) {
  const TransportAddresses any{{Address::Any(Address::Family::kToken)}, 5000};
  if (!server_.Listen({any, config})) throw std::runtime_error("cannot listen");
  for (std::uint64_t token = 1; token <= associations; ++token) {
    const TransportAddresses end{{Address::Token(token)}, 5000};
    const auto result = client_.Connect(now_, end, end, config);
    if (!result) throw std::runtime_error("cannot connect");
    clients_.push_back(result.value);
    Settle();
  }
}

std::size_t Exchange::Round() {
  now_ += std::chrono::milliseconds(1);
  for (Association* association : clients_) {
    if (association->Send(now_, message_) != Status::kOk) throw std::runtime_error("cannot send");
  }
  return Settle();
}

std::size_t Exchange::Settle() {
  std::size_t replies = 0;
  for (bool moved = true; std::exchange(moved, false);) {
    for (const auto& [from, to] : {std::pair{&client_, &server_}, std::pair{&server_, &client_}}) {
      while (const auto packet = from->PollTransmit(now_, buffer_)) {
        to->HandlePacket(now_, {packet->path, packet->ecn, packet->bytes});
        moved = true;
      }
      while (Association* ready = to->PollReady()) {
        while (const auto event = ready->PollEvent()) {
          if (!std::holds_alternative<Message>(*event)) continue;
          if (to == &client_) {
            ++replies;
          } else if (ready->Send(now_, message_) != Status::kOk) {
            throw std::runtime_error("cannot reply");
          }
        }
      }
    }
  }
  return replies;
}

}  // namespace plait::test
