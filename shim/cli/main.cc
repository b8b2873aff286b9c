#include <CLI/CLI.hpp>
#include <cstdio>
#include <map>

#include "shim/cli/command.h"
#include "shim/cli/names.h"

namespace plait::cli {
namespace {

// The flag's default is what `target` holds now.
template <typename Value, std::size_t kCount>
CLI::Option* AddChoice(CLI::App& command, const std::string& flag, Value& target,
                       const std::array<Named<Value>, kCount>& choices, const std::string& help) {
  const auto choose = [&](const std::string& chosen) {
    for (const auto& [name, value] : choices) {
      if (name == chosen) target = value;
    }
  };
  CLI::Option* option = command.add_option(flag, help)->type_name("NAME");
  std::vector<std::string> names;
  for (const auto& [name, value] : choices) {
    names.emplace_back(name);
    if (value == target) option->default_str(names.back());
  }
  return option->check(CLI::IsMember(names))->each(choose);
}

void AddDisable(CLI::App& command, Options& options, Direction data) {
  std::map<std::string, bool*> switches;
  for (const auto& [name, field] : kExtensions)
    switches.emplace(name, &(options.extensions.*field));
  for (const auto& [name, field] : kMultipathMechanisms) {
    // The others act only on the side that sends the data.
    if (data == Direction::kOutgoing || field == &MultipathConfig::delayed_acks) {
      switches.emplace(name, &(options.multipath.*field));
    }
  }
  command.add_option("--disable", "Features to turn off, with commas between")
      ->type_name("NAME")
      ->take_all()
      ->delimiter(',')
      ->check(CLI::IsMember(switches))
      ->each([switches](const std::string& name) { *switches.at(name) = false; });
}

void AddSharedOptions(CLI::App& command, Options& options) {
  command.add_option("--port", options.port, "The receiver's SCTP port")
      ->check(CLI::Range(1, 65535))
      ->capture_default_str();
  command.add_option("--pcap", options.pcap, "Record the packets in this file");
  command.add_flag("--json", options.json, "Print a summary as JSON");
}

int Main(int argc, char** argv) {
  CLI::App app("Moves a file over all network paths at once. Traffic is not encrypted.", "plait");
  app.set_version_flag("--version", PLAIT_VERSION);
  app.require_subcommand(1);

  Options receiving{.udp_port = 9899};
  CLI::App& recv = *app.add_subcommand("recv", "Receive one file");
  recv.add_option("--bind", receiving.bind, "Local addresses, with commas between")
      ->delimiter(',')
      ->required();
  recv.add_option("--out", receiving.file, "Where to put the file; - for standard output")
      ->required();
  recv.add_option("--udp-port", receiving.udp_port, "The local UDP port")
      ->check(CLI::Range(1, 65535))
      ->capture_default_str();
  AddChoice(recv, "--nr-sack-policy", receiving.nr_sack_policy, kNrSackPolicies,
            "Which data beyond a gap the sender may forget at once");
  AddDisable(recv, receiving, Direction::kIncoming);
  AddSharedOptions(recv, receiving);

  Options sending;
  sending.control = shim::ControlFromEnvironment().value_or(sending.control);
  CLI::App& send = *app.add_subcommand("send", "Send one file");
  send.add_option("file", sending.file, "The file; - for standard input")->required();
  send.add_option("--to", sending.to, "The receiver's addresses, with commas between")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->required();
  send.add_option("--bind", sending.bind, "Local addresses; all of them by default")
      ->delimiter(',')
      ->allow_extra_args(false);
  send.add_option("--udp-port", sending.udp_port, "The local UDP port; a free one by default");
  send.add_option("--peer-udp-port", sending.peer_udp_port, "The receiver's UDP port")
      ->check(CLI::Range(1, 65535))
      ->capture_default_str();
  CLI::Option* multipath = AddChoice(send, "--multipath", sending.multipath.mode, kMultipathModes,
                                     "One path at a time, independent windows, or coupled ones");
  send.add_flag_callback(
          "--no-cmt", [&] { sending.multipath.mode = MultipathMode::kOff; },
          "The same as --multipath off")
      ->excludes(multipath);
  AddChoice(send, "--scheduler", sending.multipath.scheduler, kPathSchedulers,
            "Which path gets the next packet");
  AddChoice(send, "--cc", sending.control, kCongestionControls, "The congestion control");
  AddDisable(send, sending, Direction::kOutgoing);
  AddSharedOptions(send, sending);

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  }
  if (recv.parsed()) {
    Receive(receiving);
  } else {
    Send(sending);
  }
  return 0;
}

}  // namespace
}  // namespace plait::cli

int main(int argc, char** argv) {
  try {
    return plait::cli::Main(argc, argv);
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "plait: %s\n", failure.what());
    return 1;
  }
}
