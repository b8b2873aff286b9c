#pragma once

#include "plait/types.h"

namespace plait::internal {

constexpr double Seconds(Duration time) { return std::chrono::duration<double>(time).count(); }

}  // namespace plait::internal
