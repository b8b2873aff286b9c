#pragma once

#include <array>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "plait/events.h"
#include "plait/info.h"

namespace plait::soak {

// The requests that an association has taken, and for which no event has come yet.
class Requests {
 public:
  void ResetStreams(Direction direction, std::span<const StreamId> streams);
  // `before` tells how many streams there were.
  void AddStreams(const AssociationInfo& before, std::uint16_t outgoing, std::uint16_t incoming);
  void ResetAssociation() { ++association_resets_; }
  void ChangeAddress(AddressAnswered::Request request, const Address& address) {
    addresses_.emplace(request, address);
  }

  // Strikes out what the event answers. The peer's requests cause events too, which may answer
  // none.
  void Handle(const Event& event);

  bool empty() const { return Describe().empty(); }
  // The kinds of request that wait.
  std::string Describe() const;

 private:
  struct Resets {
    bool all = false;
    std::set<StreamId> streams;
  };
  // The least totals that fulfil a request.
  struct Totals {
    int outbound;
    int inbound;
  };

  // By direction.
  std::array<Resets, 2> resets_;
  std::vector<Totals> additions_;
  std::size_t association_resets_ = 0;
  std::multiset<std::pair<AddressAnswered::Request, Address>> addresses_;
};

}  // namespace plait::soak
