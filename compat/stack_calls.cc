// The calls that concern the whole stack.
#include <usrsctp.h>

#include <chrono>
#include <cstdint>

#include "compat/errors.h"
#include "compat/runtime.h"
#include "compat/sysctl.h"

using plait::compat::Fail;
using plait::compat::Runtime;
using plait::compat::Sysctl;

namespace {

std::uint64_t Token(void* address) { return reinterpret_cast<std::uintptr_t>(address); }

int SetSysctl(Sysctl sysctl, std::uint32_t value) {
  if (!Write(sysctl, value)) return Fail(EINVAL);
  if (const auto runtime = Runtime::Current()) runtime->Apply(sysctl);
  return 0;
}

}  // namespace

void usrsctp_init(uint16_t udp_port, int (*conn_output)(void*, void*, size_t, uint8_t, uint8_t),
                  void (*debug_printf)(const char*, ...)) {
  Runtime::Start({/*threaded=*/true, udp_port, conn_output, debug_printf});
}

void usrsctp_init_nothreads(uint16_t udp_port,
                            int (*conn_output)(void*, void*, size_t, uint8_t, uint8_t),
                            void (*debug_printf)(const char*, ...)) {
  Runtime::Start({/*threaded=*/false, udp_port, conn_output, debug_printf});
}

int usrsctp_finish() { return Runtime::Stop() ? 0 : Fail(EBUSY); }

void usrsctp_handle_timers(uint32_t elapsed_milliseconds) {
  if (const auto runtime = Runtime::Current()) {
    runtime->Tick(std::chrono::milliseconds(elapsed_milliseconds));
  }
}

void usrsctp_register_address(void* addr) {
  if (const auto runtime = Runtime::Current()) runtime->stack().RegisterToken(Token(addr));
}

void usrsctp_deregister_address(void* addr) {
  if (const auto runtime = Runtime::Current()) runtime->stack().DeregisterToken(Token(addr));
}

void usrsctp_conninput(void* addr, const void* packet, size_t length, uint8_t ecn) {
  if (const auto runtime = Runtime::Current(); runtime && packet) {
    runtime->stack().Input(Token(addr), {static_cast<const std::uint8_t*>(packet), length},
                           static_cast<plait::Ecn>(ecn & 3));
  }
}

void usrsctp_enable_crc32c_offload() {
  if (const auto runtime = Runtime::Current()) runtime->SetChecksumOffload(true);
}

void usrsctp_disable_crc32c_offload() {
  if (const auto runtime = Runtime::Current()) runtime->SetChecksumOffload(false);
}

#define PLAIT_SYSCTL_CALLS(kind, name, ...)                                \
  uint32_t usrsctp_sysctl_get_sctp_##name() { return Read(Sysctl::name); } \
  int usrsctp_##kind##_set_sctp_##name(uint32_t value) { return SetSysctl(Sysctl::name, value); }
PLAIT_SYSCTLS(PLAIT_SYSCTL_CALLS)
