// One association through the usrsctp API, over a simulated path in virtual time. The program knows
// only upstream's library; LD_LIBRARY_PATH gives it ours. It prints one JSON object.
#include <arpa/inet.h>
#include <dlfcn.h>
#include <sys/time.h>
#include <usrsctp.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdio>

#include "interop/support/program.h"
#include "tests/sim/flow.h"

namespace plait::interop {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMtu = 1200;
constexpr std::size_t kIpHeaderSize = 20;
constexpr std::chrono::milliseconds kTick = 10ms;
constexpr std::uint16_t kPort = 5000;
// SCTP_PLUGGABLE_CC, which upstream's header leaves out.
constexpr int kPluggableCongestionControl = 0x1202;

// Atomic because upstream keeps one thread even in its threadless mode.
std::atomic<Instant> simulated_now{};

// Upstream takes a time of zero to mean "never", so the clock starts later.
timespec ReadClock() {
  const std::int64_t now = (simulated_now.load().time_since_epoch() + 1h) / 1ns;
  return {.tv_sec = now / 1'000'000'000, .tv_nsec = now % 1'000'000'000};
}

struct Settings {
  double megabits = 100;
  double rtt_ms = 100;
  // Of the packets in each direction.
  double loss = 0;
  double seconds = 30;
  double seed = 1;
  double message_size = 16384;
  // Between messages. Zero keeps the send buffer full.
  double interval_ms = 0;
  // For SCTP_PLUGGABLE_CC, unless negative.
  double module = -1;
  // Unless zero, a flow of the core library with its default sender shares the path.
  double rival = 0;

  double product() const { return megabits * 1e6 / 8 * rtt_ms / 1000; }
};

template <typename Value>
void Set(struct socket* socket, int level, int name, const Value& value) {
  Require(usrsctp_setsockopt(socket, level, name, &value, sizeof value) == 0, "setsockopt");
}

// One direction of the path. Its address is the token of the end that sends into it.
struct Direction {
  static int Output(void* token, void* packet, std::size_t size, std::uint8_t /*tos*/,
                    std::uint8_t /*dont_fragment*/) {
    Direction& self = *static_cast<Direction*>(token);
    const auto* bytes = static_cast<const std::uint8_t*>(packet);
    sim::Packet carried{.bytes = {bytes, bytes + size}};
    const auto arrivals = self.link.Carry(simulated_now, carried);
    if (!arrivals.empty()) self.in_transit.emplace_back(arrivals.front(), std::move(carried.bytes));
    return 0;
  }

  sockaddr_conn address() {
    return {.sconn_family = AF_CONN, .sconn_port = htons(kPort), .sconn_addr = this};
  }
  Instant next_arrival() const { return in_transit.empty() ? kNever : in_transit.front().first; }
  void DeliverTo(Direction& end) {
    std::vector<std::uint8_t> bytes = std::move(in_transit.front().second);
    in_transit.pop_front();
    usrsctp_conninput(&end, bytes.data(), bytes.size(), 0);
  }

  sim::Link& link;
  std::deque<std::pair<Instant, std::vector<std::uint8_t>>> in_transit{};
};

void PrintList(const char* name, const std::vector<double>& values) {
  std::printf(",\n \"%s\": [", name);
  for (const double& value : values) std::printf(&value == values.data() ? "%g" : ", %g", value);
  std::printf("]");
}

class Experiment {
 public:
  explicit Experiment(const Settings& settings)
      : settings_(settings),
        network_(static_cast<std::uint64_t>(settings.seed)),
        out_{network_.AddLink(LinkSettings())},
        back_{network_.AddLink(LinkSettings())},
        message_(static_cast<std::size_t>(settings.message_size)),
        // So that the messages fall at all phases of the timers' tick.
        interval_(Milliseconds(settings.interval_ms) * 10'001 / 10'000) {
    usrsctp_init_nothreads(0, Direction::Output, nullptr);
    listener_ = Open(back_);
    sender_ = Open(out_);
    Require(usrsctp_listen(listener_, 1) == 0, "listen");
    sockaddr_conn peer = out_.address();
    Require(usrsctp_connect(sender_, reinterpret_cast<sockaddr*>(&peer), sizeof peer) == 0 ||
                errno == EINPROGRESS,
            "connect");
    if (settings.rival == 0) return;
    const Config config{.path = {.max_packet_size = kMtu}};
    rival_.emplace(network_, 0, std::vector<sim::Way>{{{&out_.link}, {&back_.link}}},
                   sim::FlowOptions{config, config, message_.size()});
  }
  Experiment(const Experiment&) = delete;
  Experiment& operator=(const Experiment&) = delete;

