#pragma once

#include "tests/soak/party.h"

// What an application may do at any time.
namespace plait::soak {

// Plans messages, stops or resumes reading, changes settings, makes a request, or does nothing.
void Act(Dice& dice, Party& party);
// Asks for a change of streams or of addresses. The association may refuse.
void MakeRequest(Dice& dice, Party& party);
StreamId RollStream(Dice& dice);

}  // namespace plait::soak
