#pragma once

#include <utility>

namespace plait::internal {

template <typename T>
struct ListLinks {
  T* previous = nullptr;
  T* next = nullptr;
};

// A doubly linked list of objects that it does not own, through their member `kLinks`.
template <typename T, ListLinks<T> T::*kLinks>
class IntrusiveList {
 public:
  T* front() const { return front_; }
  static T* Next(const T& item) { return (item.*kLinks).next; }
  bool Contains(const T& item) const {
    return (item.*kLinks).previous != nullptr || front_ == &item;
  }

  void PushBack(T& item) {
    item.*kLinks = {back_, nullptr};
    (back_ == nullptr ? front_ : (back_->*kLinks).next) = &item;
    back_ = &item;
  }
  void Erase(T& item) {
    const auto [previous, next] = std::exchange(item.*kLinks, {});
    (previous == nullptr ? front_ : (previous->*kLinks).next) = next;
    (next == nullptr ? back_ : (next->*kLinks).previous) = previous;
  }

 private:
  T* front_ = nullptr;
  T* back_ = nullptr;
};

}  // namespace plait::internal
