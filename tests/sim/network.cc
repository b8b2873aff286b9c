#include "tests/sim/network.h"

namespace plait::sim {

void Network::Route(const Address& destination, std::vector<Link*> links, Host& host) {
  ways_[destination] = {std::move(links), &host};
}

void Network::Inject(Packet packet) {
  InTransit& transit = Acquire();
  transit.packet = std::move(packet);
  Launch(transit);
}

Network::InTransit& Network::Acquire() {
  if (spare_.empty()) return slots_.emplace_back();
  InTransit& transit = *spare_.back();
  spare_.pop_back();
  return transit;
}

void Network::Launch(InTransit& transit) {
  const auto way = ways_.find(transit.packet.destination);
  if (way == ways_.end()) return spare_.push_back(&transit);
  transit.way = &way->second;
  transit.hop = 0;
  pending_.push({now_, scheduled_++, &transit});
}

void Network::Service(Host& host) {
  if (host.application) host.application();
  while (const auto batch = host.endpoint.PollTransmit(now_, buffer_, 8)) {
    for (std::size_t i = 0; i < batch->packet_count(); ++i) {
      const Bytes bytes = batch->packet(i);
      InTransit& transit = Acquire();
      Packet& packet = transit.packet;
      packet.source = batch->path.local;
      packet.destination = batch->path.remote;
      packet.bytes.assign(bytes.data(), bytes.data() + bytes.size());
      packet.ecn = batch->ecn;
      packet.dont_fragment = batch->dont_fragment;
      if (!filter || filter(packet)) {
        Launch(transit);
      } else {
        spare_.push_back(&transit);
      }
    }
  }
}

void Network::Forward(InTransit& transit) {
  Packet& packet = transit.packet;
  const auto& [links, host] = *transit.way;
  if (transit.hop >= links.size()) {
    host->endpoint.HandlePacket(now_,
                                {{packet.destination, packet.source}, packet.ecn, packet.bytes});
    spare_.push_back(&transit);
    return Service(*host);
  }
  const auto arrivals = links[transit.hop++]->Carry(now_, packet);
  if (arrivals.empty()) return spare_.push_back(&transit);
  pending_.push({arrivals.front(), scheduled_++, &transit});
  for (const Instant at : arrivals.subspan(1)) {
    InTransit& copy = Acquire();
    copy = transit;
    pending_.push({at, scheduled_++, &copy});
  }
}

bool Network::RunUntil(const std::function<bool()>& done, Duration limit) {
  const Instant end = now_ + limit;
  for (Host& host : hosts_) Service(host);
  while (!done()) {
    Instant next = pending_.empty() ? kNever : pending_.top().at;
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
      InTransit& transit = *pending_.top().transit;
      pending_.pop();
      Forward(transit);
    }
  }
  return true;
}

}  // namespace plait::sim
