#pragma once

#include <functional>
#include <string>
#include <vector>

#include "plait/types.h"

// The experiments of two papers:
//   [1] Dreibholz, Becke, Rathgeb and Tüxen, "On the Use of Concurrent Multipath Transfer over
//       Asymmetric Paths".
//   [2] The paper on load sharing with split fast retransmit (LSFR).
namespace plait::papers {

// The defaults are section V of [1].
struct Setup {
  Duration warm_up = std::chrono::seconds(19);
  Duration duration = std::chrono::seconds(60);
  std::uint64_t seed = 1;
  // Of every link that an experiment does not set itself. The delay is one way.
  double megabits_per_second = 100;
  Duration delay = std::chrono::milliseconds(1);
  std::size_t message_size = 1452;
  // Multiplies each experiment's buffer sizes.
  double buffer_scale = 1;
};

struct Measurement {
  // Mbit/s of payload that reached the application.
  double goodput = 0;
  // The same for the flow that it competed with, if any.
  double rival_goodput = 0;
  // Chunks sent again, and those of them that had arrived already, over the whole run.
  std::uint64_t retransmissions = 0;
  std::uint64_t needless = 0;
};

// One simulation, and its place in a plot.
struct Point {
  std::string experiment;
  std::string series;
  double x = 0;
  std::function<Measurement()> run;
};

std::vector<Point> Points(const Setup& setup);

}  // namespace plait::papers
