#pragma once

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <initializer_list>
#include <span>
#include <stdexcept>
#include <string>
#include <system_error>

#include "plait/types.h"

// What the measuring programs share. The words of their command lines are NAME=NUMBER.
namespace plait::interop {

struct Argument {
  std::string name;
  double* value = nullptr;
  double least = 0;
  double most = 1e7;
};

// Throws std::invalid_argument.
inline void ReadArguments(std::span<char*> words, std::initializer_list<Argument> known) {
  for (const std::string word : words) {
    const auto* argument = std::find_if(known.begin(), known.end(), [&](const Argument& candidate) {
      return word.starts_with(candidate.name + '=');
    });
    if (argument == known.end()) {
      std::string complaint = word + " sets none of:";
      for (const Argument& candidate : known) complaint += ' ' + candidate.name;
      throw std::invalid_argument(complaint);
    }
    const char* const text = word.c_str() + argument->name.size() + 1;
    char* end = nullptr;
    const double value = *argument->value = std::strtod(text, &end);
    const bool in_range = value >= argument->least && value <= argument->most;
    if (end == text || *end != '\0' || !in_range)
      throw std::invalid_argument(word + " is no number, or out of range");
  }
}

inline Duration Milliseconds(double count) {
  return std::chrono::round<Duration>(std::chrono::duration<double, std::milli>(count));
}

inline void Require(bool succeeded, const char* call) {
  if (!succeeded) throw std::system_error(errno, std::generic_category(), call);
}

inline int Main(void (*run)(std::span<char*>), int argc, char** argv) {
  try {
    run({argv + 1, argv + argc});
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", argv[0], error.what());
    return EXIT_FAILURE;
  }
}

}  // namespace plait::interop
