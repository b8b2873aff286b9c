// The C API's stacks.
#include <algorithm>
#include <chrono>
#include <climits>
#include <cstddef>
#include <cstring>

#include "shim/api/handles.h"

namespace plait::shim {
namespace {

constexpr std::uint32_t kKnownStackFlags =
    PLAIT_STACK_NO_THREAD | PLAIT_STACK_CHECKSUM_OFFLOAD | PLAIT_STACK_IGNORE_STRAYS;

// A program built for an earlier release gives fewer fields. One built for a later release works as
// long as it leaves the later fields zero.
bool ReadStackOptions(const plait_stack_options* given, std::size_t size, plait_stack_handle& out) {
  if (given == nullptr) return size == 0;
  if (size < offsetof(plait_stack_options, buffer_budget)) return false;
  const std::size_t known = std::min(size, sizeof out.options);
  std::memcpy(&out.options, given, known);
  const auto* bytes = reinterpret_cast<const char*>(given);
  return std::all_of(bytes + known, bytes + size, [](char byte) { return byte == 0; }) &&
         (out.options.flags & ~kKnownStackFlags) == 0 &&
         (out.options.clock == nullptr || !out.threaded());
}

int FromSystem(std::error_code error) {
  return error ? FailWith(error.default_error_condition().value()) : 0;
}

bool CarriesTokens(const plait_stack_t* stack, const void* token) {
  return stack != nullptr && stack->options.output != nullptr && token != nullptr;
}

bool IsInUsersLoop(const plait_stack_t* stack) { return stack != nullptr && !stack->threaded(); }

}  // namespace
}  // namespace plait::shim

using plait::Duration;
using plait::Ecn;
using plait::StrayPolicy;
using namespace plait::shim;

plait_stack_t* plait_stack_create(const plait_stack_options* options, size_t size) {
  auto handle = std::make_unique<plait_stack_handle>();
  if (!ReadStackOptions(options, size, *handle)) {
    errno = EINVAL;
    return nullptr;
  }
  const plait_stack_options& given = handle->options;
  StackOptions wanted{.threaded = handle->threaded(),
                      .output = given.output != nullptr ? handle.get() : nullptr,
                      .clock = given.clock != nullptr ? handle.get() : nullptr,
                      .entropy = given.random != nullptr ? handle.get() : nullptr};
  wanted.endpoint.token_checksum_offload = (given.flags & PLAIT_STACK_CHECKSUM_OFFLOAD) != 0;
  if (given.buffer_budget != 0) wanted.endpoint.buffer_budget = given.buffer_budget;
  if ((given.flags & PLAIT_STACK_IGNORE_STRAYS) != 0) {
    wanted.endpoint.strays = StrayPolicy::kIgnoreAll;
  }
  std::error_code error;
  handle->stack = Stack::Create(wanted, error);
  return FromSystem(error) == 0 ? handle.release() : nullptr;
}

int plait_stack_drain(plait_stack_t* stack, int timeout_ms) {
  if (stack == nullptr) return FailWith(EINVAL);
  const Duration timeout = timeout_ms < 0 ? Duration::max() : std::chrono::milliseconds(timeout_ms);
  return stack->stack->AwaitShutdowns(timeout) ? 0 : FailWith(ETIMEDOUT);
}

void plait_stack_destroy(plait_stack_t* stack) { delete stack; }

int plait_stack_open_udp(plait_stack_t* stack, uint16_t port) {
  if (stack == nullptr) return FailWith(EINVAL);
  return FromSystem(stack->stack->OpenUdp(port)) == 0 ? stack->stack->udp_port() : -1;
}

int plait_stack_open_raw(plait_stack_t* stack) {
  return stack == nullptr ? FailWith(EINVAL) : FromSystem(stack->stack->OpenRaw());
}

int plait_stack_register_token(plait_stack_t* stack, void* token) {
  if (!CarriesTokens(stack, token)) return FailWith(EINVAL);
  stack->stack->RegisterToken(reinterpret_cast<std::uintptr_t>(token));
  return 0;
}

int plait_stack_deregister_token(plait_stack_t* stack, void* token) {
  if (!CarriesTokens(stack, token)) return FailWith(EINVAL);
  stack->stack->DeregisterToken(reinterpret_cast<std::uintptr_t>(token));
  return 0;
}

int plait_stack_input(plait_stack_t* stack, void* token, const void* packet, size_t size,
                      uint8_t tos) {
  if (!CarriesTokens(stack, token)) return FailWith(EINVAL);
  if (packet == nullptr && size > 0) return FailWith(EFAULT);
  stack->stack->Input(reinterpret_cast<std::uintptr_t>(token),
                      {static_cast<const std::uint8_t*>(packet), size}, static_cast<Ecn>(tos & 3));
  return 0;
}

int plait_stack_descriptor(plait_stack_t* stack) {
  if (!IsInUsersLoop(stack)) return FailWith(EINVAL);
  const Expected<int> descriptor = stack->stack->Descriptor();
  return descriptor ? descriptor.value : ToResult(descriptor.error);
}

int plait_stack_timeout(plait_stack_t* stack) {
  if (!IsInUsersLoop(stack)) return FailWith(EINVAL);
  const Duration timeout = stack->stack->Timeout();
  if (timeout == Duration::max()) return -1;
  const auto milliseconds = std::chrono::ceil<std::chrono::milliseconds>(timeout).count();
  return static_cast<int>(std::min<std::int64_t>(milliseconds, INT_MAX));
}

int plait_stack_process(plait_stack_t* stack) {
  if (!IsInUsersLoop(stack)) return FailWith(EINVAL);
  stack->stack->Process();
  return 0;
}
