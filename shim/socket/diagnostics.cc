#include "shim/socket/diagnostics.h"

#include <array>
#include <ctime>
#include <map>
#include <mutex>

#include "shim/io/clock.h"
#include "shim/io/file_descriptor.h"

#include "shim/io/process_settings.h"

namespace plait::shim {
namespace {

void Complain(const std::string& path, std::error_code error) {
  std::fprintf(stderr, "plait: cannot write %s: %s\n", path.c_str(), error.message().c_str());
}

std::shared_ptr<PcapWriter> OpenCapture(const std::string& path) {
  auto writer = std::make_shared<PcapWriter>();
  const std::error_code error = writer->Open(path, Now());
  if (!error) return writer;
  Complain(path, error);
  return nullptr;
}

std::shared_ptr<std::FILE> OpenLog(const std::string& path) {
  if (path == "1" || path == "-") return {stderr, [](std::FILE*) {}};
  std::FILE* file = std::fopen(path.c_str(), "ae");
  if (file != nullptr) return {file, [](std::FILE* opened) { std::fclose(opened); }};
  Complain(path, LastError());
  return nullptr;
}

template <typename File>
std::shared_ptr<File> OpenOnce(const char* variable,
                               std::shared_ptr<File> (*open)(const std::string&)) {
  const std::string path = FromEnvironment(variable);
  if (path.empty()) return nullptr;
  static std::mutex mutex;
  static std::map<std::string, std::shared_ptr<File>> files;
  const std::lock_guard lock(mutex);
  const auto [file, is_new] = files.try_emplace(path);
  if (is_new) file->second = open(path);
  return file->second;
}

std::string Explain(const Closed& closed) {
  constexpr std::array kReasons = {"shut down", "aborted by the application", "aborted by the peer",
                                   "timed out", "aborted, as the peer broke the protocol"};
  std::string text = kReasons[static_cast<std::size_t>(closed.reason)];
  if (!closed.was_established) text += " during the handshake";
  if (closed.cause != 0) text += ", cause " + std::to_string(closed.cause);
  return text;
}

std::string Explain(const PathChanged& path) {
  constexpr std::array kChanges = {
      "confirmed", "active", "potentially failed", "inactive", "the primary", "added", "removed"};
  return "path to " + path.address.ToString() + " is " +
         kChanges[static_cast<std::size_t>(path.change)];
}

}  // namespace

Diagnostics::Diagnostics()
    : capture_(OpenOnce("PLAIT_PCAP", OpenCapture)), log_(OpenOnce("PLAIT_LOG", OpenLog)) {}

void Diagnostics::FlushCapture() {
  if (!capture_) return;
  if (const std::error_code error = capture_->Flush()) {
    Complain("the capture", error);
    capture_.reset();
  }
}

// Stacks that share the file need not share a clock.
void Diagnostics::OnPacket(Instant /*now*/, Direction direction, const PathAddresses& path, Ecn ecn,
                           Bytes packet) {
  if (capture_) capture_->OnPacket(Now(), direction, path, ecn, packet);
}

void Diagnostics::Log(const std::string& line) {
  if (sink_ != nullptr) sink_(line.c_str());
  if (!log_) return;
  timespec time{};
  clock_gettime(CLOCK_REALTIME, &time);
  std::tm local{};
  localtime_r(&time.tv_sec, &local);
  std::fprintf(log_.get(), "%02d:%02d:%02d.%06ld plait[%d]: %s\n", local.tm_hour, local.tm_min,
               local.tm_sec, time.tv_nsec / 1000, getpid(), line.c_str());
  std::fflush(log_.get());
}

void Diagnostics::Log(const Member& member, const std::string& line) {
  if (!logging()) return;
  Log("association " + std::to_string(member.id) + " with " + member.peer.address.ToString() +
      " port " + std::to_string(member.peer.port) + ": " + line);
}

void Diagnostics::LogEvent(const Member& member, const Event& event) {
  if (!logging()) return;
  if (const auto* established = std::get_if<Established>(&event)) {
    const AssociationInfo info = member.core->info();
    Log(member, std::string(established->restart ? "restarted" : "established") + ", " +
                    std::to_string(info.outbound_streams) + " streams out and " +
                    std::to_string(info.inbound_streams) + " in");
  } else if (const auto* closed = std::get_if<Closed>(&event)) {
    Log(member, Explain(*closed));
  } else if (const auto* path = std::get_if<PathChanged>(&event)) {
    Log(member, Explain(*path));
  } else if (const auto* error = std::get_if<RemoteError>(&event)) {
    Log(member, "the peer reports error cause " + std::to_string(error->cause));
  } else if (const auto* answer = std::get_if<AddressAnswered>(&event)) {
    Log(member, "the request about " + answer->address.ToString() +
                    (answer->cause == 0 ? " is granted"
                                        : " is refused, cause " + std::to_string(answer->cause)));
  }
}

}  // namespace plait::shim
