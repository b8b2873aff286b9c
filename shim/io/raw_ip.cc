#include "shim/io/raw_ip.h"

#include <array>
#include <cstdio>
#include <string>
#include <string_view>

namespace plait::shim {
namespace {

class RawIpCategory final : public std::error_category {
 public:
  const char* name() const noexcept override { return "raw IP"; }

  std::string message(int code) const override {
    return static_cast<RawIpError>(code) == RawIpError::kNoPrivilege
               ? "SCTP over raw IP needs CAP_NET_RAW; grant it, or use UDP encapsulation"
               : "the kernel's own SCTP would abort associations over raw IP; unload its sctp "
                 "module, or use UDP encapsulation";
  }

  std::error_condition default_error_condition(int code) const noexcept override {
    return static_cast<RawIpError>(code) == RawIpError::kNoPrivilege
               ? std::errc::operation_not_permitted
               : std::errc::address_in_use;
  }
};

}  // namespace

std::error_code ToErrorCode(RawIpError error) {
  static const RawIpCategory category;
  return {static_cast<int>(error), category};
}

bool KernelHasSctp(const char* protocol_table) {
  std::FILE* table = std::fopen(protocol_table, "re");
  if (table == nullptr) return false;
  bool listed = false;
  std::array<char, 512> line{};
  while (!listed && std::fgets(line.data(), line.size(), table) != nullptr) {
    listed = std::string_view(line.data()).starts_with("SCTP");
  }
  std::fclose(table);
  return listed;
}

}  // namespace plait::shim
