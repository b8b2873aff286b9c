// What the usrsctp API costs in processor time and memory, with both ends in one thread. It is
// linked with upstream's library; LD_LIBRARY_PATH gives it Plait's. It prints one JSON object.
#include <dlfcn.h>
#include <unistd.h>
#include <usrsctp.h>

#include <array>
#include <chrono>
#include <cstring>
#include <ctime>
#include <deque>
#include <fstream>
#include <vector>

#include "interop/support/program.h"

namespace plait::interop {
namespace {

using Socket = struct socket;

constexpr int kBufferSize = 1 << 20;
constexpr int kBatch = 32;

struct End {
  End* peer = nullptr;
  Socket* socket = nullptr;
};

// Copies of the packets on their way, in a ring that is allocated once.
class PacketQueue {
 public:
  static int Output(void* token, void* packet, std::size_t size, std::uint8_t, std::uint8_t) {
    if (pushed_ - popped_ == slots_.size() || size > sizeof Slot::bytes) std::abort();
    Slot& slot = slots_[pushed_++ % slots_.size()];
    slot.to = static_cast<End*>(token)->peer;
    slot.size = size;
    std::memcpy(slot.bytes.data(), packet, size);
    return 0;
  }

  static void Deliver() {
    for (; popped_ != pushed_; ++popped_) {
      const Slot& slot = slots_[popped_ % slots_.size()];
      usrsctp_conninput(slot.to, slot.bytes.data(), slot.size, 0);
    }
    popped_ = pushed_ = 0;
  }

 private:
  struct Slot {
    End* to;
    std::size_t size;
    std::array<std::uint8_t, 1500> bytes;
  };

  static inline std::array<Slot, 4096> slots_;
  static inline std::size_t pushed_ = 0;
  static inline std::size_t popped_ = 0;
};

template <typename Value>
void Set(Socket* socket, int level, int name, const Value& value) {
  Require(usrsctp_setsockopt(socket, level, name, &value, sizeof value) == 0, "usrsctp_setsockopt");
}

// As a WebRTC stack sets it up. It has begun to connect, which its peer must do too.
Socket* Open(End* end) {
  usrsctp_register_address(end);
  Socket* socket = usrsctp_socket(AF_CONN, SOCK_STREAM, IPPROTO_SCTP, nullptr, nullptr, 0, nullptr);
  Require(socket != nullptr && usrsctp_set_non_blocking(socket, 1) == 0, "usrsctp_socket");
  for (const int buffer : {SO_SNDBUF, SO_RCVBUF}) Set(socket, SOL_SOCKET, buffer, kBufferSize);
  Set(socket, IPPROTO_SCTP, SCTP_NODELAY, 1);
  Set(socket, IPPROTO_SCTP, SCTP_INITMSG, sctp_initmsg{1024, 1024});
  Set(socket, IPPROTO_SCTP, SCTP_PEER_ADDR_PARAMS,
      sctp_paddrparams{.spp_pathmtu = 1200, .spp_flags = SPP_PMTUD_DISABLE});
  sockaddr_conn name{.sconn_family = AF_CONN, .sconn_port = htons(5000), .sconn_addr = end};
  auto* const address = reinterpret_cast<sockaddr*>(&name);
  Require(usrsctp_bind(socket, address, sizeof name) == 0, "usrsctp_bind");
  Require(usrsctp_connect(socket, address, sizeof name) == 0 || errno == EINPROGRESS,
          "usrsctp_connect");
  return socket;
}

// False if it would block.
bool Send(Socket* socket, const void* data, std::size_t size) {
  const bool sent =
      usrsctp_sendv(socket, data, size, nullptr, 0, nullptr, 0, SCTP_SENDV_NOINFO, 0) >= 0;
  Require(sent || errno == EWOULDBLOCK, "usrsctp_sendv");
  return sent;
}

// 0 if it would block.
std::size_t Receive(Socket* socket, void* data, std::size_t size) {
  sctp_rcvinfo info;
  socklen_t info_size = sizeof info;
  unsigned info_type = 0;
  int flags = 0;
  const ssize_t count =
      usrsctp_recvv(socket, data, size, nullptr, nullptr, &info, &info_size, &info_type, &flags);
  Require(count > 0 || errno == EWOULDBLOCK, "usrsctp_recvv");
  return std::max<ssize_t>(count, 0);
}

struct Pair {
  Pair() {
    near.peer = &far;
    far.peer = &near;
    for (End* end : {&near, &far}) end->socket = Open(end);
    PacketQueue::Deliver();
  }
  Pair(const Pair&) = delete;

