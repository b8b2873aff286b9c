#pragma once

#include <optional>

#include "plait/packet.h"
#include "shim/io/ancillary_data.h"

// The IP header's addresses and traffic class, as ancillary data. RFC 3542 settles that for IPv6.
namespace plait::shim {

// Has the socket report each packet's destination and traffic class.
bool AskForIpFields(int socket, int domain);
std::optional<Address> DestinationOf(msghdr& message);
Ecn EcnOf(msghdr& message);
// A wildcard source leaves the choice to the kernel.
AncillaryData IpFieldsOf(const Transmit& batch, const Address& source);

}  // namespace plait::shim
