// The target that keeps two hosts sending over many unequal paths, in virtual time.
#include <map>
#include <memory>

#include "fuzz/settings.h"
#include "fuzz/station.h"
#include "fuzz/targets.h"

namespace plait::fuzz {
namespace {

using namespace std::chrono_literals;

// A host has a few more addresses than an association takes. Its NAT has the last, which is IPv4.
constexpr std::size_t kHostAddresses = kMaxAddresses + 5;
constexpr std::size_t kNatAddress = kHostAddresses - 1;
// These bound the time that one input takes. An event is a timeout, or 8 KiB or less of a packet.
constexpr std::size_t kMaxEvents = 1500;
constexpr std::size_t kEventBytes = 8192;
constexpr std::size_t kMaxFedChunks = 2000;

// The way to one address.
struct Link {
  Duration delay = 5ms;
  // Every packet whose number is a multiple of this is lost, or is marked. 0 for none.
  std::size_t loss_period = 0;
  std::size_t mark_period = 0;
  std::size_t packets = 0;
};

// The messages with which an application keeps its association busy.
struct Feed {
  Buffer payload;
  SendOptions options;
};

struct Host {
  std::unique_ptr<Station> station;
  // What ran there before a restart may linger, and answer the packets that bear its tag.
  std::unique_ptr<Station> predecessor;
  // Packets from its first address arrive from one that it does not list.
  bool behind_nat = false;
  std::map<Address, Link> links;
  std::optional<Feed> feed;
};

struct Crossing {
  std::size_t receiver = 0;
  Datagram datagram;
  Ecn ecn = Ecn::kEct0;
};

class Traffic {
 public:
  explicit Traffic(Input& input) : input_(input) {}

  void Run() {
    Open();
    while (!input_.empty() && events_ < kMaxEvents) Step(input_.Below(2));
    RunUntil(now_ + 1s);
  }

 private:
  // A handshake lasts only a few events, so steps alone would seldom cross or interrupt it.
  void Open() {
    for (std::size_t side = 0; side < 2; ++side) {
      Boot(side);
      ChangeFeed(side);
      if (input_.Flip()) ChangeLinks(side);
    }
    Connect(0);
    if (input_.Flip()) Connect(1);
    while (input_.OneIn(3)) {
      for (std::size_t count = input_.Below(4); count > 0; --count) RunUntil(NextEvent());
      if (input_.Flip()) Displace();
      Restart(input_.Below(2));
    }
  }

  void Step(std::size_t side) {
    Station& station = *hosts_[side].station;
    const std::size_t choice = input_.Below(16);
    if (choice < 3) RunUntil(now_ + input_.Among<Duration>({20ms, 200ms, 2s, 70s}));
    if (choice == 3 || choice == 4) RunUntil(NextEvent());
    if (choice == 5 || choice == 6) ChangeFeed(side);
    if (choice == 7 || choice == 8) ChangeLinks(side);
    if (choice == 9) Displace();
    if (choice == 10) Restart(side);
    if (choice == 11) Connect(side);
    if (choice == 12) ChangeAddress(side);
    if (choice == 13) station.Act();
    if (choice == 14) Forge(side);
    if (choice == 15) station.ReceiveIcmp();
    Turn(side);
  }

  // Starts a host afresh, with new settings. Its earlier packets are still on their way.
  void Boot(std::size_t side) {
    Host& host = hosts_[side];
    Station::Setup setup{.seed = boots_++,
                         .link_mtu = input_.Among<std::size_t>({1500, 0, 9000, 65536}),
                         .config = RollLargeConfig(input_)};
    const std::size_t count =
        input_.OneIn(4) ? kMaxAddresses + 1 - input_.Below(4) : 1 + input_.Scaled(15);
    for (std::size_t index = 0; index < count; ++index)
      setup.addresses.push_back(AddressOf(side, index));
    host.behind_nat = input_.OneIn(3);
    host.predecessor = host.station && input_.Flip() ? std::move(host.station) : nullptr;
    host.station = std::make_unique<Station>(input_, side, now_, std::move(setup));
    host.station->Listen();
  }

  void Restart(std::size_t side) {
    Boot(side);
    Connect(side);
  }

  void Connect(std::size_t side) {
    const std::size_t peer = 1 - side;
    hosts_[side].station->Connect({AddressOf(peer, hosts_[peer].behind_nat ? kNatAddress : 0)});
    Turn(side);
  }

  void ChangeFeed(std::size_t side) {
    std::optional<Feed>& feed = hosts_[side].feed;
    if (input_.OneIn(8)) return feed.reset();
    feed = {Buffer(input_.Among({1000, 1, 100, 1400, 20000, 70000, 200000})),
            {.stream = StreamId{input_.Near16(0)}, .unordered = input_.OneIn(3)}};
    if (input_.OneIn(3)) {
      feed->options.reliability = {input_.Through(Reliability::Policy::kPriority),
                                   static_cast<std::uint32_t>(input_.Scaled(255))};
    }
  }

  // Changes the links to a run of addresses, so that a few choices make many paths unequal.
  void ChangeLinks(std::size_t side) {
    const std::size_t first = input_.Scaled(kNatAddress);
    const std::size_t last = kNatAddress - input_.Scaled(kNatAddress - first);
    const Link link{.delay = input_.Among<Duration>({5ms, 1ms, 40ms, 300ms, 2s}),
                    .loss_period = input_.Among<std::size_t>({0, 0, 1, 2, 7, 50}),
                    .mark_period = input_.Among<std::size_t>({0, 0, 1, 10})};
    for (std::size_t index = first; index <= last; ++index)
      hosts_[side].links[AddressOf(side, index)] = link;
  }

