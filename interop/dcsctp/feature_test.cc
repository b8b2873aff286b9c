// dcSCTP's column of the interop matrix. A test is named ROW[_VARIANT]_ROLE_WIRE, from which
// interop/matrix/dcsctp.py finds its row. Both ends use the feature at once.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <functional>
#include <ostream>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "interop/dcsctp/pair.h"

namespace plait::interop {
namespace {

using internal::kBegin;
using internal::kEnd;
using internal::kUnordered;
using End = DcsctpPair::End;

template <typename Predicate>
std::ptrdiff_t CountNewData(const End& sender, Predicate predicate) {
  return std::ranges::count_if(sender.sent().Data(), [&](const SeenData& chunk) {
    return !chunk.retransmission && predicate(chunk.data);
  });
}

bool IsFirstOfSeveral(const internal::DataChunk& chunk) {
  return (chunk.flags & (kBegin | kEnd)) == kBegin;
}

void Transfer(DcsctpPair& pair, bool unordered) {
  for (End* end : pair.ends) end->shape.unordered_percent = unordered ? 100 : 0;
  ASSERT_TRUE(pair.Open());
  ASSERT_TRUE(pair.Finish());
  for (const End* end : pair.ends) {
    SCOPED_TRACE(end->name);
    EXPECT_EQ(end->sent().Count(ChunkType::kIData), 0U);
    EXPECT_GT(CountNewData(*end, IsFirstOfSeveral), 10);
    for (const SeenData& chunk : end->sent().Data()) {
      ASSERT_EQ((chunk.data.flags & kUnordered) != 0, unordered);
    }
  }
}

// RFC 8260.
void Interleave(DcsctpPair& pair, bool fragments, bool unordered) {
  pair.EnableInterleaving();
  for (End* end : pair.ends) {
    end->shape.unordered_percent = unordered ? 100 : 0;
    if (!fragments) end->shape.largest = 1000;
  }
  ASSERT_TRUE(pair.Open());
  ASSERT_TRUE(pair.Finish());
  for (const End* end : pair.ends) {
    SCOPED_TRACE(end->name);
    EXPECT_EQ(end->sent().Count(ChunkType::kData), 0U);
    EXPECT_GE(end->sent().Count(ChunkType::kIData), end->shape.count);
    if (!fragments) continue;
    internal::DataChunk last{.flags = kEnd};
    const auto interrupts = [&](const internal::DataChunk& chunk) {
      const internal::DataChunk previous = std::exchange(last, chunk);
      return (previous.flags & kEnd) == 0 && chunk.stream != previous.stream;
    };
    EXPECT_GT(CountNewData(*end, interrupts), 10);
  }
}

// RFC 3758 and 7496. Every other message is unreliable, and shares its stream with reliable ones.
void Abandon(DcsctpPair& pair, Reliability reliability, bool unordered, bool interleaved) {
  if (interleaved) pair.EnableInterleaving();
  // With short queues, messages are on their way by the time that they are given up.
  pair.plait_config.send.buffer_size = 24'000;
  pair.dcsctp_options.max_send_buffer_size = 4000;
  for (End* end : pair.ends) {
    end->shape.reliability = reliability;
    end->shape.unordered_percent = unordered ? 100 : 0;
    end->shape.large_size = 20'000;
    end->link.set_meddler(EveryNthWithData(12, [](Datagram&) { return false; }));
  }
  ASSERT_TRUE(pair.Open());
  // dcSCTP discards any message that has a fragment below the new cumulative TSN of a skip. Within
  // one stream, no other message has one there.
  if (interleaved) pair.plait.workload->Spread(1);
  ASSERT_TRUE(pair.Finish());
  for (const End* end : pair.ends) {
    SCOPED_TRACE(end->name);
    EXPECT_GT(end->peer->abandoned(), 0U);
    EXPECT_EQ(end->sent().Count(ChunkType::kForwardTsn) > 0, !interleaved);
    EXPECT_EQ(end->sent().Count(ChunkType::kIForwardTsn) > 0, interleaved);
    EXPECT_GT(end->workload->completed(), end->shape.count / 2) << "no unreliable message arrived";
    const auto given_up = [&](const internal::DataChunk& chunk) {
      return IsFirstOfSeveral(chunk) && !end->workload->delivered(chunk.protocol);
    };
    EXPECT_GT(CountNewData(*end, given_up), 0) << "no fragmented message was given up on its way";
  }
}

bool HasReset(const End& end, Direction direction, const std::set<StreamId>& streams) {
  std::set<StreamId> reported;
  for (const StreamsReset& event : end.peer->Events<StreamsReset>()) {
    EXPECT_EQ(event.outcome, Outcome::kPerformed) << end.name;
    if (event.direction == direction) reported.insert(event.streams.begin(), event.streams.end());
  }
  return reported == streams;
}

// RFC 8831 6.7: one end resets streams while data is on its way, the other answers with its own
// reset, and then the streams are used again.
void CloseChannels(DcsctpPair& pair, bool plait_first, bool interleaved) {
  if (interleaved) pair.EnableInterleaving();
  for (End* end : pair.ends) end->shape.unordered_percent = 0;
  ASSERT_TRUE(pair.Open());
  for (const End* end : pair.ends) {
    end->workload->Spread(kStreamCount);
    end->workload->Release(1);
  }
  const std::array list{StreamId{1}, StreamId{4}};
  const std::set streams(list.begin(), list.end());
  const End* requester = plait_first ? &pair.plait : &pair.dcsctp;
  const End* responder = plait_first ? &pair.dcsctp : &pair.plait;
  for (int turn = 0; turn < 2; ++turn, std::swap(requester, responder)) {
    ASSERT_TRUE(pair.RunUntil([&] {
      return requester->workload->next() == nullptr &&
             requester->peer->ResetStreams(Direction::kOutgoing, list);
    }));
    ASSERT_TRUE(pair.RunUntil([&] { return HasReset(*responder, Direction::kIncoming, streams); }))
        << responder->name << " saw no reset";
  }
  for (const End* end : pair.ends) {
    ASSERT_TRUE(pair.RunUntil([&] { return HasReset(*end, Direction::kOutgoing, streams); }))
        << end->name << " got no response";
  }
  ASSERT_TRUE(pair.Finish());
  for (const End* end : pair.ends) {
    for (std::uint16_t id = 0; id < kStreamCount; ++id) {
      const auto begins_stream = [&](const internal::DataChunk& chunk) {
        return (chunk.flags & kBegin) != 0 && chunk.stream == StreamId{id} && chunk.sequence == 0;
      };
      EXPECT_EQ(CountNewData(*end, begins_stream), streams.contains(StreamId{id}) ? 2 : 1)
          << end->name << ", stream " << id;
    }
  }
}

struct Case {
  std::string name;
  std::function<void(DcsctpPair&)> play;
  Conditions conditions;
};

void PrintTo(const Case& test, std::ostream* out) { *out << test.name << '_' << test.conditions; }

std::vector<Case> AllCases() {
  std::vector<Case> cases;
  const auto add = [&](const std::string& name, auto play, auto... arguments) {
    for (const Conditions& conditions : Conditions::All()) {
      cases.push_back({name, [=](DcsctpPair& pair) { play(pair, arguments...); }, conditions});
    }
  };
  add("OrderedMessages", Transfer, false);
  add("UnorderedMessages", Transfer, true);
  add("IDataWholeMessages", Interleave, false, false);
  // With I-DATA, dcSCTP can lose its place in a stream if it gets both kinds of message.
  add("IDataFragments_Ordered", Interleave, true, false);
  add("IDataFragments_Unordered", Interleave, true, true);
  for (const bool interleaved : {false, true}) {
    for (const bool unordered : {false, true}) {
      const std::string name = std::string(interleaved ? "IForwardTsn" : "PartialReliability") +
                               (unordered ? "_Unordered" : "_Ordered");
      add(name + "Lifetime", Abandon, Reliability{Reliability::Policy::kLifetime, 50}, unordered,
          interleaved);
      add(name + "Retransmissions", Abandon, Reliability{Reliability::Policy::kRetransmissions, 0},
          unordered, interleaved);
    }
    const std::string name = interleaved ? "StreamReset_Interleaved" : "StreamReset_";
    add(name + "PlaitFirst", CloseChannels, true, interleaved);
    add(name + "DcsctpFirst", CloseChannels, false, interleaved);
  }
  return cases;
}

using Matrix = testing::TestWithParam<Case>;

TEST_P(Matrix, Works) {
  DcsctpPair pair(GetParam().conditions);
  GetParam().play(pair);
  for (const End* end : pair.ends) EXPECT_EQ(end->link.lost() > 0, pair.rough()) << end->name;
}

INSTANTIATE_TEST_SUITE_P(Dcsctp, Matrix, testing::ValuesIn(AllCases()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace plait::interop
