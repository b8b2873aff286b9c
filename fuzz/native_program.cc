// The calls of plait/sctp.h.
#include "fuzz/program.h"
#include "fuzz/targets.h"

namespace plait::fuzz {
namespace {

class NativeProgram final : public Program {
 public:
  explicit NativeProgram(Input& input) : Program(input) {
    const plait_stack_options options{
        .flags = PLAIT_STACK_NO_THREAD | static_cast<std::uint32_t>(input.Below(4) << 1),
        .context = this,
        .output = [](void* self, void* token, void* packet, std::size_t size, std::uint8_t,
                     int) { static_cast<NativeProgram*>(self)->Carry(token, packet, size); },
        .clock = [](void* self) { return static_cast<NativeProgram*>(self)->nanoseconds_; },
        .random =
            [](void* self, void* bytes, std::size_t size) {
              static_cast<NativeProgram*>(self)->random_.Fill(
                  {static_cast<std::uint8_t*>(bytes), size});
            }};
    stack_ = plait_stack_create(&options, sizeof options);
    for (std::uintptr_t token = 1; token <= kTokens; ++token)
      plait_stack_register_token(stack_, Token(token));
  }
  NativeProgram(const NativeProgram&) = delete;
  ~NativeProgram() { plait_stack_destroy(stack_); }

 private:
  static plait_socket_t* Own(Socket socket) { return static_cast<plait_socket_t*>(socket); }

  Socket Open(int type) override { return plait_socket(stack_, PLAIT_AF_CONN, type, 0); }
  void SetNonBlocking(Socket socket) override { plait_set_non_blocking(Own(socket), 1); }
  void Bind(Socket socket, sockaddr* name, socklen_t size) override {
    plait_bind(Own(socket), name, size);
  }
  void Listen(Socket socket, int backlog) override { plait_listen(Own(socket), backlog); }
  void Connect(Socket socket, sockaddr* name, socklen_t size) override {
    plait_connect(Own(socket), name, size);
  }
  Socket Accept(Socket socket, sockaddr* name, socklen_t* size) override {
    return plait_accept(Own(socket), name, size);
  }
  Socket PeelOff(Socket socket, plait_sctp_assoc_t id) override {
    return plait_sctp_peeloff(Own(socket), id);
  }
  ssize_t Send(Socket socket, Buffer& data, sockaddr* to, Buffer& info, unsigned type) override {
    const std::size_t half = data.size() / 2;
    const iovec parts[] = {{data.data(), half}, {data.data() + half, data.size() - half}};
    return plait_sctp_sendv(Own(socket), parts, 2, to, to != nullptr, info.data(), SizeOf(info),
                            type, 0);
  }
  ssize_t Receive(Socket socket, Buffer& data, Buffer& from, Buffer& info, int flags) override {
    iovec part{data.data(), data.size()};
    socklen_t from_size = SizeOf(from);
    if (input_.Flip()) {
      msghdr message{.msg_name = from.data(),
                     .msg_namelen = from_size,
                     .msg_iov = &part,
                     .msg_iovlen = 1,
                     .msg_control = info.data(),
                     .msg_controllen = info.size()};
      return plait_recvmsg(Own(socket), &message, flags);
    }
    socklen_t info_size = SizeOf(info);
    unsigned type = 0;
    return plait_sctp_recvv(Own(socket), &part, 1, AsName(from.data()), &from_size, info.data(),
                            &info_size, &type, &flags);
  }
  int SetOption(Socket socket, const Option& option) override {
    return plait_setsockopt(Own(socket), option.level, option.name, option.value.data(),
                            SizeOf(option.value));
  }
  int GetOption(Socket socket, Option& option, socklen_t* size) override {
    if (input_.OneIn(8))
      return plait_sctp_opt_info(Own(socket), RollId(), option.name, option.value.data(), size);
    return plait_getsockopt(Own(socket), option.level, option.name, option.value.data(), size);
  }
  void Shutdown(Socket socket, int how) override { plait_shutdown(Own(socket), how); }
  void Close(Socket socket) override { plait_close(Own(socket)); }
  void TakePacket(void* token, Bytes packet, std::uint8_t ecn) override {
    plait_stack_input(stack_, token, packet.data(), packet.size(), ecn);
  }
  void Pass(std::uint32_t milliseconds) override {
    nanoseconds_ += milliseconds * std::uint64_t{1'000'000};
    if (plait_stack_timeout(stack_) == 0) plait_stack_process(stack_);
  }

  void CallOther(Socket socket) override {
    plait_socket_t* own = Own(socket);
    plait_sctp_sockstore name = RollName();
    socklen_t size = sizeof name;
    plait_sctp_assoc_t id = RollId();
    sockaddr* list = nullptr;
    const std::size_t choice = input_.Below(12);
    if (choice < 2) SendWithControl(own);
    if (choice == 2) plait_sctp_connectx(own, &name.sa, 1, &id);
    if (choice == 3) plait_sctp_bindx(own, &name.sa, 1, PLAIT_SCTP_BINDX_ADD_ADDR);
    if (choice == 4) plait_sctp_bindx(own, &name.sa, 1, PLAIT_SCTP_BINDX_REM_ADDR);
    if (choice == 5 && plait_sctp_getpaddrs(own, id, &list) > 0) plait_sctp_freepaddrs(list);
    if (choice == 6 && plait_sctp_getladdrs(own, id, &list) > 0) plait_sctp_freeladdrs(list);
    if (choice == 7) plait_getsockname(own, &name.sa, &size);
    if (choice == 8) plait_getpeername(own, &name.sa, &size);
    if (choice == 9) plait_socket_events(own);
    if (choice == 10) plait_stack_deregister_token(stack_, name.sconn.sconn_addr);
    if (choice == 11) plait_stack_register_token(stack_, name.sconn.sconn_addr);
  }

  void SendWithControl(plait_socket_t* socket) {
    Buffer control;
    for (std::size_t count = input_.Below(4); count > 0; --count) {
      const Buffer fields = RollFields(input_.Among({16, 8, 2, 4, 32}));
      cmsghdr header{};
      header.cmsg_len = input_.Near16(CMSG_LEN(fields.size()));
      header.cmsg_level = PLAIT_IPPROTO_SCTP;
      header.cmsg_type = static_cast<int>(input_.Below(12));
      control.resize(CMSG_ALIGN(control.size()));
      internal::Append(control, {reinterpret_cast<const std::uint8_t*>(&header), sizeof header});
      internal::Append(control, fields);
    }
    control.shrink_to_fit();
    Buffer data(100);
    iovec part{data.data(), data.size()};
    plait_sctp_sockstore to = RollName();
    const bool named = input_.Flip();
    const msghdr message{.msg_name = named ? &to : nullptr,
                         .msg_namelen = named ? socklen_t{sizeof to} : 0,
                         .msg_iov = &part,
                         .msg_iovlen = 1,
                         .msg_control = control.data(),
                         .msg_controllen = control.size()};
    plait_sendmsg(socket, &message, input_.Flip() ? MSG_EOR : 0);
  }

  std::uint64_t nanoseconds_ = 0;
  sim::Random random_{0};
  plait_stack_t* stack_ = nullptr;
};

}  // namespace

void FuzzSocket(Input& input) { NativeProgram(input).Run(); }

}  // namespace plait::fuzz
