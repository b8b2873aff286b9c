#include "shim/socket/listener.h"

namespace plait::shim {

Status Listener::Apply() {
  const ListenOptions options{binding_.ForCore(), config_, load_ >= backlog_};
  if (id_) return engine_.endpoint().UpdateListener(*id_, options);
  const Result<ListenerId> listener = engine_.endpoint().Listen(options);
  if (listener) {
    id_ = listener.value;
    engine_.listeners()[*id_] = &owner_;
  }
  return listener.status;
}

Error Listener::Start(std::size_t backlog) {
  backlog_ = backlog;
  return ToError(Apply());
}

void Listener::Stop() {
  if (!id_) return;
  engine_.endpoint().StopListening(*id_);
  engine_.listeners().erase(*id_);
  id_.reset();
}

void Listener::Refresh() {
  if (id_ && Apply() != Status::kOk) {
    engine_.diagnostics().Log("the listener on port " + std::to_string(binding_.port()) +
                              " keeps its settings: another has one of its new addresses");
  }
}

void Listener::ChangeLoad(int change) {
  const bool was_full = load_ >= backlog_;
  load_ += change;
  if (was_full != (load_ >= backlog_)) Refresh();
}

void Listener::Enqueue(ChainLink<SocketImpl>& child) {
  pending_.PushBack(child);
  ChangeLoad(1);
}

void Listener::Dequeue(ChainLink<SocketImpl>& child) {
  child.Unlink();
  ChangeLoad(-1);
}

}  // namespace plait::shim
