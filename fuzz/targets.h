#pragma once

#include "fuzz/input.h"

// Each runs one input, and throws a Violation if a promise is broken.
namespace plait::fuzz {

void FuzzCodec(Input& input);
void FuzzListener(Input& input);
void FuzzAssociation(Input& input);
void FuzzTraffic(Input& input);
void FuzzSocket(Input& input);
void FuzzUsrsctp(Input& input);
void FuzzStructures(Input& input);

}  // namespace plait::fuzz
