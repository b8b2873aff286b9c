#pragma once

#include "fuzz/input.h"
#include "plait/config.h"

// The settings that an input can choose. The order of the choices gives the committed inputs their
// meaning, which is why they are not shared with the soak.
namespace plait::fuzz {

// Every station has these keys, so that a forger can sign.
std::vector<SharedKey> SharedKeys();

// Any features, with small buffers and packets, and limits under which an association lasts.
Config RollFeatures(Input& input);
// The same, with a few settings under which an association need not last.
Config RollConfig(Input& input);
// The same, with packets of every valid size, automatic buffers and the default limits.
Config RollLargeConfig(Input& input);

}  // namespace plait::fuzz
