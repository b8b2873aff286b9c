#include "shim/cli/output_file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include <climits>
#include <filesystem>

#include "shim/cli/command.h"

namespace plait::cli {

OutputFile::OutputFile(const std::string& name) : name_(name) {
  struct stat status {};
  const bool exists = stat(name.c_str(), &status) == 0;
  if (name == "-") {
    file_ = shim::FileDescriptor(dup(STDOUT_FILENO));
  } else if (exists && !S_ISREG(status.st_mode)) {
    file_ = shim::FileDescriptor(open(name.c_str(), O_WRONLY));
  } else {
    // Through a symbolic link, it is the target that is replaced.
    if (exists) name_ = std::filesystem::canonical(name);
    temporary_ = std::filesystem::path(name_).replace_filename(".plait-XXXXXX");
    file_ = shim::FileDescriptor(mkstemp(temporary_.data()));
    const mode_t mask = umask(0);
    umask(mask);
    if (file_) fchmod(file_.get(), exists ? status.st_mode & 0777 : 0666 & ~mask);
  }
  if (!file_) Fail();
}

OutputFile::~OutputFile() {
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::Fail() const {
  const std::error_code error = shim::LastError();
  throw Failure("cannot write " + name_, error);
}

std::size_t OutputFile::Write(Bytes bytes) {
  if (temporary_.empty()) {
    // A pipe that polls as writable has room for PIPE_BUF bytes, and perhaps no more.
    pollfd wanted{file_.get(), POLLOUT, 0};
    if (poll(&wanted, 1, 0) <= 0) return 0;
    bytes = bytes.first(std::min<std::size_t>(bytes.size(), PIPE_BUF));
  }
  const ssize_t count = write(file_.get(), bytes.data(), bytes.size());
  if (count >= 0) return count;
  if (errno != EINTR && errno != EAGAIN) Fail();
  return 0;
}

void OutputFile::Commit() {
  if (temporary_.empty()) return;
  if (fsync(file_.get()) != 0 || rename(temporary_.c_str(), name_.c_str()) != 0) Fail();
  temporary_.clear();
}

}  // namespace plait::cli
