// Links in real time. Each joins two TUN devices, linkNa and linkNb, by a sim::Link each way. The
// devices are made in this process's network namespace, and may then be moved to others. It prints
// "ready" once they exist, and ends with its standard input.
//
//   plait_link_emulator megabits=100 delay_ms=1 queue=80 + megabits=30 delay_ms=30 loss=0.005
#include <fcntl.h>
#include <linux/if.h>
#include <linux/if_tun.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <list>
#include <string_view>

#include "interop/support/program.h"
#include "tests/sim/link.h"

namespace plait::interop {
namespace {

// sim::Link adds an IPv4 header to a packet's size, and the packets of a TUN device have one.
constexpr std::size_t kAddedHeader = 20;
// The shortest sleep while packets are under way. Waking for each would take a core of its own.
constexpr Duration kGrain = std::chrono::microseconds(200);

Instant ReadTime() { return Instant{std::chrono::steady_clock::now().time_since_epoch()}; }

// It stays open until the process ends.
int MakeDevice(const std::string& name) {
  const int device = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
  ifreq request{};
  request.ifr_flags = IFF_TUN | IFF_NO_PI;
  name.copy(request.ifr_name, IFNAMSIZ - 1);
  Require(device >= 0 && ioctl(device, TUNSETIFF, &request) == 0, "making a TUN device");
  return device;
}

class Lane {
 public:
  Lane(int from, int to, const sim::LinkConfig& config, sim::Random& random)
      : from_(from), to_(to), link_(config, random) {}

  // True if packets are under way.
  bool Serve(Instant now) {
    while (!in_transit_.empty() && in_transit_.front().first <= now) {
      const std::vector<std::uint8_t>& bytes = in_transit_.front().second;
      // EIO means that the device is down, and loses the packet as a real one would.
      Require(write(to_, bytes.data(), bytes.size()) >= 0 || errno == EIO, "write");
      in_transit_.pop_front();
    }
    for (ssize_t size = 0; (size = read(from_, buffer_.data(), buffer_.size())) > 0;) {
      sized_.bytes.resize(std::max<std::size_t>(size, kAddedHeader) - kAddedHeader);
      for (const Instant at : link_.Carry(now, sized_))
        in_transit_.emplace_back(at, std::vector(buffer_.data(), buffer_.data() + size));
    }
    return !in_transit_.empty();
  }

 private:
  int from_;
  int to_;
  sim::Link link_;
  // Stands for each packet on the link, which needs only its size.
  sim::Packet sized_;
  std::array<std::uint8_t, 2048> buffer_{};
  std::deque<std::pair<Instant, std::vector<std::uint8_t>>> in_transit_;
};

sim::LinkConfig ReadLink(std::span<char*> words) {
  double megabits = 100;
  double delay_ms = 1;
  double loss = 0;
  double queue = 80;
  ReadArguments(words, {{"megabits", &megabits, 0.01},
                        {"delay_ms", &delay_ms},
                        {"loss", &loss, 0, 1},
                        {"queue", &queue, 1}});
  return {.bits_per_second = megabits * 1e6,
          .delay = Milliseconds(delay_ms),
          .loss = loss,
          .queue_packets = static_cast<std::size_t>(queue)};
}

void Emulate(std::span<char*> words) {
  sim::Random random(std::random_device{}());
  std::list<Lane> lanes;
  std::vector<pollfd> watched = {{.fd = STDIN_FILENO, .events = POLLIN}};
  for (auto first = words.begin(); first != words.end();) {
    const auto last = std::find(first, words.end(), std::string_view("+"));
    const sim::LinkConfig config = ReadLink({first, last});
    const std::string name = "link" + std::to_string(lanes.size() / 2 + 1);
    const std::array ends = {MakeDevice(name + 'a'), MakeDevice(name + 'b')};
    lanes.emplace_back(ends[0], ends[1], config, random);
    lanes.emplace_back(ends[1], ends[0], config, random);
    for (const int end : ends) watched.push_back({.fd = end, .events = POLLIN});
    first = last == words.end() ? last : last + 1;
  }
  std::puts("ready");
  std::fflush(stdout);

  prctl(PR_SET_TIMERSLACK, 1);
  while (watched.front().revents == 0) {
    bool busy = false;
    for (Lane& lane : lanes) busy |= lane.Serve(ReadTime());
    const timespec grain{.tv_nsec = kGrain.count()};
    ppoll(watched.data(), busy ? 1 : watched.size(), busy ? &grain : nullptr, nullptr);
  }
}

}  // namespace
}  // namespace plait::interop

int main(int argc, char** argv) {
  return plait::interop::Main(plait::interop::Emulate, argc, argv);
}
