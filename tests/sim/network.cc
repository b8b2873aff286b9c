#include "tests/sim/network.h"

namespace plait::sim {

void Network::Route(const Address& destination, std::vector<Link*> links, Host& host) {
  ways_[destination] = {std::move(links), &host};
}

void Network::Service(Host& host) {
  if (host.application) host.application();
  while (const auto batch = host.endpoint.PollTransmit(now_, buffer_, 8)) {
    for (std::size_t i = 0; i < batch->packet_count(); ++i) {
      const Bytes bytes = batch->packet(i);
      Packet packet{batch->path.local,
                    batch->path.remote,
                    {bytes.begin(), bytes.end()},
                    batch->ecn,
                    batch->dont_fragment};
      if (!filter || filter(packet)) Inject(std::move(packet));
    }
  }
}

void Network::Forward(InTransit transit) {
  Packet& packet = transit.packet;
  const auto way = ways_.find(packet.destination);
  if (way == ways_.end()) return;
  const auto& [links, host] = way->second;
  if (transit.hop == links.size()) {
    host->endpoint.HandlePacket(now_,
                                {{packet.destination, packet.source}, packet.ecn, packet.bytes});
    return Service(*host);
  }
  Link& link = *links[transit.hop++];
  for (const Instant arrival : link.Carry(now_, packet)) pending_.emplace(arrival, transit);
}

bool Network::RunUntil(const std::function<bool()>& done, Duration limit) {
  const Instant end = now_ + limit;
  for (Host& host : hosts_) Service(host);
  while (!done()) {
    Instant next = pending_.empty() ? kNever : pending_.begin()->first;
    Host* due = nullptr;
    for (Host& host : hosts_) {
      const Instant deadline = host.endpoint.NextDeadline();
      if (deadline >= next) continue;
      next = deadline;
      due = &host;
    }
    now_ = std::clamp(next, now_, end);
    if (next > end) return false;
    if (due != nullptr) {
      due->endpoint.HandleTimeout(now_);
      Service(*due);
    } else {
      Forward(std::move(pending_.extract(pending_.begin()).mapped()));
    }
  }
  return true;
}

}  // namespace plait::sim
