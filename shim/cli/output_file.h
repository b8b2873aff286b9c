#pragma once

#include <string>

#include "plait/types.h"
#include "shim/io/file_descriptor.h"

namespace plait::cli {

// Where received data goes. A regular file is written under a temporary name, which is removed
// unless Commit renames it. Standard output, a pipe or a device is written directly.
class OutputFile {
 public:
  explicit OutputFile(const std::string& name);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  int descriptor() const { return file_.get(); }
  // Takes what it can without waiting for a reader, and returns the count.
  std::size_t Write(Bytes bytes);
  // Puts the file on the disk, under its final name.
  void Commit();

 private:
  [[noreturn]] void Fail() const;

  std::string name_;
  std::string temporary_;
  shim::FileDescriptor file_;
};

}  // namespace plait::cli
