#include <CLI/CLI.hpp>
#include <map>

#include "shim/cli/command.h"
#include "shim/cli/names.h"

namespace plait::cli {
namespace {

template <typename Value, std::size_t kCount>
CLI::Validator IsOneOf(const std::array<Named<Value>, kCount>& choices) {
  std::vector<std::string> names(kCount);
  std::transform(choices.begin(), choices.end(), names.begin(),
                 [](const auto& choice) { return choice.name; });
  return CLI::IsMember(names);
}

// The flag's default is what `target` holds now.
template <typename Value, std::size_t kCount>
CLI::Option* AddChoice(CLI::App& command, const std::string& flag, Value& target,
                       const std::array<Named<Value>, kCount>& choices, const std::string& help) {
  const auto choose = [&](const std::string& chosen) { target = *ValueOf(chosen, choices); };
  CLI::Option* option = command.add_option(flag, help)->type_name("NAME");
  return option->default_str(std::string(NameOf(target, choices)))
      ->check(IsOneOf(choices))
      ->each(choose);
}

void AddDisable(CLI::App& command, Tuning& tuning, Direction data) {
  std::map<std::string, bool*> switches;
  for (const auto& [name, field] : kExtensions) switches.emplace(name, &(tuning.extensions.*field));
  for (const auto& [name, field] : kMultipathMechanisms) {
    // The others act only on the side that sends the data.
    if (data == Direction::kOutgoing || field == &MultipathConfig::delayed_acks) {
      switches.emplace(name, &(tuning.multipath.*field));
    }
  }
  command.add_option("--disable", "Features to turn off, with commas between")
      ->type_name("NAME")
      ->take_all()
      ->delimiter(',')
      ->check(CLI::IsMember(switches))
      ->each([switches](const std::string& name) { *switches.at(name) = false; });
}

void AddNrSackPolicy(CLI::App& command, Tuning& tuning) {
  AddChoice(command, "--nr-sack-policy", tuning.nr_sack_policy, kNrSackPolicies,
            "Which data beyond a gap the sender may forget at once");
}

CLI::Option* AddAddresses(CLI::App& command, const std::string& flag,
                          std::vector<std::string>& names, const std::string& help) {
  return command.add_option(flag, names, help)->delimiter(',')->allow_extra_args(false);
}

void AddPort(CLI::App& command, const std::string& flag, std::uint16_t& port,
             const std::string& help) {
  command.add_option(flag, port, help)->check(CLI::Range(1, 65535))->capture_default_str();
}

// For the end that connects.
void AddClientOptions(CLI::App& command, Options& options) {
  AddPort(command, "--peer-udp-port", options.peer_udp_port, "The peer's UDP port");
  Tuning& tuning = options.tuning;
  CLI::Option* multipath = AddChoice(command, "--multipath", tuning.multipath.mode, kMultipathModes,
                                     "One path at a time, independent windows, or coupled ones");
  command
      .add_flag_callback(
          "--no-cmt", [&] { tuning.multipath.mode = MultipathMode::kOff; },
          "The same as --multipath off")
      ->excludes(multipath);
  AddChoice(command, "--scheduler", tuning.multipath.scheduler, kPathSchedulers,
            "Which path gets the next packet");
  AddChoice(command, "--cc", tuning.control, kCongestionControls, "The congestion control");
  AddDisable(command, tuning, Direction::kOutgoing);
}

void AddSharedOptions(CLI::App& command, Options& options) {
  const bool perf = options.perf.has_value();
  AddPort(command, perf ? "-p,--port" : "--port", options.port, "The listening end's SCTP port");
  command.add_option("--pcap", options.pcap, "Record the packets in this file");
  command.add_flag(perf ? "-J,--json" : "--json", options.json, "Print a summary as JSON");
}

void AddRecv(CLI::App& app, Options& options) {
  CLI::App& recv = *app.add_subcommand("recv", "Receive one file");
  recv.add_option("--bind", options.bind, "Local addresses, with commas between")
      ->delimiter(',')
      ->required();
  recv.add_option("--out", options.file, "Where to put the file; - for standard output")
      ->required();
  AddPort(recv, "--udp-port", options.udp_port, "The local UDP port");
  AddNrSackPolicy(recv, options.tuning);
  AddDisable(recv, options.tuning, Direction::kIncoming);
  AddSharedOptions(recv, options);
  recv.callback([&] { Receive(options); });
}

void AddSend(CLI::App& app, Options& options) {
  CLI::App& send = *app.add_subcommand("send", "Send one file");
  send.add_option("file", options.file, "The file; - for standard input")->required();
  AddAddresses(send, "--to", options.to, "The receiver's addresses, with commas between")
      ->required();
  AddAddresses(send, "--bind", options.bind, "Local addresses; all of them by default");
  send.add_option("--udp-port", options.udp_port, "The local UDP port; a free one by default");
  AddClientOptions(send, options);
  AddSharedOptions(send, options);
  send.callback([&] { Send(options); });
}

void AddPerf(CLI::App& app, Options& options) {
  CLI::App& perf = *app.add_subcommand("perf", "Measure throughput");
  CLI::Option* client =
      AddAddresses(perf, "-c,--client", options.to,
                   "Test against the server at these addresses, with commas between");
  Load& load = options.perf->load;
  perf.add_option("-t,--time", load.seconds, "Seconds to send for")->capture_default_str();
  perf.add_option("-l,--length", load.message_size, "Bytes in a message; K stands for 1,024")
      ->transform(
          CLI::AsNumberWithUnit(std::map<std::string, std::uint64_t>{{"k", 1024}}).description(""))
      ->capture_default_str();
  perf.add_option("-P,--streams", load.streams, "Streams that take turns")->capture_default_str();
  perf.add_flag("-R,--reverse", load.reverse, "Have the server send");
  AddClientOptions(perf, options);
  AddNrSackPolicy(perf, options.tuning);
  for (CLI::Option* option : perf.get_options()) {
    if (option == perf.get_help_ptr()) continue;
    option->group("Client");
    if (option != client) option->needs(client);
  }

  CLI::Option* server = perf.add_flag("-s,--server")
                            ->description("Serve tests, one at a time")
                            ->group("Server")
                            ->excludes(client);
  perf.add_flag("-1,--one-off", options.perf->one_off, "Exit after one test")
      ->group("Server")
      ->needs(server);

  AddAddresses(perf, "-B,--bind", options.bind, "Local addresses; all of them by default");
  perf.add_option("--udp-port", options.udp_port,
                  "The local UDP port; by default 9899 for a server, and a free one for a client")
      ->check(CLI::Range(1, 65535));
  perf.add_option("-i,--interval", options.perf->interval, "Seconds between reports")
      ->capture_default_str();
  AddSharedOptions(perf, options);
  perf.callback([&options, client, server] {
    const bool timely = options.perf->interval >= 0.1 && options.perf->interval <= 3600;
    if (!timely) throw Failure("--interval takes 0.1 to 3600 seconds");
    if (*client) return RunPerfClient(options);
    if (!*server) throw Failure("perf needs --server or --client");
    if (options.udp_port == 0) options.udp_port = kDefaultUdpPort;
    RunPerfServer(options);
  });
}

// Each flag stands for one of the preload library's variables.
void AddRun(CLI::App& app, std::map<std::string, std::string>& variables) {
  CLI::App& run = *app.add_subcommand(
      "run", "Run a program that was written for Linux's SCTP: plait run [OPTIONS] PROGRAM...");
  const auto add = [&](const char* flag, const char* variable, const std::string& help,
                       const CLI::Validator& check) {
    run.add_option(flag, help)
        ->check(check)
        ->each([&variables, variable](const std::string& value) { variables[variable] = value; });
  };
  add("--udp-port", "PLAIT_UDP_PORT", "Use UDP, from this port, in place of raw IP",
      CLI::Range(0, 65535));
  add("--peer-udp-port", "PLAIT_PEER_UDP_PORT", "Use UDP, and connect to this port",
      CLI::Range(1, 65535));
  add("--multipath", "PLAIT_MULTIPATH", "One path at a time, independent windows, or coupled ones",
      IsOneOf(kMultipathModes));
  add("--cc", "PLAIT_CC", "The congestion control", IsOneOf(kCongestionControls));
  add("--pcap", "PLAIT_PCAP", "Record the packets in this file", {});
  run.prefix_command();
  run.callback([&] { RunPreloaded(run.remaining(), variables); });
}

int Main(int argc, char** argv) {
  CLI::App app("Moves data over all network paths at once. Traffic is not encrypted.", "plait");
  app.set_version_flag("--version", PLAIT_VERSION);
  app.require_subcommand(1);

  Tuning tuning;
  tuning.control = shim::ControlFromEnvironment().value_or(tuning.control);
  Options receiving{.udp_port = kDefaultUdpPort};
  Options sending{.tuning = tuning};
  Options testing{.tuning = tuning, .perf = PerfOptions{}};
  AddRecv(app, receiving);
  AddSend(app, sending);
  AddPerf(app, testing);
  std::map<std::string, std::string> variables;
  AddRun(app, variables);
  try {
    // It also runs the command.
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  }
  return 0;
}

}  // namespace
}  // namespace plait::cli

int main(int argc, char** argv) {
  try {
    return plait::cli::Main(argc, argv);
  } catch (const std::exception& failure) {
    plait::cli::Complain(failure);
    return 1;
  }
}
