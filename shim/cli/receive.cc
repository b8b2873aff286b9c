#include <future>

#include "shim/cli/digest.h"
#include "shim/cli/output_file.h"
#include "shim/cli/session.h"

namespace plait::cli {
namespace {

// Returns the hash of what was written, which is the one that the sender gave.
std::vector<std::uint8_t> Store(Session& session, OutputFile& output) {
  Digest digest;
  for (;;) {
    const std::optional<Message> message = session.Next();
    if (!message) {
      session.Turn();
      continue;
    }
    const std::vector<std::uint8_t> payload = message->ToVector();
    const Kind kind{message->info().protocol};
    if (kind == Kind::kHash) {
      std::vector<std::uint8_t> hash = digest.Finish();
      if (hash != payload) throw Failure("the file's hash does not match");
      return hash;
    }
    if (kind != Kind::kData) throw Failure("the peer is not a plait sender");
    digest.Add(payload);
    session.Count(payload.size());
    for (Bytes rest = payload; !rest.empty();) {
      const std::size_t count = output.Write(rest);
      rest = rest.subspan(count);
      if (count == 0) session.Turn({output.descriptor(), POLLOUT, 0});
    }
  }
}

}  // namespace

void Receive(const Options& options) {
  Session session(options);
  OutputFile output(options.file);
  session.Accept();
  session.Run([&] {
    const std::vector<std::uint8_t> hash = Store(session, output);
    // A slow disk must not keep heartbeats from being answered.
    auto commit = std::async(std::launch::async, [&] { output.Commit(); });
    while (commit.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
      session.Turn();
    }
    commit.get();
    session.Send(Kind::kConfirmation, hash);
    session.Finish(hash, options.file == "-" ? stderr : stdout);
  });
}

}  // namespace plait::cli
