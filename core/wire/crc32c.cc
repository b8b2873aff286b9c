#include "plait/crc32c.h"

#include "core/wire/crc32c_kernels.h"

namespace plait {

std::uint32_t Crc32c(Bytes bytes, std::uint32_t crc) {
  static const internal::Crc32cKernel kKernel = [] {
    for (const auto kernel : {internal::FindFoldingCrc32c(), internal::FindHardwareCrc32c()}) {
      if (kernel != nullptr) return kernel;
    }
    return &internal::PortableCrc32c;
  }();
  return kKernel(bytes, crc);
}

}  // namespace plait
