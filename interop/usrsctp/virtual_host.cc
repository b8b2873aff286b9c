#include "interop/usrsctp/virtual_host.h"

#include <dlfcn.h>
#include <gtest/gtest.h>
#include <pthread.h>
#include <usrsctp.h>

#include <array>
#include <bit>
#include <chrono>
#include <utility>

#include "interop/usrsctp/socket_address.h"
#include "interop/usrsctp/virtual_world.h"

// Internal functions that the shared library exports, and calls through its symbol table.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void m_copydata(const void* chain, int offset, int size, void* out);
void m_freem(void* chain);
void* sctp_add_addr_to_vrf(std::uint32_t router, void* interface, std::uint32_t index,
                           std::uint32_t type, const char* name, void* entry, sockaddr* address,
                           std::uint32_t flags, int announce);
}
// NOLINTEND(readability-identifier-naming)

namespace plait::interop {
namespace {

std::function<void(Datagram)> host_output;
// The packet that Input is handing over.
const Datagram* arriving = nullptr;

void* PointerOf(const Address& token) {
  return std::bit_cast<void*>(static_cast<std::uintptr_t>(token.token()));
}

Ecn EcnOf(std::uint8_t type_of_service) { return static_cast<Ecn>(type_of_service & 3); }

int TokenOutput(void* token, void* packet, std::size_t size, std::uint8_t type_of_service,
                std::uint8_t /*dont_fragment*/) {
  const Address address = Address::Token(std::bit_cast<std::uintptr_t>(token));
  const auto* bytes = static_cast<const std::uint8_t*>(packet);
  host_output({address, address, EcnOf(type_of_service), {bytes, bytes + size}});
  return 0;
}

template <typename Function>
Function* Original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

VirtualHost::VirtualHost(std::span<const Address> addresses, std::function<void(Datagram)> output) {
  host_output = std::move(output);
  usrsctp_init_nothreads(kVirtualUdpPort, TokenOutput, nullptr);
  for (const Address& address : addresses) {
    if (address.is_ip()) {
      sctp_add_addr_to_vrf(0, nullptr, 1, 0, "lo", nullptr, SocketAddress(address, 0).get(), 0, 0);
    } else {
      usrsctp_register_address(PointerOf(address));
    }
  }
}

VirtualHost::~VirtualHost() {
  bool finished = false;
  for (int i = 0; i < 100 && !finished; ++i) {
    virtual_world::Advance(std::chrono::milliseconds(100));
    finished = usrsctp_finish() == 0;
  }
  EXPECT_TRUE(finished);
}

void VirtualHost::Input(const Datagram& packet) {
  arriving = &packet;
  usrsctp_conninput(PointerOf(packet.to), packet.bytes.data(), packet.bytes.size(),
                    static_cast<std::uint8_t>(packet.ecn));
  arriving = nullptr;
}

void VirtualHost::FinishAddressChange() {
  // The worker expects its queue's lock, with which this structure begins, to be held.
  auto* const lock = static_cast<pthread_mutex_t*>(dlsym(RTLD_DEFAULT, "sctp_it_ctl"));
  ASSERT_NE(lock, nullptr);
  pthread_mutex_lock(lock);
  Original<void()>("sctp_iterator_worker")();
  pthread_mutex_unlock(lock);
}

// NOLINTBEGIN(readability-identifier-naming)
// The thread leaves its work to FinishAddressChange.
extern "C" [[gnu::visibility("default")]] void sctp_iterator_worker() {}

// `chain` holds an IPv4 header, a UDP header and the packet.
extern "C" [[gnu::visibility("default")]] void sctp_userspace_ip_output(int* error, void* chain,
                                                                        void* /*route*/,
                                                                        void* /*association*/,
                                                                        std::uint32_t /*router*/) {
  constexpr int kIpSize = 20;
  constexpr int kUdpSize = 8;
  std::array<std::uint8_t, kIpSize + kUdpSize> headers{};
  m_copydata(chain, 0, kIpSize + kUdpSize, headers.data());
  const int size = internal::Load16(&headers[kIpSize + 4]) - kUdpSize;
  Datagram packet{Address::Ipv4(std::span(headers).subspan<12, 4>()),
                  Address::Ipv4(std::span(headers).subspan<16, 4>()), EcnOf(headers[1]),
                  std::vector<std::uint8_t>(size)};
  m_copydata(chain, kIpSize + kUdpSize, size, packet.bytes.data());
  m_freem(chain);
  host_output(std::move(packet));
  *error = 0;
}

// Every carrier's input ends up here. This makes what usrsctp_conninput passes come from UDP.
extern "C" [[gnu::visibility("default")]] void sctp_common_input_processing(
    void* chain, int ip_size, int offset, int size, sockaddr* from, sockaddr* to, void* header,
    void* chunk, std::uint8_t verify, std::uint8_t ecn, std::uint32_t router, std::uint16_t port) {
  static auto* const original = Original<decltype(sctp_common_input_processing)>(__func__);
  if (!arriving->to.is_ip()) {
    return original(chain, ip_size, offset, size, from, to, header, chunk, verify, ecn, router,
                    port);
  }
  const internal::CommonHeader ports = internal::ParseCommonHeader(arriving->bytes);
  original(chain, ip_size, offset, size, SocketAddress(arriving->from, ports.source_port).get(),
           SocketAddress(arriving->to, ports.destination_port).get(), header, chunk, verify, ecn,
           router, htons(kVirtualUdpPort));
}
// NOLINTEND(readability-identifier-naming)

}  // namespace plait::interop
