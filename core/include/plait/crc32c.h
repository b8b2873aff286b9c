#pragma once

#include <cstdint>

#include "plait/export.h"
#include "plait/types.h"

namespace plait {

// The CRC32c of `bytes` (RFC 9260 appendix A): "123456789" gives 0xE3069283. To go on from earlier
// bytes, pass their CRC as `crc`. It uses the processor's instructions where there are any.
PLAIT_EXPORT std::uint32_t Crc32c(Bytes bytes, std::uint32_t crc = 0);

}  // namespace plait
