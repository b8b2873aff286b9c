#pragma once

#include "shim/socket/notifications.h"

namespace plait::preload {

// Rewrites it as Linux's union sctp_notification.
void ToLinuxNotification(shim::Notification& notification);

}  // namespace plait::preload
