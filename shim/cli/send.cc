#include <fcntl.h>

#include "shim/cli/digest.h"
#include "shim/cli/session.h"
#include "shim/io/file_descriptor.h"

namespace plait::cli {
namespace {

constexpr std::size_t kBlockSize = 65536;

// Returns the hash of what was sent.
std::vector<std::uint8_t> Stream(Session& session, int input, const std::string& name) {
  Digest digest;
  std::vector<std::uint8_t> block(kBlockSize);
  for (;;) {
    const bool readable = session.Turn({session.send_room() >= kBlockSize ? input : -1, POLLIN, 0});
    if (session.Next()) throw Failure("the peer is not a plait receiver");
    if (!readable) continue;
    const ssize_t count = read(input, block.data(), block.size());
    if (count == 0) return digest.Finish();
    if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
    if (count < 0) throw Failure("cannot read " + name, shim::LastError());
    const Bytes data = Bytes(block).first(count);
    digest.Add(data);
    session.Send(Kind::kData, data);
    session.Count(data.size());
  }
}

}  // namespace

void Send(const Options& options) {
  const shim::FileDescriptor input(options.file == "-" ? dup(STDIN_FILENO)
                                                       : open(options.file.c_str(), O_RDONLY));
  if (!input) throw Failure("cannot open " + options.file, shim::LastError());
  Session session(options);
  session.Connect();
  session.Run([&] {
    const std::vector<std::uint8_t> hash = Stream(session, input.get(), options.file);
    session.Send(Kind::kHash, hash);
    std::optional<Message> answer;
    while (!(answer = session.Next())) session.Turn();
    if (Kind{answer->info().protocol} != Kind::kConfirmation || answer->ToVector() != hash) {
      throw Failure("the peer did not confirm the file's hash");
    }
    session.Finish(hash, stdout);
  });
}

}  // namespace plait::cli