  ~Experiment() {
    for (struct socket* socket : {sender_, receiver_, listener_}) {
      if (socket != nullptr) usrsctp_close(socket);
    }
    for (Direction* end : {&out_, &back_}) usrsctp_deregister_address(end);
    for (int tick = 0; tick < 1000 && usrsctp_finish() != 0; ++tick) {
      simulated_now = simulated_now.load() + kTick;
      usrsctp_handle_timers(kTick.count());
    }
  }

  void RunAndPrint() {
    std::vector<double> megabits;
    std::vector<double> rival_megabits;
    for (int second = 1; second <= settings_.seconds; ++second) {
      RunUntil(Instant{second * 1s});
      megabits.push_back(static_cast<double>(delivered_) * 8e-6);
      if (rival_) rival_megabits.push_back(static_cast<double>(rival_->delivered()) * 8e-6);
    }
    // A message that is still under way has taken at least this long.
    for (const Instant sent : sent_at_) delivery_ms_.push_back(MillisecondsSince(sent));

    Dl_info library{};
    Require(dladdr(dlsym(RTLD_DEFAULT, "usrsctp_init"), &library) != 0, "dladdr");
    std::printf(R"({"library": "%s")", library.dli_fname);
    PrintList("megabits_so_far", megabits);
    PrintList("rival_megabits_so_far", rival_megabits);
    PrintList("delivery_ms", delivery_ms_);
    std::puts("}");
  }

 private:
  sim::LinkConfig LinkSettings() const {
    const auto packets = static_cast<std::size_t>(settings_.product() / (kMtu + kIpHeaderSize));
    return {.bits_per_second = settings_.megabits * 1e6,
            .delay = Milliseconds(settings_.rtt_ms / 2),
            .loss = settings_.loss,
            .queue_packets = std::max<std::size_t>(packets, 1)};
  }

  struct socket* Open(Direction& end) const {
    usrsctp_register_address(&end);
    struct socket* socket =
        usrsctp_socket(AF_CONN, SOCK_STREAM, IPPROTO_SCTP, nullptr, nullptr, 0, nullptr);
    Require(socket != nullptr && usrsctp_set_non_blocking(socket, 1) == 0, "socket");
    const int buffer = static_cast<int>(std::max(4 * settings_.product(), 1024.0 * 1024));
    Set(socket, SOL_SOCKET, SO_SNDBUF, buffer);
    Set(socket, SOL_SOCKET, SO_RCVBUF, buffer);
    Set(socket, SOL_SOCKET, SO_LINGER, linger{.l_onoff = 1, .l_linger = 0});
    Set(socket, IPPROTO_SCTP, SCTP_NODELAY, 1);
    sctp_paddrparams path{};
    path.spp_flags = SPP_PMTUD_DISABLE;
    path.spp_pathmtu = kMtu - sizeof(sctp_common_header);
    Set(socket, IPPROTO_SCTP, SCTP_PEER_ADDR_PARAMS, path);
    if (settings_.module >= 0) {
      Set(socket, IPPROTO_SCTP, kPluggableCongestionControl,
          sctp_assoc_value{.assoc_value = static_cast<std::uint32_t>(settings_.module)});
    }
    sockaddr_conn local = end.address();
    Require(usrsctp_bind(socket, reinterpret_cast<sockaddr*>(&local), sizeof local) == 0, "bind");
    return socket;
  }

