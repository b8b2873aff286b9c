#pragma once

#include "shim/io/process_settings.h"

// What the flags and the summary call the protocol's settings.
namespace plait::cli {

using shim::kCongestionControls;
using shim::kMultipathModes;
using shim::Named;

template <typename Value, std::size_t kCount>
std::string_view NameOf(Value wanted, const std::array<Named<Value>, kCount>& choices) {
  for (const auto& [name, value] : choices) {
    if (value == wanted) return name;
  }
  return {};
}

template <typename Value, std::size_t kCount>
std::optional<Value> ValueOf(std::string_view wanted,
                             const std::array<Named<Value>, kCount>& choices) {
  for (const auto& [name, value] : choices) {
    if (name == wanted) return value;
  }
  return std::nullopt;
}

inline constexpr auto kPathSchedulers =
    std::to_array<Named<PathScheduler>>({{"earliest-arrival", PathScheduler::kEarliestArrival},
                                         {"lowest-rtt", PathScheduler::kLowestRtt},
                                         {"primary-first", PathScheduler::kPrimaryFirst}});

inline constexpr auto kNrSackPolicies =
    std::to_array<Named<NrSackPolicy>>({{"nothing", NrSackPolicy::kNothing},
                                        {"deliverable", NrSackPolicy::kDeliverable},
                                        {"everything", NrSackPolicy::kEverything}});

inline constexpr auto kExtensions =
    std::to_array<Named<bool Extensions::*>>({{"ecn", &Extensions::ecn},
                                              {"nr-sack", &Extensions::nr_sack},
                                              {"pktdrop", &Extensions::packet_drop_reports}});

inline constexpr auto kMultipathMechanisms = std::to_array<Named<bool MultipathConfig::*>>(
    {{"delayed-acks", &MultipathConfig::delayed_acks},
     {"split-fast-retransmit", &MultipathConfig::split_fast_retransmit},
     {"pseudo-cumulative-ack", &MultipathConfig::pseudo_cumulative_ack},
     {"split-send-buffer", &MultipathConfig::split_send_buffer},
     {"split-receive-buffer", &MultipathConfig::split_receive_buffer},
     {"chunk-rescheduling", &MultipathConfig::chunk_rescheduling},
     {"smart-fast-retransmit", &MultipathConfig::smart_fast_retransmit}});

}  // namespace plait::cli
