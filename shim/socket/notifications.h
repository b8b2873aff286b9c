#pragma once

#include <cstdint>
#include <vector>

#include "plait/association.h"
#include "plait/events.h"
#include "shim/socket/options/settings.h"
#include "shim/socket/socket.h"

namespace plait::shim {

// The bytes of one union plait_sctp_notification.
using Notification = std::vector<std::uint8_t>;

// What the application is told of `event`: nothing unless `settings` subscribe to it. With
// `mapped`, IPv4 addresses are written as IPv6.
std::vector<Notification> ToNotifications(const Event& event, const Association& association,
                                          const AssociationSettings& settings, AssociationId id,
                                          bool mapped);

}  // namespace plait::shim