  End near;
  End far;
};

double CpuSeconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

double ResidentBytes() {
  double all = 0;
  double resident = 0;
  std::ifstream("/proc/self/statm") >> all >> resident;
  return resident * static_cast<double>(sysconf(_SC_PAGESIZE));
}

void Messages(std::size_t size, double seconds) {
  using Clock = std::chrono::steady_clock;
  const Pair pair;
  std::vector<char> message(size, 'm');
  std::vector<char> buffer(size);
  std::size_t received = 0;
  const double start = CpuSeconds();
  const auto end = Clock::now() + std::chrono::duration<double>(seconds);
  for (auto now = Clock::now(), ticked = now; now < end; now = Clock::now()) {
    for (int i = 0; i < kBatch && Send(pair.near.socket, message.data(), size);) ++i;
    PacketQueue::Deliver();
    while (const std::size_t count = Receive(pair.far.socket, buffer.data(), size)) {
      received += count;
    }
    PacketQueue::Deliver();
    if (now - ticked < std::chrono::milliseconds(10)) continue;
    usrsctp_handle_timers(10);
    ticked = now;
  }
  const double used = CpuSeconds() - start;
  if (buffer != message) throw std::runtime_error("the messages did not arrive");
  std::printf(", \"messages_per_second\": %f",
              static_cast<double>(received) / static_cast<double>(size) / used);
}

void Associations(std::size_t count) {
  constexpr int kTicks = 200;
  std::deque<Pair> pairs;
  const double resident = ResidentBytes();
  double start = CpuSeconds();
  while (2 * pairs.size() < count) pairs.emplace_back();
  std::printf(", \"pairs_per_second\": %f",
              static_cast<double>(pairs.size()) / (CpuSeconds() - start));

  std::array<char, 100> message{};
  for (const Pair& pair : pairs) {
    for (const End* end : {&pair.near, &pair.far}) {
      Send(end->socket, message.data(), message.size());
      PacketQueue::Deliver();
      if (Receive(end->peer->socket, message.data(), message.size()) != message.size()) {
        throw std::runtime_error("a message did not arrive");
      }
    }
  }
  const auto tick = [&] {
    for (int i = 0; i < kTicks; ++i) {
      usrsctp_handle_timers(10);
      PacketQueue::Deliver();
    }
  };
  // The first round lets delayed SACKs go.
  tick();
  std::printf(", \"resident_bytes\": %f",
              (ResidentBytes() - resident) / static_cast<double>(count));
  start = CpuSeconds();
  tick();
  std::printf(", \"tick_seconds\": %.9f", (CpuSeconds() - start) / kTicks);
}

void Run(std::span<char*> words) {
  double size = 1100;
  double seconds = 1;
  double offload = 0;
  double associations = 0;
  ReadArguments(words, {{"size", &size, 1, kBufferSize / 4.0},
                        {"seconds", &seconds, 0.01, 3600},
                        {"offload", &offload, 0, 1},
                        {"associations", &associations}});
  usrsctp_init_nothreads(0, PacketQueue::Output, nullptr);
  if (offload != 0) usrsctp_enable_crc32c_offload();
  Dl_info library{};
  dladdr(dlsym(RTLD_NEXT, "usrsctp_init"), &library);
  std::printf(R"({"library": "%s")", library.dli_fname);
  associations > 0 ? Associations(static_cast<std::size_t>(associations))
                   : Messages(static_cast<std::size_t>(size), seconds);
  std::puts("}");
}

}  // namespace
}  // namespace plait::interop

int main(int argc, char** argv) { return plait::interop::Main(plait::interop::Run, argc, argv); }
