// Gives the options their view of a socket.
#include "shim/socket/option_target.h"
#include "shim/socket/options/options.h"
#include "shim/socket/socket_impl.h"

namespace plait::shim {

class SocketImpl::OptionView final : public OptionTarget {
 public:
  explicit OptionView(SocketImpl& socket) : socket_(socket) {}

  Address::Family family() const override { return socket_.family_; }
  Style style() const override { return socket_.style_; }
  bool is_bound() const override { return socket_.binding_.is_bound(); }
  bool is_listening() const override { return socket_.listener_.is_listening(); }
  Instant now() override { return socket_.engine_.now(); }
  SocketSettings& settings() override { return socket_.settings_; }

  AssociationHandle Find(AssociationId id) override { return HandleOf(socket_.Find(id)); }
  AssociationHandle Find(const Name& peer) override { return HandleOf(socket_.Find(peer)); }
  std::vector<AssociationHandle> All() override {
    std::vector<AssociationHandle> handles;
    for (Member* member : socket_.Live()) handles.push_back(HandleOf(member));
    return handles;
  }

  void Raise(AssociationId id, const Event& event) override {
    if (Member* member = socket_.Find(id)) socket_.Notify(*member, event);
  }
  Error TakeError() override { return socket_.TakeError(); }

 private:
  static AssociationHandle HandleOf(Member* member) {
    if (member == nullptr) return {};
    return {member->id, member->core, &member->settings};
  }

  SocketImpl& socket_;
};

Error SocketImpl::GetOption(int level, int name, void* value, socklen_t* size) {
  const Call call(*this);
  OptionView view(*this);
  return shim::GetOption(view, level, name, value, size);
}

Error SocketImpl::SetOption(int level, int name, const void* value, socklen_t size) {
  const Call call(*this);
  OptionView view(*this);
  const Error error = shim::SetOption(view, level, name, value, size);
  listener_.Refresh();
  queue_.SetExclusive(settings_.fragment_interleave == FragmentInterleave::kNothing);
  // A smaller buffer, or a higher mark, is a crossing like any other.
  if (Member* member = one_to_one() ? Find(AssociationId{}) : nullptr) {
    if (member->core->send_room() < LowWater(*member)) WantRoom(*member, LowWater(*member));
  }
  if (!queue_.empty()) {
    readers_.Wake();
    if (receiver_) engine_.Schedule(*this);
  }
  Publish();
  return error;
}

void SocketImpl::SetNonBlocking(bool non_blocking) {
  const std::lock_guard lock(engine_.mutex());
  non_blocking_ = non_blocking;
}

bool SocketImpl::IsNonBlocking() {
  const std::lock_guard lock(engine_.mutex());
  return non_blocking_;
}

}  // namespace plait::shim
