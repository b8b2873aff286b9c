#pragma once

#include <string_view>

namespace plait::test {

// The build defines the macro for the programs that need it.
inline bool OnPlainPosix() { return std::string_view(PLAIT_BACK_END) == "posix"; }

}  // namespace plait::test
