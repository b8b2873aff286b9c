#include "tests/soak/exchange_log.h"

#include <map>

#include "core/wire/packet.h"

namespace plait::soak {
namespace {

using internal::ChunkType;

// RFC 9260 6.2.
constexpr Duration kLongestAckDelay = std::chrono::milliseconds(500);

}  // namespace

const ExchangeLog::Entry& ExchangeLog::Add(Instant now, std::size_t link, Bytes packet,
                                           bool too_big) {
  Entry entry{.sent_at = now, .link = static_cast<std::uint8_t>(link), .too_big = too_big};
  const auto ask = [&](Exchange exchange) { entry.questions |= Bit(exchange); };
  const auto answer = [&](Exchange exchange) { entry.answers |= Bit(exchange); };
  internal::TlvReader reader(packet.subspan(internal::kCommonHeaderSize));
  while (const auto chunk = reader.Next()) {
    switch (internal::TypeOf(*chunk)) {
      case ChunkType::kInit:
      case ChunkType::kCookieEcho:
        ask(Exchange::kHandshake);
        break;
      case ChunkType::kInitAck:
      case ChunkType::kCookieAck:
      case ChunkType::kError:
        answer(Exchange::kHandshake);
        break;
      case ChunkType::kData:
      case ChunkType::kIData:
        ask(Exchange::kData);
        break;
      case ChunkType::kForwardTsn:
      case ChunkType::kIForwardTsn:
        ask(Exchange::kForwardTsn);
        break;
      case ChunkType::kShutdown:
        ask(Exchange::kShutdown);
        [[fallthrough]];
      case ChunkType::kSack:
      case ChunkType::kNrSack:
        answer(Exchange::kData);
        answer(Exchange::kForwardTsn);
        break;
      case ChunkType::kHeartbeat:
        ask(Exchange::kHeartbeat);
        break;
      case ChunkType::kPad:
        // RFC 8899 3: the loss of a probe says nothing about the peer.
        entry.questions = 0;
        break;
      case ChunkType::kHeartbeatAck:
        answer(Exchange::kHeartbeat);
        break;
      case ChunkType::kReconfig:
        ask(Exchange::kReconfig);
        answer(Exchange::kReconfig);
        break;
      case ChunkType::kAsconf:
        ask(Exchange::kAsconf);
        break;
      case ChunkType::kAsconfAck:
        answer(Exchange::kAsconf);
        break;
      case ChunkType::kShutdownAck:
        ask(Exchange::kShutdown);
        [[fallthrough]];
      case ChunkType::kShutdownComplete:
        answer(Exchange::kShutdown);
        break;
      default:
        break;
    }
  }
  return entries_.emplace_back(entry);
}

void ExchangeLog::Hear(Instant now, std::size_t serial) {
  entries_[serial].heard_at = std::min(entries_[serial].heard_at, now);
}

bool ExchangeLog::WasLost(std::size_t question, Exchange exchange) const {
  const Entry& asked = entries_[question];
  if (!asked.heard()) return true;
  bool answered = false;
  for (const Entry& entry : std::span(entries_).subspan(question)) {
    if (entry.sender() == asked.sender() || entry.sent_at < asked.heard_at) continue;
    // A side that is resetting the association answers data with its request.
    const bool refuses = exchange == Exchange::kData && entry.sent_at == asked.heard_at &&
                         entry.Asks(Exchange::kReconfig);
    if (!entry.Answers(exchange) && !refuses) continue;
    if (answered && entry.sent_at > asked.heard_at + kLongestAckDelay) return false;
    if (!entry.heard()) return true;
    answered = true;
  }
  // RFC 9260 9.2: a SHUTDOWN has no answer while its receiver's data is outstanding.
  return !answered && exchange == Exchange::kShutdown;
}

std::size_t ExchangeLog::JustifiedTimeouts(std::size_t side, Instant start, Duration least_rto,
                                           Duration largest_rto) const {
  Instant silent_since{};
  for (const Entry& entry : entries_) {
    if (entry.sender() != side && entry.heard())
      silent_since = std::max(silent_since, entry.heard_at);
  }
  struct Timer {
    Instant free_at{};
    int backoffs = 0;
    // A question from before `start` may have left it running.
    bool was_running = false;
  };
  std::map<std::pair<std::size_t, Exchange>, Timer> timers;
  std::size_t timeouts = 0;
  for (std::size_t index = 0; index < entries_.size(); ++index) {
    const Entry& entry = entries_[index];
    if (entry.sender() != side) continue;
    for (std::size_t kind = 0; kind < kExchanges; ++kind) {
      const auto exchange = static_cast<Exchange>(kind);
      if (!entry.Asks(exchange)) continue;
      Timer& timer = timers[{entry.link, exchange}];
      if (entry.sent_at <= start) {
        if (entry.sent_at + largest_rto >= start && !std::exchange(timer.was_running, true))
          ++timeouts;
      } else if (entry.sent_at >= timer.free_at && WasLost(index, exchange)) {
        ++timeouts;
        // The question may have gone late in its timer's run, so only half of that is certain.
        timer.free_at =
            entry.sent_at + std::min(least_rto * (1 << timer.backoffs), largest_rto) / 2;
        if (entry.sent_at > silent_since && timer.backoffs < 16) ++timer.backoffs;
      }
    }
  }
  return timeouts;
}

bool ExchangeLog::HasLost(std::size_t link, Instant from, Instant until) const {
  return std::any_of(entries_.begin(), entries_.end(), [&](const Entry& entry) {
    return entry.link == link && entry.sent_at >= from && entry.sent_at <= until &&
           !entry.heard() && !entry.too_big;
  });
}

}  // namespace plait::soak
