// The calls of usrsctp.h, with its callbacks and sysctls.
#include <usrsctp.h>

#include "compat/sysctl_table.h"
#include "fuzz/program.h"
#include "fuzz/targets.h"

namespace plait::fuzz {
namespace {

#define PLAIT_SYSCTL_SETTER(kind, name, ...) usrsctp_##kind##_set_sctp_##name,
constexpr int (*kSysctlSetters[])(std::uint32_t) = {PLAIT_SYSCTLS(PLAIT_SYSCTL_SETTER)};

// There is one stack to a process, and its callbacks take no context.
class UsrsctpProgram final : public Program {
 public:
  explicit UsrsctpProgram(Input& input) : Program(input) {
    self = this;
    usrsctp_init_nothreads(0, Output, nullptr);
    for (std::uintptr_t token = 1; token <= kTokens; ++token)
      usrsctp_register_address(Token(token));
    for (std::size_t count = input.Below(4); count > 0; --count) SetSysctl();
  }
  UsrsctpProgram(const UsrsctpProgram&) = delete;
  ~UsrsctpProgram() { self = nullptr; }

  static inline UsrsctpProgram* self = nullptr;
  sim::Random random{0};

 private:
  using Handle = struct socket;
  static Handle* Own(Socket socket) { return static_cast<Handle*>(socket); }

  static int Output(void* token, void* packet, std::size_t size, std::uint8_t, std::uint8_t) {
    self->Carry(token, packet, size);
    return 0;
  }
  static int OnReceive(Handle* socket, sctp_sockstore, void* data, std::size_t, sctp_rcvinfo, int,
                       void*) {
    std::free(data);
    self->React(socket);
    return 1;
  }
  static int OnRoom(Handle* socket, std::uint32_t, void*) {
    self->React(socket);
    return 1;
  }
  static void OnUpcall(Handle* socket, void*, int) { self->React(socket); }

  // A socket is closed only while no call on it is under way.
  void React(Socket socket) {
    if (!Holds(socket) || !std::exchange(may_react_, false)) return;
    const std::size_t choice = input_.Below(8);
    if (choice == 6) SendSomething(socket);
    if (choice == 7) Release(socket);
    may_react_ = true;
  }
  void SetSysctl() {
    const auto set = input_.Pick(kSysctlSetters);
    set(input_.Near(input_.Among({0U, 2000U})));
  }

  Socket Open(int type) override {
    const std::size_t style = input_.Below(4);
    Handle* socket =
        usrsctp_socket(AF_CONN, type, IPPROTO_SCTP, style >= 2 ? OnReceive : nullptr,
                       style == 3 ? OnRoom : nullptr, style == 3 ? input_.Near(0) : 0, nullptr);
    if (style == 1) usrsctp_set_upcall(socket, OnUpcall, nullptr);
    return socket;
  }
  void SetNonBlocking(Socket socket) override { usrsctp_set_non_blocking(Own(socket), 1); }
  void Bind(Socket socket, sockaddr* name, socklen_t size) override {
    usrsctp_bind(Own(socket), name, size);
  }
  void Listen(Socket socket, int backlog) override { usrsctp_listen(Own(socket), backlog); }
  void Connect(Socket socket, sockaddr* name, socklen_t size) override {
    usrsctp_connect(Own(socket), name, size);
  }
  Socket Accept(Socket socket, sockaddr* name, socklen_t* size) override {
    return usrsctp_accept(Own(socket), name, size);
  }
  Socket PeelOff(Socket socket, sctp_assoc_t id) override {
    return usrsctp_peeloff(Own(socket), id);
  }
  ssize_t Send(Socket socket, Buffer& data, sockaddr* to, Buffer& info, unsigned type) override {
    // It takes no null pointer, even for no bytes.
    const void* bytes = data.empty() ? static_cast<void*>(this) : data.data();
    return usrsctp_sendv(Own(socket), bytes, data.size(), to, to != nullptr, info.data(),
                         SizeOf(info), type, 0);
  }
  ssize_t Receive(Socket socket, Buffer& data, Buffer& from, Buffer& info, int flags) override {
    socklen_t from_size = SizeOf(from);
    socklen_t info_size = SizeOf(info);
    unsigned type = 0;
    return usrsctp_recvv(Own(socket), data.data(), data.size(), AsName(from.data()), &from_size,
                         info.data(), &info_size, &type, &flags);
  }
  int SetOption(Socket socket, const Option& option) override {
    return usrsctp_setsockopt(Own(socket), option.level, option.name, option.value.data(),
                              SizeOf(option.value));
  }
  int GetOption(Socket socket, Option& option, socklen_t* size) override {
    if (input_.OneIn(8))
      return usrsctp_opt_info(Own(socket), RollId(), option.name, option.value.data(), size);
    return usrsctp_getsockopt(Own(socket), option.level, option.name, option.value.data(), size);
  }
  void Shutdown(Socket socket, int how) override { usrsctp_shutdown(Own(socket), how); }
  // An association that outlived its socket would keep the stack from finishing.
  void Close(Socket socket) override {
    const linger abortive{1, 0};
    usrsctp_setsockopt(Own(socket), SOL_SOCKET, SO_LINGER, &abortive, sizeof abortive);
    usrsctp_close(Own(socket));
  }
  void TakePacket(void* token, Bytes packet, std::uint8_t ecn) override {
    may_react_ = true;
    usrsctp_conninput(token, packet.data(), packet.size(), ecn);
    may_react_ = false;
  }
  void Pass(std::uint32_t milliseconds) override {
    may_react_ = true;
    usrsctp_handle_timers(milliseconds);
    may_react_ = false;
  }

  void CallOther(Socket socket) override {
    Handle* own = Own(socket);
    plait_sctp_sockstore name = RollName();
    sctp_assoc_t id = RollId();
    sockaddr* list = nullptr;
    sctpstat statistics;
    const std::size_t choice = input_.Below(12);
    if (choice == 0) SetSysctl();
    if (choice == 1) usrsctp_get_stat(&statistics);
    if (choice == 2) usrsctp_connectx(own, &name.sa, 1, &id);
    if (choice == 3) usrsctp_bindx(own, &name.sa, 1, SCTP_BINDX_ADD_ADDR);
    if (choice == 4) usrsctp_bindx(own, &name.sa, 1, SCTP_BINDX_REM_ADDR);
    if (choice == 5 && usrsctp_getpaddrs(own, id, &list) > 0) usrsctp_freepaddrs(list);
    if (choice == 6 && usrsctp_getladdrs(own, id, &list) > 0) usrsctp_freeladdrs(list);
    if (choice == 7) usrsctp_getassocid(own, &name.sa);
    if (choice == 8) usrsctp_enable_crc32c_offload();
    if (choice == 9) usrsctp_get_events(own);
    if (choice == 10) usrsctp_deregister_address(name.sconn.sconn_addr);
    if (choice == 11) usrsctp_register_address(name.sconn.sconn_addr);
  }

  bool may_react_ = false;
};

}  // namespace

// This API takes no clock and no entropy, so the linker puts these in place of the system's.
extern "C" int __wrap_getentropy(void* bytes, std::size_t size) {
  UsrsctpProgram::self->random.Fill({static_cast<std::uint8_t*>(bytes), size});
  return 0;
}
// std::chrono::steady_clock::now()
extern "C" std::int64_t __wrap__ZNSt6chrono3_V212steady_clock3nowEv() { return 0; }

void FuzzUsrsctp(Input& input) {
  UsrsctpProgram program(input);
  program.Run();
  Require(usrsctp_finish() == 0, "the stack finishes once its sockets are closed");
}

}  // namespace plait::fuzz
