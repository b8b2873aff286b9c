#pragma once

#include "plait/types.h"

namespace plait::internal {

constexpr double Seconds(Duration time) { return static_cast<double>(time.count()) * 1e-9; }

}  // namespace plait::internal
