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

void Network::SendIcmp(const Packet& packet, IcmpError::Kind kind, Duration delay,
                       std::size_t mtu) {
  const auto way = ways_.find(packet.source);
  if (way == ways_.end()) return;
  InTransit& transit = Acquire();
  transit = {packet, &way->second, way->second.links.size(), kind, mtu};
  pending_.push({now_ + delay, scheduled_++, &transit});
}

void Network::Pause(Host& host, Instant until, WakeOrder order) {
  Paused& pause = pauses_[&host];
  pause.until = until;
  pause.order = order;
}

void Network::Restart(Host& host) {
  host.heap.Count([&] { host.endpoint = Endpoint({random_}); });
  if (const auto pause = pauses_.extract(&host))
    spare_.insert(spare_.end(), pause.mapped().backlog.begin(), pause.mapped().backlog.end());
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
  transit.error.reset();
  pending_.push({now_, scheduled_++, &transit});
}

void Network::Service(Host& host) {
  if (host.application) host.application();
  const auto poll = [&] { return host.endpoint.PollTransmit(now_, buffer_, 8); };
  while (const auto batch = host.heap.Count(poll)) {
    for (std::size_t i = 0; i < batch->packet_count(); ++i) {
      const Bytes bytes = batch->packet(i);
      InTransit& transit = Acquire();
      Packet& packet = transit.packet;
      packet.source = batch->path.local;
      packet.destination = batch->path.remote;
      packet.bytes.assign(bytes.data(), bytes.data() + bytes.size());
      packet.ecn = batch->ecn;
      packet.dont_fragment = batch->dont_fragment;
      packet.serial = sent_++;
      packet.damaged = false;
      if (!filter || filter(packet)) {
        Launch(transit);
      } else {
        spare_.push_back(&transit);
      }
    }
  }
  if (host.before_sleep) host.before_sleep();
}

void Network::Deliver(InTransit& transit) {
  // What an ICMPv4 error of 576 bytes has room for.
  constexpr std::size_t kQuoted = 528;
  const Packet& packet = transit.packet;
  Host& host = *transit.way->host;
  if (transit.error) {
    const IcmpError error{*transit.error,
                          {packet.source, packet.destination},
                          Bytes(packet.bytes).first(std::min(packet.bytes.size(), kQuoted)),
                          transit.mtu - std::min(transit.mtu, packet.ip_header_size())};
    host.heap.Count([&] { host.endpoint.HandleIcmp(now_, error); });
  } else {
    if (on_arrival) on_arrival(packet);
    const IncomingPacket incoming{{packet.destination, packet.source}, packet.ecn, packet.bytes};
    host.heap.Count([&] { host.endpoint.HandlePacket(now_, incoming); });
  }
  spare_.push_back(&transit);
}

Instant Network::NextDeadline(Host& host) {
  const auto pause = pauses_.find(&host);
  if (pause != pauses_.end()) return pause->second.until;
  return host.heap.Count([&] { return host.endpoint.NextDeadline(); });
}

void Network::Wake(Host& host) {
  const auto serve_timers = [&] {
    host.heap.Count([&] { host.endpoint.HandleTimeout(now_); });
    Service(host);
  };
  if (const auto pause = pauses_.extract(&host)) {
    if (pause.mapped().order == WakeOrder::kTimersFirst) serve_timers();
    for (InTransit* transit : pause.mapped().backlog) Deliver(*transit);
  }
  serve_timers();
}

void Network::Forward(InTransit& transit) {
  Packet& packet = transit.packet;
  const auto& [links, host] = *transit.way;
  if (transit.hop >= links.size()) {
    if (IsPaused(*host)) return pauses_[host].backlog.push_back(&transit);
    Deliver(transit);
    return Service(*host);
  }
  Link& link = *links[transit.hop++];
  const auto arrivals = link.Carry(now_, packet);
  if (arrivals.empty()) {
    if (const auto error = link.ErrorFor(now_, packet))
      SendIcmp(packet, *error, link.config.delay, link.config.mtu);
    return spare_.push_back(&transit);
  }
  pending_.push({arrivals.front(), scheduled_++, &transit});
  for (const Instant at : arrivals.subspan(1)) {
    InTransit& copy = Acquire();
    copy = transit;
    pending_.push({at, scheduled_++, &copy});
  }
}

bool Network::RunUntil(const std::function<bool()>& done, Duration limit) {
  const Instant end = now_ + limit;
  for (Host& host : hosts_) {
    if (!IsPaused(host)) Service(host);
  }
  while (!done()) {
    Instant next = pending_.empty() ? kNever : pending_.top().at;
    Host* due = nullptr;
    for (Host& host : hosts_) {
      const Instant deadline = NextDeadline(host);
      if (deadline >= next) continue;
      next = deadline;
      due = &host;
    }
    now_ = std::clamp(next, now_, end);
    if (next > end) return false;
    if (due != nullptr) {
      Wake(*due);
    } else {
      InTransit& transit = *pending_.top().transit;
      pending_.pop();
      Forward(transit);
    }
  }
  return true;
}

}  // namespace plait::sim
