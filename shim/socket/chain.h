#pragma once

namespace plait::shim {

// An object's place in at most one Chain. It leaves the chain when it is destroyed.
template <typename T>
class ChainLink {
 public:
  explicit ChainLink(T* owner) : owner_(owner) {}
  ChainLink(const ChainLink&) = delete;
  ChainLink& operator=(const ChainLink&) = delete;
  ~ChainLink() { Unlink(); }

  bool linked() const { return next_ != this; }
  void Unlink() {
    previous_->next_ = next_;
    next_->previous_ = previous_;
    previous_ = next_ = this;
  }

 private:
  template <typename>
  friend class Chain;

  T* owner_;
  ChainLink* previous_ = this;
  ChainLink* next_ = this;
};

// A list that neither allocates nor owns.
template <typename T>
class Chain {
 public:
  // Null if it is empty.
  T* front() const { return head_.next_->owner_; }

  // Takes the link out of any other chain.
  void PushBack(ChainLink<T>& link) {
    link.Unlink();
    link.previous_ = head_.previous_;
    link.next_ = &head_;
    head_.previous_->next_ = &link;
    head_.previous_ = &link;
  }

  // `visit` must leave the chain as it is.
  template <typename Visit>
  void ForEach(Visit visit) const {
    for (auto* link = head_.next_; link != &head_; link = link->next_) visit(*link->owner_);
  }

 private:
  ChainLink<T> head_{nullptr};
};

}  // namespace plait::shim
