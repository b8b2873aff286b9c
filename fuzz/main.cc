// libFuzzer's entry points. All targets share one program, so that the product is linked once.
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "fuzz/targets.h"
#include "tests/soak/trial.h"

namespace plait::fuzz {
namespace {

struct Target {
  std::string_view flag;
  void (*run)(Input&);
};

// libFuzzer leaves alone the flags that begin with two dashes.
constexpr Target kTargets[] = {
    {"--codec", FuzzCodec},
    {"--listener", FuzzListener},
    {"--association", FuzzAssociation},
    {"--traffic", FuzzTraffic},
    {"--network", [](Input& input) { soak::RunTrial(input); }},
    {"--socket", FuzzSocket},
    {"--usrsctp", FuzzUsrsctp},
    {"--structures", FuzzStructures},
};

const Target* chosen_target = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  for (const Target& target : kTargets) {
    if (std::find(*argv, *argv + *argc, target.flag) != *argv + *argc) chosen_target = &target;
  }
  if (chosen_target != nullptr) return 0;
  std::fputs("usage: plait_fuzz TARGET [libFuzzer's options and inputs]\ntargets:", stderr);
  for (const Target& target : kTargets) std::fprintf(stderr, " %s", target.flag.data());
  std::fputs("\n", stderr);
  std::exit(2);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  Input input({data, size});
  chosen_target->run(input);
  return 0;
}

}  // namespace plait::fuzz
