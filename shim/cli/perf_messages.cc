#include "shim/cli/perf_messages.h"

#include <nlohmann/json.hpp>

#include "shim/cli/names.h"
#include "shim/cli/report.h"

namespace plait::cli {
namespace {

constexpr std::size_t kLongestMessage = 4096;

std::vector<std::uint8_t> ToBytes(const nlohmann::json& object) {
  const std::string text = object.dump();
  return {text.begin(), text.end()};
}

[[noreturn]] void Reject() { throw Failure("the peer sent a malformed message"); }

template <typename Read>
auto Decode(const Message& message, Read read) {
  if (message.size() > kLongestMessage || !message.info().ends_message) Reject();
  try {
    return read(nlohmann::json::parse(message.ToVector()));
  } catch (const nlohmann::json::exception&) {
    Reject();
  }
}

// The library would also convert fractions and negative numbers.
std::uint64_t CountIn(const nlohmann::json& value) {
  if (!value.is_number_unsigned()) Reject();
  return value.get<std::uint64_t>();
}

template <typename Value, std::size_t kCount>
Value ChoiceIn(const nlohmann::json& value, const std::array<Named<Value>, kCount>& choices) {
  const std::optional<Value> choice = ValueOf(value.get<std::string>(), choices);
  if (!choice) throw Failure("the client asks for a setting that the server lacks");
  return *choice;
}

}  // namespace

void Check(const Load& load) {
  // Four messages fit in the smallest send buffer, so that it never runs dry.
  static_assert(4 * kLongestPerfMessage <= kLeastAutomaticBuffer);
  const bool timely = load.seconds >= 0.1 && load.seconds <= 86400;
  if (!timely) throw Failure("--time takes 0.1 to 86400 seconds");
  if (load.message_size < 1 || load.message_size > kLongestPerfMessage) {
    throw Failure("--length takes 1 to " + std::to_string(kLongestPerfMessage) + " bytes");
  }
  if (load.streams < 1 || load.streams > kMostPerfStreams) {
    throw Failure("--streams takes 1 to " + std::to_string(kMostPerfStreams));
  }
}

std::vector<std::uint8_t> Encode(const Request& request) {
  nlohmann::json object = SummaryOf(request.load);
  object["settings"] = SummaryOf(request.tuning);
  return ToBytes(object);
}

std::vector<std::uint8_t> Encode(const Tally& tally) { return ToBytes(SummaryOf(tally)); }

Request DecodeRequest(const Message& message) {
  return Decode(message, [](const nlohmann::json& object) {
    const Load load{.seconds = object.at("seconds").get<double>(),
                    .message_size = CountIn(object.at("message_size")),
                    .streams = CountIn(object.at("streams")),
                    .reverse = object.at("reverse").get<bool>()};
    Check(load);
    const nlohmann::json& settings = object.at("settings");
    Tuning tuning{.control = ChoiceIn(settings.at("cc"), kCongestionControls),
                  .nr_sack_policy = ChoiceIn(settings.at("nr_sack_policy"), kNrSackPolicies)};
    tuning.multipath.mode = ChoiceIn(settings.at("multipath"), kMultipathModes);
    tuning.multipath.scheduler = ChoiceIn(settings.at("scheduler"), kPathSchedulers);
    for (const auto& [name, field] : kMultipathMechanisms) {
      tuning.multipath.*field = settings.at("features").at(name).get<bool>();
    }
    return Request{load, tuning};
  });
}

Tally DecodeTally(const Message& message) {
  return Decode(message, [](const nlohmann::json& object) {
    const Tally tally{.bytes = CountIn(object.at("bytes")),
                      .seconds = object.at("seconds").get<double>(),
                      .retransmissions = CountIn(object.at("retransmissions"))};
    if (tally.seconds <= 0) Reject();
    return tally;
  });
}

}  // namespace plait::cli
