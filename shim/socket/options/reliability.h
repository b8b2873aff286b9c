#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include "plait/message.h"
#include "plait/sctp_types.h"

// Between the core's Reliability and the PLAIT_SCTP_PR_SCTP_* numbers.
namespace plait::shim {

inline constexpr std::array kPoliciesByNumber = {
    Reliability::Policy::kReliable, Reliability::Policy::kLifetime, Reliability::Policy::kPriority,
    Reliability::Policy::kRetransmissions};

inline std::uint16_t PolicyNumber(const Reliability& reliability) {
  return static_cast<std::uint16_t>(
      std::find(kPoliciesByNumber.begin(), kPoliciesByNumber.end(), reliability.policy) -
      kPoliciesByNumber.begin());
}

// Nothing for an unknown policy.
inline std::optional<Reliability> ToReliability(std::uint16_t policy, std::uint32_t value) {
  if (policy >= kPoliciesByNumber.size()) return std::nullopt;
  return Reliability{kPoliciesByNumber[policy], value};
}

// RFC 6458 5.3.2: with no policy among the flags, a time to live other than 0 is a lifetime.
inline std::optional<Reliability> ToReliability(const plait_sctp_sndrcvinfo& info) {
  const std::uint16_t policy = info.sinfo_flags & PLAIT_SCTP_PR_SCTP_MASK;
  const bool implied = policy == PLAIT_SCTP_PR_SCTP_NONE && info.sinfo_timetolive != 0;
  return ToReliability(implied ? PLAIT_SCTP_PR_SCTP_TTL : policy, info.sinfo_timetolive);
}

}  // namespace plait::shim
