#include "core/base/inbox.h"

#include <utility>
#include <variant>

namespace plait {
namespace {

// The events of one series each replace all that the one before has said.
struct Series {
  enum class Kind : std::uint8_t { kNone, kDry, kPeerKey, kPrimary, kPathState };

  Kind kind = Kind::kNone;
  PathId path{};

  friend bool operator==(const Series&, const Series&) = default;
};

Series SeriesOf(const Event& event) {
  if (std::holds_alternative<SenderDry>(event)) return {Series::Kind::kDry};
  if (const auto* key = std::get_if<KeyEvent>(&event))
    return {key->kind == KeyEvent::Kind::kUsedByPeer ? Series::Kind::kPeerKey
                                                     : Series::Kind::kNone};
  const auto* path = std::get_if<PathChanged>(&event);
  if (path == nullptr) return {};
  switch (path->change) {
    case PathChanged::Change::kActive:
    case PathChanged::Change::kPotentiallyFailed:
    case PathChanged::Change::kInactive:
      return {Series::Kind::kPathState, path->path};
    case PathChanged::Change::kMadePrimary:
      return {Series::Kind::kPrimary};
    default:
      return {};
  }
}

}  // namespace

std::size_t EventWeight(const Event& event) {
  // About what the queue spends on an event that has no bytes of its own.
  constexpr std::size_t kUnit = 128;
  if (std::holds_alternative<Message>(event) || std::holds_alternative<SendFailed>(event)) return 0;
  if (const auto* reset = std::get_if<StreamsReset>(&event))
    return 1 + reset->streams.size() * sizeof(StreamId) / kUnit;
  const auto* error = std::get_if<RemoteError>(&event);
  return 1 + (error != nullptr ? error->chunk.size() / kUnit : 0);
}

namespace internal {

void Inbox::Push(Event&& event) {
  auto* path = std::get_if<PathChanged>(&event);
  const Series series = SeriesOf(event);
  if (series != Series{} && !takes_reports()) {
    const auto earlier = std::find_if(merged_.begin(), merged_.end(),
                                      [&](const Event& each) { return SeriesOf(each) == series; });
    if (earlier != merged_.end()) {
      // The reader may have been told that the path is inactive.
      if (path != nullptr) path->was_inactive |= std::get<PathChanged>(*earlier).was_inactive;
      merged_.erase(earlier);
    }
    return merged_.push_back(std::move(event));
  }
  if (path != nullptr && path->change == PathChanged::Change::kRemoved) {
    std::erase_if(merged_, [&](const Event& each) {
      return SeriesOf(each) == Series{Series::Kind::kPathState, path->path};
    });
  }
  if (std::holds_alternative<Closed>(event)) ReleaseMerged();
  queue_.Push(std::move(event));
}

void Inbox::SetHeldWeight(std::size_t weight) {
  held_weight_ = weight;
  if (takes_reports()) ReleaseMerged();
}

void Inbox::ReleaseMerged() {
  for (Event& event : std::exchange(merged_, {})) queue_.Push(std::move(event));
}

// The caller does not say which messages it is done with, so their payload is taken as the average.
void Inbox::Release(std::size_t charge) {
  const std::uint64_t left = held_charge_ - std::min(held_charge_, charge);
  held_bytes_ = left == 0 ? 0 : held_bytes_ * left / held_charge_;
  held_charge_ = left;
}

}  // namespace internal
}  // namespace plait
