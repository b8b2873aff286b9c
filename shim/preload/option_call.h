#pragma once

#include "shim/preload/libc.h"
#include "shim/preload/linux_abi.h"
#include "shim/preload/sctp_socket.h"

namespace plait::preload {

// One getsockopt or setsockopt. An option's handler serves both: it reads the argument, gives it to
// the socket layer, and answers with what comes back.
class OptionCall {
 public:
  // `answer` is null for setsockopt.
  OptionCall(SctpSocket& target, const void* argument, void* answer, socklen_t& size)
      : socket(target), argument_(argument), answer_(answer), size_(size) {}

  bool sets() const { return answer_ == nullptr; }
  socklen_t size() const { return size_; }
  const void* argument() const { return argument_; }
  void* answer() const { return answer_; }
  void set_size(std::size_t size) { size_ = static_cast<socklen_t>(size); }

  // Nothing, with errno set, if the argument has fewer than `least` bytes.
  template <typename Value>
  std::optional<Value> Read(std::size_t least = sizeof(Value)) const {
    if (size_ >= least) return Load<Value>(argument_, size_);
    errno = EINVAL;
    return std::nullopt;
  }
  // Ends the call with success. A getsockopt gets as much of `value` as fits.
  template <typename Value>
  int Answer(const Value& value) {
    if (sets()) return 0;
    set_size(std::min<std::size_t>(size_, sizeof value));
    std::memcpy(answer_, &value, size_);
    return 0;
  }

  template <typename Value>
  bool Get(int name, Value& value, int level = IPPROTO_SCTP) const {
    socklen_t size = sizeof value;
    return plait_getsockopt(socket.native(), level, name, &value, &size) == 0;
  }
  template <typename Value>
  bool Set(int name, const Value& value, int level = IPPROTO_SCTP) const {
    return plait_setsockopt(socket.native(), level, name, &value, sizeof value) == 0;
  }
  // The one of the two that this call is.
  template <typename Value>
  bool Exchange(int name, Value& value, int level = IPPROTO_SCTP) const {
    return sets() ? Set(name, value, level) : Get(name, value, level);
  }
  // For an argument that both sides lay out alike.
  int Pass(int name, int level = IPPROTO_SCTP) {
    return sets() ? plait_setsockopt(socket.native(), level, name, argument_, size_)
                  : plait_getsockopt(socket.native(), level, name, answer_, &size_);
  }

  SctpSocket& socket;

 private:
  const void* argument_;
  void* answer_;
  socklen_t& size_;
};

// The options of level IPPROTO_SCTP that name a path or describe one. Nothing for any other.
std::optional<int> HandlePathOption(OptionCall& call, int name);
// All of level IPPROTO_SCTP.
int HandleSctpOption(OptionCall& call, int name);

}  // namespace plait::preload
