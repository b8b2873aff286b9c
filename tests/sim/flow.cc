#include "tests/sim/flow.h"

#include <stdexcept>
#include <string>

namespace plait::sim {

Flow::Flow(Network& network, int number, const std::vector<Way>& ways, const FlowOptions& options)
    : message_(options.message_size),
      send_options_{.unordered = options.unordered},
      unsent_(options.length) {
  Host& sending = network.AddHost();
  Host& receiving = network.AddHost();
  TransportAddresses from{{}, 5000};
  TransportAddresses to{{}, 5000};
  for (std::size_t i = 0; i < ways.size(); ++i) {
    const std::string prefix = "10." + std::to_string(number) + "." + std::to_string(i);
    from.addresses.push_back(*Address::Parse(prefix + ".1"));
    to.addresses.push_back(*Address::Parse(prefix + ".2"));
    network.Route(to.addresses.back(), ways[i].out, receiving);
    network.Route(from.addresses.back(), ways[i].back, sending);
  }
  const auto connection =
      sending.endpoint.Connect(network.now(), from, {{to.addresses[0]}, to.port}, options.sender);
  if (!connection || !receiving.endpoint.Listen({to, options.receiver}) ||
      options.message_size > connection.value->send_buffer_size()) {
    throw std::invalid_argument("a buffer is out of range, or smaller than a message");
  }
  sender_ = connection.value;
  sending.application = [this, &network] { Write(network.now()); };
  receiving.application = [this, &receiving] { Read(receiving.endpoint); };
}

void Flow::Write(Instant now) {
  while (unsent_ > 0) {
    const Bytes message = Bytes(message_).first(std::min<std::uint64_t>(message_.size(), unsent_));
    if (message.size() > sender_->send_room()) return;
    if (sender_->Send(now, message, send_options_) != Status::kOk) return;
    unsent_ -= message.size();
  }
}

void Flow::Read(Endpoint& endpoint) {
  if (receiver_ == nullptr) receiver_ = endpoint.PollReady();
  if (receiver_ == nullptr) return;
  while (const auto event = receiver_->PollEvent()) {
    if (const auto* message = std::get_if<Message>(&*event)) delivered_ += message->size();
  }
}

}  // namespace plait::sim
