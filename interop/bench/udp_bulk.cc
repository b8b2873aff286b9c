// One end of a saturated transfer over UDP and IPv4, through the usrsctp API in threaded mode with
// blocking calls. It is linked with upstream's library; LD_LIBRARY_PATH gives it Plait's.
#include <arpa/inet.h>
#include <dlfcn.h>
#include <usrsctp.h>

#include <cerrno>
#include <charconv>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <map>
#include <span>
#include <stdexcept>
#include <string>
#include <system_error>
#include <thread>
#include <vector>

namespace {

constexpr const char* kUsage = R"(usage: plait_udp_bulk NAME=VALUE...
  bind=ADDRESS,...     Local addresses; all of them by default
  to=ADDRESS           The receiver's address. Without it, this end receives
  port=5001            The receiver's SCTP port
  udp_port=9899        The local UDP port
  peer_udp_port=9899   The peer's
  message_size=65536   In bytes
  buffer_size=2500000  SO_SNDBUF and SO_RCVBUF
  cmt=0                The sysctl cmt_on_off, 0 to 4
  nr_sack=0            Or 1
  warm_up=1            Seconds that are not counted
  seconds=5            Seconds that are
It prints "ready LIBRARY", then "second N MBIT/S" after each second, and last "goodput MBIT/S" and
"cpu SECONDS" for the seconds that count. Give both ends the same times.
)";

struct Settings {
  std::vector<in_addr> bind;
  std::vector<in_addr> to;
  int port = 5001;
  int udp_port = 9899;
  int peer_udp_port = 9899;
  int message_size = 65536;
  int buffer_size = 2'500'000;
  int cmt = 0;
  int nr_sack = 0;
  int warm_up = 1;
  int seconds = 5;
};

std::vector<in_addr> ReadAddresses(const std::string& list) {
  std::vector<in_addr> addresses;
  for (std::size_t start = 0; start <= list.size();) {
    const std::string text = list.substr(start, list.find(',', start) - start);
    if (inet_pton(AF_INET, text.c_str(), &addresses.emplace_back()) != 1) {
      throw std::invalid_argument("'" + text + "' is no IPv4 address");
    }
    start += text.size() + 1;
  }
  return addresses;
}

Settings ReadSettings(std::span<char*> words) {
  struct Number {
    int* value;
    int least;
    int most;
  };
  Settings settings;
  const std::map<std::string, Number> numbers = {
      {"port", {&settings.port, 1, 65535}},
      {"udp_port", {&settings.udp_port, 1, 65535}},
      {"peer_udp_port", {&settings.peer_udp_port, 1, 65535}},
      {"message_size", {&settings.message_size, 1, 1 << 30}},
      {"buffer_size", {&settings.buffer_size, 1, 1 << 30}},
      {"cmt", {&settings.cmt, 0, SCTP_CMT_MAX}},
      {"nr_sack", {&settings.nr_sack, 0, 1}},
      {"warm_up", {&settings.warm_up, 0, 3600}},
      {"seconds", {&settings.seconds, 1, 3600}}};
  for (const std::string word : words) {
    const std::size_t equals = word.find('=');
    if (equals == std::string::npos) throw std::invalid_argument(word + " is not NAME=VALUE");
    const std::string name = word.substr(0, equals);
    const std::string text = word.substr(equals + 1);
    if (name == "bind" || name == "to") {
      (name == "bind" ? settings.bind : settings.to) = ReadAddresses(text);
      continue;
    }
    if (!numbers.contains(name)) throw std::invalid_argument("there is no setting " + name);
    const auto [value, least, most] = numbers.at(name);
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), *value);
    if (error != std::errc() || *end != '\0' || *value < least || *value > most) {
      throw std::invalid_argument(name + " takes " + std::to_string(least) + " to " +
                                  std::to_string(most));
    }
  }
  if (settings.to.size() > 1) throw std::invalid_argument("to takes one address");
  if (settings.bind.empty()) settings.bind.emplace_back();
  return settings;
}

void Require(bool succeeded, const char* call) {
  if (!succeeded) throw std::system_error(errno, std::generic_category(), call);
}

template <typename Value>
void Set(struct socket* socket, int level, int name, const Value& value) {
  Require(usrsctp_setsockopt(socket, level, name, &value, sizeof value) == 0, "setsockopt");
}

struct Name {
  Name(in_addr address, int port)
      : name{.sin_family = AF_INET,
             .sin_port = htons(static_cast<std::uint16_t>(port)),
             .sin_addr = address} {}
  sockaddr* get() { return reinterpret_cast<sockaddr*>(&name); }

  sockaddr_in name;
};

