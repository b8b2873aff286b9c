// Puts a scenario into words.
#include <iomanip>
#include <sstream>

#include "interop/outcomes/scenario.h"

namespace plait::outcomes {
namespace {

constexpr std::array kTrafficNames{"chat", "game", "media", "tiny", "file"};

void Write(std::ostream& out, const char* name, std::span<const Interval> intervals) {
  if (intervals.empty()) return;
  out << "  " << name << " (s):";
  for (const Interval& interval : intervals)
    out << ' ' << ToSeconds(interval.start) << '-' << ToSeconds(interval.end);
  out << '\n';
}

void Write(std::ostream& out, const LinkPlan& link) {
  out << link.bytes_per_second * 8e-6 << " Mbit/s, delay " << ToSeconds(link.delay) << " s, queue "
      << link.queue_bytes << " bytes";
  if (link.loss > 0) out << ", loss " << link.loss;
  if (link.reordering > 0)
    out << ", " << link.reordering << " late by up to " << ToSeconds(link.reorder_delay) << " s";
  out << '\n';
  Write(out, "bursts of loss", link.bursts);
  Write(out, "outages", link.outages);
  Write(out, "stalls", link.stalls);
}

void Write(std::ostream& out, const Flow& flow) {
  std::size_t bytes = 0;
  for (const Message& message : flow.messages) bytes += message.size;
  const Message& first = flow.messages.front();
  out << Describe(flow) << "\n  stream " << flow.stream << (flow.reopens ? " again" : "") << ", "
      << flow.messages.size() << " messages, " << bytes << " bytes, ready "
      << ToSeconds(first.ready) << '-' << ToSeconds(flow.messages.back().ready) << " s, due after "
      << ToSeconds(first.due - first.ready) << " s" << (flow.closes ? ", then closed\n" : "\n");
}

}  // namespace

std::string Describe(const Flow& flow) {
  std::ostringstream out;
  out << EndName(flow.sender) << ' ' << kTrafficNames.at(static_cast<int>(flow.traffic)) << ", ";
  if (flow.policy == Policy::kReliable) out << "reliable";
  if (flow.policy == Policy::kLifetime) out << "lifetime " << flow.limit << " ms";
  if (flow.policy == Policy::kRetransmissions) out << "retransmissions " << flow.limit;
  out << (flow.ordered ? ", ordered" : ", unordered");
  return out.str();
}

std::string Describe(const Scenario& scenario) {
  std::ostringstream out;
  out << std::fixed << std::setprecision(3) << "Seed " << scenario.seed << ": settings of "
      << scenario.profile->name << ", " << ToSeconds(scenario.duration) << " s, shut down by "
      << EndName(scenario.closer) << '\n';
  for (const int end : {0, 1}) {
    out << "Link from " << EndName(end) << ": ";
    Write(out, scenario.links[end]);
  }
  for (const int end : {0, 1}) {
    const ReaderPlan& reader = scenario.readers[end];
    if (!reader.bytes_per_second && reader.pauses.empty()) continue;
    out << "Reader " << EndName(end);
    if (reader.bytes_per_second) out << ": " << *reader.bytes_per_second * 8e-6 << " Mbit/s";
    out << '\n';
    Write(out, "pauses", reader.pauses);
  }
  for (std::size_t flow = 0; flow < scenario.flows.size(); ++flow) {
    out << "Flow " << flow << ": ";
    Write(out, scenario.flows[flow]);
  }
  return out.str();
}

}  // namespace plait::outcomes