  void RunUntil(Instant end) {
    while (true) {
      const Instant now =
          std::min({out_.next_arrival(), back_.next_arrival(), next_tick_, next_message_});
      if (now > end) return;
      network_.RunFor(now - network_.now());
      simulated_now = now;
      if (now == out_.next_arrival()) {
        out_.DeliverTo(back_);
        Read();
      } else if (now == back_.next_arrival()) {
        back_.DeliverTo(out_);
        if (interval_ == Duration{}) Fill();
      } else if (now == next_tick_) {
        next_tick_ += kTick;
        usrsctp_handle_timers(kTick.count());
      } else {
        next_message_ += interval_;
        Require(Send(), "sendv");
        sent_at_.push_back(now);
      }
    }
  }

  double MillisecondsSince(Instant start) const {
    return std::chrono::duration<double, std::milli>(network_.now() - start).count();
  }

  bool Send() {
    sctp_sndinfo info{};
    const bool sent = usrsctp_sendv(sender_, message_.data(), message_.size(), nullptr, 0, &info,
                                    sizeof info, SCTP_SENDV_SNDINFO, 0) > 0;
    Require(sent || errno == EWOULDBLOCK, "sendv");
    return sent;
  }

  void Fill() {
    while (receiver_ != nullptr && Send()) {
    }
  }

  void Read() {
    if (receiver_ == nullptr) {
      receiver_ = usrsctp_accept(listener_, nullptr, nullptr);
      if (receiver_ == nullptr) return;
      Require(usrsctp_set_non_blocking(receiver_, 1) == 0, "set_non_blocking");
      if (interval_ != Duration{}) next_message_ = network_.now() + interval_;
    }
    while (true) {
      socklen_t info_size = 0;
      unsigned info_type = 0;
      int flags = 0;
      const ssize_t size = usrsctp_recvv(receiver_, buffer_.data(), buffer_.size(), nullptr,
                                         nullptr, nullptr, &info_size, &info_type, &flags);
      if (size <= 0) return Require(size < 0 && errno == EWOULDBLOCK, "recvv");
      delivered_ += static_cast<std::uint64_t>(size);
      if ((flags & MSG_EOR) == 0 || sent_at_.empty()) continue;
      delivery_ms_.push_back(MillisecondsSince(sent_at_.front()));
      sent_at_.pop_front();
    }
  }

  Settings settings_;
  sim::Network network_;
  Direction out_;
  Direction back_;
  std::optional<sim::Flow> rival_;
  struct socket* listener_ = nullptr;
  struct socket* sender_ = nullptr;
  struct socket* receiver_ = nullptr;
  std::vector<std::uint8_t> message_;
  std::vector<std::uint8_t> buffer_ = std::vector<std::uint8_t>(65536);
  Duration interval_;
  Instant next_tick_{kTick};
  Instant next_message_ = kNever;
  // Of the timed messages that have not arrived yet.
  std::deque<Instant> sent_at_;
  std::vector<double> delivery_ms_;
  std::uint64_t delivered_ = 0;
};

void Run(std::span<char*> words) {
  Settings settings;
  ReadArguments(words, {{"megabits", &settings.megabits, 0.01},
                        {"rtt_ms", &settings.rtt_ms},
                        {"loss", &settings.loss, 0, 1},
                        {"seconds", &settings.seconds, 1},
                        {"seed", &settings.seed},
                        {"message_size", &settings.message_size, 1},
                        {"interval_ms", &settings.interval_ms},
                        {"module", &settings.module},
                        {"rival", &settings.rival}});
  Experiment(settings).RunAndPrint();
}

}  // namespace
}  // namespace plait::interop

// Plait reads the first of these clocks, and upstream the second.
extern "C" [[gnu::visibility("default")]] int clock_gettime(clockid_t /*clock*/,
                                                            timespec* time) noexcept {
  *time = plait::interop::ReadClock();
  return 0;
}

extern "C" [[gnu::visibility("default")]] int gettimeofday(timeval* time, void* /*zone*/) noexcept {
  const timespec now = plait::interop::ReadClock();
  *time = {.tv_sec = now.tv_sec, .tv_usec = now.tv_nsec / 1000};
  return 0;
}

int main(int argc, char** argv) { return plait::interop::Main(plait::interop::Run, argc, argv); }
