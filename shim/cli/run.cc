// plait run.
#include <cstdlib>
#include <filesystem>

#include "shim/cli/command.h"
#include "shim/io/file_descriptor.h"

namespace plait::cli {
namespace {

std::string FindPreloadLibrary() {
  std::error_code error;
  const std::filesystem::path command = std::filesystem::read_symlink("/proc/self/exe", error);
  if (error) throw Failure("cannot tell where plait is installed", error);
  std::string library = (command.parent_path() / PLAIT_PRELOAD_FROM_COMMAND).lexically_normal();
  if (access(library.c_str(), R_OK) != 0) throw Failure(library, shim::LastError());
  if (library.find_first_of(" :") != std::string::npos) {
    throw Failure("LD_PRELOAD cannot name " + library + ", whose path has a space or a colon");
  }
  return library;
}

}  // namespace

void RunPreloaded(std::vector<std::string> program,
                  const std::map<std::string, std::string>& variables) {
  if (!program.empty() && program.front() == "--") program.erase(program.begin());
  if (program.empty()) throw Failure("run needs a program");
  if (program.front().starts_with('-')) throw Failure("run has no option " + program.front());
  const char* const others = std::getenv("LD_PRELOAD");
  const std::string libraries =
      (others != nullptr ? others + std::string(":") : "") + FindPreloadLibrary();
  setenv("LD_PRELOAD", libraries.c_str(), 1);
  for (const auto& [name, value] : variables) setenv(name.c_str(), value.c_str(), 1);

  std::vector<char*> words;
  words.reserve(program.size() + 1);
  for (std::string& word : program) words.push_back(word.data());
  words.push_back(nullptr);
  execvp(words.front(), words.data());
  throw Failure("cannot run " + program.front(), shim::LastError());
}

}  // namespace plait::cli
