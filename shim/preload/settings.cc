#include "shim/preload/settings.h"

#include <charconv>
#include <cstdio>

#include "shim/io/process_settings.h"

namespace plait::preload {
namespace {

constexpr std::uint16_t kUsualUdpPort = 9899;

bool ReadNumber(const char* variable, std::uint16_t least, std::optional<std::uint16_t>& out) {
  const std::string text = shim::FromEnvironment(variable);
  if (text.empty()) return true;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), out.emplace());
  if (error == std::errc() && *end == '\0' && *out >= least) return true;
  std::fprintf(stderr, "plait: %s=%s is no number from %d to 65535\n", variable, text.c_str(),
               least);
  return false;
}

bool ReadMode(MultipathMode& out) {
  const std::string wanted = shim::FromEnvironment("PLAIT_MULTIPATH");
  if (wanted.empty()) return true;
  const auto mode = shim::FindNamed(shim::kMultipathModes, "PLAIT_MULTIPATH", wanted);
  out = mode.value_or(out);
  return mode.has_value();
}

}  // namespace

std::optional<Settings> Settings::Read() {
  Settings settings;
  std::optional<std::uint16_t> peer_port;
  std::optional<std::uint16_t> seconds;
  if (!ReadNumber("PLAIT_UDP_PORT", 0, settings.udp_port) ||
      !ReadNumber("PLAIT_PEER_UDP_PORT", 1, peer_port) ||
      !ReadNumber("PLAIT_EXIT_WAIT", 0, seconds) || !ReadMode(settings.multipath)) {
    return std::nullopt;
  }
  if (peer_port && !settings.udp_port) settings.udp_port = 0;
  if (settings.udp_port) settings.peer_udp_port = peer_port.value_or(kUsualUdpPort);
  if (seconds) settings.exit_wait = std::chrono::seconds(*seconds);
  return settings;
}

}  // namespace plait::preload
