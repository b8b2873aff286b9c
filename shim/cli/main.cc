#include <CLI/CLI.hpp>
#include <cstdio>

#include "shim/cli/command.h"

namespace plait::cli {
namespace {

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
  AddSharedOptions(recv, receiving);

  Options sending;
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
  send.add_flag("--no-cmt", sending.no_cmt, "Use one path at a time");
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
