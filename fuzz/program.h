#pragma once

#include <deque>

#include "fuzz/input.h"
#include "plait/sctp.h"

namespace plait::fuzz {

// A program that makes any call on a few sockets of one stack, with buffers that are just as long
// as it says. Each token's packets come back by the same token, and nothing reaches a network.
// The two C APIs share their structures and constants, so a subclass only names the calls.
class Program {
 public:
  void Run();

 protected:
  using Socket = void*;
  struct Option {
    int level;
    int name;
    Buffer value;
  };

  explicit Program(Input& input) : input_(input) {}
  ~Program() = default;

  virtual Socket Open(int type) = 0;
  virtual void SetNonBlocking(Socket socket) = 0;
  virtual void Bind(Socket socket, sockaddr* name, socklen_t size) = 0;
  virtual void Listen(Socket socket, int backlog) = 0;
  virtual void Connect(Socket socket, sockaddr* name, socklen_t size) = 0;
  virtual Socket Accept(Socket socket, sockaddr* name, socklen_t* size) = 0;
  virtual Socket PeelOff(Socket socket, plait_sctp_assoc_t id) = 0;
  virtual ssize_t Send(Socket socket, Buffer& data, sockaddr* to, Buffer& info, unsigned type) = 0;
  virtual ssize_t Receive(Socket socket, Buffer& data, Buffer& from, Buffer& info, int flags) = 0;
  virtual int SetOption(Socket socket, const Option& option) = 0;
  virtual int GetOption(Socket socket, Option& option, socklen_t* size) = 0;
  virtual void Shutdown(Socket socket, int how) = 0;
  virtual void Close(Socket socket) = 0;
  // One of the calls that the APIs do not share.
  virtual void CallOther(Socket socket) = 0;
  virtual void TakePacket(void* token, Bytes packet, std::uint8_t ecn) = 0;
  virtual void Pass(std::uint32_t milliseconds) = 0;

  static constexpr std::uintptr_t kTokens = 3;
  static void* Token(std::uintptr_t number) { return reinterpret_cast<void*>(number); }
  static sockaddr* AsName(void* bytes) { return static_cast<sockaddr*>(bytes); }
  static socklen_t SizeOf(const Buffer& bytes) { return static_cast<socklen_t>(bytes.size()); }

  void Carry(void* token, const void* packet, std::size_t size);
  plait_sctp_sockstore RollName();
  plait_sctp_assoc_t RollId() { return static_cast<plait_sctp_assoc_t>(input_.Below(8)); }
  // Zeros, but for a few fields.
  Buffer RollFields(std::size_t size);
  plait_sctp_sndinfo RollSendInfo();
  void SendSomething(Socket socket);
  bool Holds(Socket socket) const {
    return std::find(sockets_.begin(), sockets_.end(), socket) != sockets_.end();
  }
  void Release(Socket socket);

  Input& input_;

 private:
  void Begin();
  void Step();
  Socket Keep(Socket socket);
  void UseOption(Socket socket);
  void ReceiveSomething(Socket socket);
  void Exchange(std::size_t packets);

  std::vector<Socket> sockets_;
  std::deque<std::pair<void*, Buffer>> in_flight_;
};

}  // namespace plait::fuzz