  // One packet comes late, comes twice or is lost.
  void Displace() {
    if (crossing_.empty()) return;
    const auto it = std::next(crossing_.begin(), input_.Below(crossing_.size()));
    const std::size_t choice = input_.Below(3);
    if (choice < 2)
      crossing_.emplace(it->first + input_.Among<Duration>({7ms, 100ms, 1500ms, 65s}), it->second);
    if (choice != 1) crossing_.erase(it);
  }

  void ChangeAddress(std::size_t side) {
    Association* association = hosts_[side].station->Any();
    if (association == nullptr) return;
    const std::size_t index = input_.Below(kHostAddresses);
    const Address address = AddressOf(side, index);
    const std::size_t choice = input_.Below(4);
    if (choice == 0) Try(association->AddLocalAddress(now_, address));
    if (choice == 1) Try(association->RemoveLocalAddress(now_, address));
    if (choice == 2) Try(association->RequestPeerPrimary(now_, address));
    if (choice == 3) Try(association->SetPrimaryPath(PathId{static_cast<std::uint8_t>(index)}));
  }

  void Forge(std::size_t victim) {
    Station& station = *hosts_[victim].station;
    const Buffer packet = station.ForgeFrom(hosts_[1 - victim].station->transcript);
    const std::size_t source = input_.Scaled(kNatAddress);
    station.Receive({{AddressOf(1 - victim, source), AddressOf(victim, source % 2)}, packet});
  }

  Instant NextEvent() {
    Instant next = crossing_.empty() ? kNever : crossing_.begin()->first;
    for (Host& host : hosts_) next = std::min(next, host.station->NextDeadline());
    return next;
  }

  void RunUntil(Instant end) {
    if (end == kNever) return;
    for (Instant next = NextEvent(); next <= end; next = NextEvent()) {
      if (++events_ >= kMaxEvents) return;
      now_ = std::max(now_, next);
      if (crossing_.empty() || crossing_.begin()->first > now_) {
        Turn(hosts_[0].station->NextDeadline() <= now_ ? 0 : 1);
        continue;
      }
      Deliver(crossing_.extract(crossing_.begin()).mapped());
    }
    now_ = std::max(now_, end);
  }

  void Deliver(const Crossing& arrival) {
    const auto& [side, datagram, ecn] = arrival;
    events_ += datagram.bytes.size() / kEventBytes;
    Host& host = hosts_[side];
    const std::uint32_t tag = internal::ParseCommonHeader(datagram.bytes).tag;
    if (host.predecessor && tag != 0 && tag == host.predecessor->transcript.offer.tag) {
      host.predecessor->Receive(datagram, ecn);
      return Flush(side, *host.predecessor);
    }
    host.station->Receive(datagram, ecn);
    Turn(side);
  }

  void Turn(std::size_t side) {
    Host& host = hosts_[side];
    if (Association* association = host.station->Newest(); association != nullptr && host.feed)
      TopUp(*association, *host.feed);
    Flush(side, *host.station);
  }

  void Flush(std::size_t side, Station& station) {
    station.Turn();
    for (; !station.sent.empty(); station.sent.pop_front())
      Launch(side, std::move(station.sent.front()));
  }

  // Keeps a short queue, which leaves the chunks of one input for a long transfer.
  void TopUp(Association& association, const Feed& feed) {
    const AssociationInfo info = association.info();
    const Bytes payload =
        Bytes(feed.payload).first(std::min(feed.payload.size(), info.send_buffer_size));
    const std::size_t chunks = 1 + payload.size() / std::max<std::size_t>(info.fragment_size, 100);
    for (std::size_t queued = info.unsent_messages * chunks;
         queued < 32 && fed_chunks_ < kMaxFedChunks; queued += chunks, fed_chunks_ += chunks) {
      if (association.Send(now_, payload, feed.options) != Status::kOk) return;
    }
  }

  void Launch(std::size_t sender, Datagram datagram) {
    const std::size_t receiver = 1 - sender;
    PathAddresses& path = datagram.path;
    Link& link = hosts_[receiver].links[path.remote];
    ++link.packets;
    const auto hits = [&](std::size_t period) { return period != 0 && link.packets % period == 0; };
    if (hits(link.loss_period)) return;
    if (hosts_[sender].behind_nat && path.local == AddressOf(sender, 0))
      path.local = AddressOf(sender, kNatAddress);
    if (hosts_[receiver].behind_nat && path.remote == AddressOf(receiver, kNatAddress))
      path.remote = AddressOf(receiver, 0);
    const Ecn ecn = hits(link.mark_period) ? Ecn::kCe : Ecn::kEct0;
    crossing_.emplace(now_ + link.delay, Crossing{receiver, std::move(datagram), ecn});
  }

  Input& input_;
  Instant now_{};
  std::array<Host, 2> hosts_;
  // By the time of arrival.
  std::multimap<Instant, Crossing> crossing_;
  std::uint64_t boots_ = 0;
  std::size_t events_ = 0;
  std::size_t fed_chunks_ = 0;
};

}  // namespace

void FuzzTraffic(Input& input) { Traffic(input).Run(); }

}  // namespace plait::fuzz