struct socket* Establish(const Settings& settings) {
  usrsctp_init(static_cast<std::uint16_t>(settings.udp_port), nullptr, nullptr);
  usrsctp_sysctl_set_sctp_cmt_on_off(settings.cmt);
  usrsctp_sysctl_set_sctp_nrsack_enable(settings.nr_sack);
  struct socket* socket =
      usrsctp_socket(AF_INET, SOCK_STREAM, IPPROTO_SCTP, nullptr, nullptr, 0, nullptr);
  Require(socket != nullptr, "socket");
  for (const int name : {SO_SNDBUF, SO_RCVBUF}) Set(socket, SOL_SOCKET, name, settings.buffer_size);
  sctp_udpencaps encapsulation{.sue_port =
                                   htons(static_cast<std::uint16_t>(settings.peer_udp_port))};
  encapsulation.sue_address.ss_family = AF_INET;
  Set(socket, IPPROTO_SCTP, SCTP_REMOTE_UDP_ENCAPS_PORT, encapsulation);

  // The sender's port must differ from the receiver's, since they may share a host.
  const bool receives = settings.to.empty();
  const int port = receives ? settings.port : settings.port % 65535 + 1;
  Require(usrsctp_bind(socket, Name(settings.bind[0], port).get(), sizeof(sockaddr_in)) == 0,
          "bind");
  for (const in_addr address : std::span(settings.bind).subspan(1)) {
    Require(usrsctp_bindx(socket, Name(address, port).get(), 1, SCTP_BINDX_ADD_ADDR) == 0, "bindx");
  }
  Require(!receives || usrsctp_listen(socket, 1) == 0, "listen");

  Dl_info library{};
  Require(dladdr(dlsym(RTLD_DEFAULT, "usrsctp_init"), &library) != 0, "dladdr");
  std::printf("ready %s\n", library.dli_fname);
  if (receives) {
    socket = usrsctp_accept(socket, nullptr, nullptr);
    Require(socket != nullptr, "accept");
  } else {
    Name remote(settings.to[0], settings.port);
    Require(usrsctp_connect(socket, remote.get(), sizeof(sockaddr_in)) == 0, "connect");
  }
  return socket;
}

ssize_t Move(struct socket* socket, bool receives, std::span<char> message) {
  socklen_t info_size = 0;
  unsigned info_type = SCTP_RECVV_NOINFO;
  int flags = 0;
  return receives ? usrsctp_recvv(socket, message.data(), message.size(), nullptr, nullptr, nullptr,
                                  &info_size, &info_type, &flags)
                  : usrsctp_sendv(socket, message.data(), message.size(), nullptr, 0, nullptr, 0,
                                  SCTP_SENDV_NOINFO, 0);
}

void Run(const Settings& settings) {
  using Clock = std::chrono::steady_clock;
  struct socket* const socket = Establish(settings);
  const bool receives = settings.to.empty();
  std::vector<char> message(settings.message_size, 'x');
  const Clock::time_point start = Clock::now();
  const int last_second = settings.warm_up + settings.seconds;
  std::clock_t cpu_at_warm = std::clock();
  double counted_megabits = 0;
  // Bytes belong to the second in which their call returned.
  ssize_t moved = 0;
  for (int second = 1; second <= last_second; ++second) {
    double megabits = 0;
    while (Clock::now() < start + std::chrono::seconds(second)) {
      megabits += static_cast<double>(moved) * 8e-6;
      moved = Move(socket, receives, message);
      if (moved == 0) throw std::runtime_error("the sender stopped early");
      Require(moved > 0, receives ? "recvv" : "sendv");
    }
    std::printf("second %d %.2f\n", second, megabits);
    if (second > settings.warm_up) {
      counted_megabits += megabits;
    } else {
      cpu_at_warm = std::clock();
    }
  }
  std::printf("goodput %.2f\ncpu %.3f\n", counted_megabits / settings.seconds,
              static_cast<double>(std::clock() - cpu_at_warm) / CLOCKS_PER_SEC);

  // The ends' clocks started apart, so the data must flow on for a moment.
  std::thread([] {
    std::this_thread::sleep_for(std::chrono::seconds(1));
    std::_Exit(EXIT_SUCCESS);
  }).detach();
  while (Move(socket, receives, message) > 0) {
  }
}

}  // namespace

int main(int argc, char** argv) {
  std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ);
  // The library's threads are still at work at the end, so no destructor may run.
  try {
    Run(ReadSettings({argv + 1, argv + argc}));
    std::_Exit(EXIT_SUCCESS);
  } catch (const std::invalid_argument& error) {
    std::fprintf(stderr, "%s\n%s", error.what(), kUsage);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
  std::_Exit(EXIT_FAILURE);
}
