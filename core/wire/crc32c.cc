#include "plait/crc32c.h"

#include "core/wire/crc32c_kernels.h"

namespace plait {

std::uint32_t Crc32c(Bytes bytes, std::uint32_t crc) {
  static const internal::Crc32cKernel kKernel = [] {
    const internal::Crc32cKernel hardware = internal::FindHardwareCrc32c();
    return hardware != nullptr ? hardware : internal::PortableCrc32c;
  }();
  return kKernel(bytes, crc);
}

}  // namespace plait
