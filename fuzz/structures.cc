// Each clever structure beside a naive twin. The timer queue's twin is in Station.
#include <deque>
#include <set>

#include "core/receive/receiver.h"
#include "core/send/sack_memory.h"
#include "core/send/sent_chunk_ring.h"
#include "core/send/stream_picker.h"
#include "fuzz/targets.h"
#include "plait/lone_association.h"
#include "tests/soak/ledger.h"

namespace plait::fuzz {
namespace {

using namespace internal;
using Range = TsnRangeSet::Range;
using TsnSet = std::set<Tsn>;

// The wire's numbers wrap soon after it.
constexpr Tsn kFirstTsn{0xffffffe0};

std::vector<Range> RangesOf(const TsnSet& set) {
  std::vector<Range> ranges;
  for (const Tsn tsn : set) {
    if (ranges.empty() || ranges.back().last + 1 != tsn) ranges.push_back({tsn, tsn});
    ranges.back().last = tsn;
  }
  return ranges;
}

bool SameRanges(std::span<const Range> a, std::span<const Range> b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](Range x, Range y) { return x.first == y.first && x.last == y.last; });
}

Tsn RollTsn(Input& input, Tsn after) { return after + 1 + input.Below(64); }

void CompareRangeSet(Input& input) {
  TsnRangeSet set;
  TsnSet twin;
  while (!input.empty()) {
    const Tsn first = RollTsn(input, kFirstTsn);
    Require(set.Contains(first) == twin.contains(first), "the set knows its members");
    if (input.OneIn(8)) {
      set.EraseThrough(first);
      twin.erase(twin.begin(), twin.upper_bound(first));
    } else {
      const Tsn last = first + input.Scaled(30);
      std::vector<Tsn> added;
      std::vector<Tsn> expected;
      set.Insert(first, last, [&](Tsn tsn) { added.push_back(tsn); });
      for (Tsn tsn = first; tsn <= last; ++tsn) {
        if (twin.insert(tsn).second) expected.push_back(tsn);
      }
      Require(added == expected, "each new TSN is told once, in order");
    }
    Require(SameRanges(set.ranges(), RangesOf(twin)), "the ranges are whole and apart");
  }
}

std::vector<Range> RangesOf(std::span<const GapBlock> blocks, Tsn cumulative) {
  std::vector<Range> ranges;
  for (const GapBlock& block : blocks) ranges.push_back(DecodeBlock(block.data(), cumulative));
  return ranges;
}

void CheckBlocks(ReceivedTsns& tsns, const TsnSet& beyond, const TsnSet& marked,
                 std::size_t limit) {
  std::vector<Range> lowest = RangesOf(beyond);
  lowest.resize(std::min(limit, lowest.size()));
  Require(SameRanges(RangesOf(tsns.LowestBlocks(limit), tsns.cumulative()), lowest),
          "the blocks are the lowest runs");

  // The twin leaves out the highest TSN until the rest fits.
  std::array<TsnSet, 2> parts;
  for (const Tsn tsn : beyond) parts[marked.count(tsn)].insert(tsn);
  for (auto tsn = beyond.rbegin(); RangesOf(parts[0]).size() + RangesOf(parts[1]).size() > limit;
       ++tsn) {
    parts[marked.count(*tsn)].erase(*tsn);
  }
  const ReceivedTsns::SplitBlocks split = tsns.LowestSplitBlocks(limit);
  Require(SameRanges(RangesOf(split.others, tsns.cumulative()), RangesOf(parts[0])) &&
              SameRanges(RangesOf(split.deliverable, tsns.cumulative()), RangesOf(parts[1])),
          "marked TSNs have blocks of their own");
}

void CompareReceivedTsns(Input& input) {
  const Pool::Owner pool = Pool::Create();
  ReceivedTsns tsns(*pool, kFirstTsn + 1);
  Tsn cumulative = kFirstTsn;
  TsnSet beyond;
  TsnSet marked;
  while (!input.empty()) {
    const Tsn tsn = cumulative - 1 + static_cast<std::int64_t>(input.Scaled(200));
    const bool known = tsn <= cumulative || beyond.contains(tsn);
    Require(tsns.Contains(tsn) == known, "a duplicate is known");
    if (known) {
      tsns.MarkDeliverable(Wrap(tsn));
      marked.insert(tsn);
    } else if (input.OneIn(16)) {
      tsns.AdvanceTo(cumulative = tsn);
    } else {
      tsns.Add(tsn);
      beyond.insert(tsn);
    }
    while (beyond.contains(cumulative + 1)) ++cumulative;
    for (TsnSet* set : {&beyond, &marked}) set->erase(set->begin(), set->upper_bound(cumulative));
    Require(tsns.cumulative() == cumulative, "the cumulative TSN stops at the first gap");
    if (input.Flip()) CheckBlocks(tsns, beyond, marked, input.Below(40));
  }
}

void CompareRing(Input& input) {
  const Pool::Owner pool = Pool::Create();
  SentChunkRing ring(*pool, kFirstTsn);
  std::deque<std::uint64_t> twin;
  Tsn begin = kFirstTsn;
  std::uint64_t order = 0;
  while (!input.empty() && twin.size() < 300) {
    for (std::size_t count = input.Scaled(40); count > 0; --count)
      twin.push_back(ring.Push().order = ++order);
    for (std::size_t count = input.Scaled(twin.size()); count > 0; --count, ++begin) {
      ring.Pop();
      twin.pop_front();
    }
    if (twin.empty()) ring.MoveTo(begin = RollTsn(input, begin));
    Require(ring.begin_tsn() == begin && ring.size() == twin.size(), "the ring keeps its ends");
    for (std::size_t i = 0; i < twin.size(); ++i)
      Require(ring[begin + i].order == twin[i], "the ring keeps its chunks");
  }
}

void CompareSackMemory(Input& input) {
  const Pool::Owner pool = Pool::Create();
  SackMemory memory(*pool);
  // The last SACK's cumulative ack, and its blocks, each with whether it was renegable.
  Tsn last_cumulative = kNoTsn;
  std::vector<std::pair<std::uint32_t, bool>> last;
  Buffer bytes;
  while (!input.empty()) {
    bytes.resize(4 * input.Below(6));
    if (!bytes.empty() && input.Flip()) input.Pick(bytes) = input.Byte();
    const Tsn cumulative = kFirstTsn + (input.OneIn(8) ? 1 : 0);
    SackChunk sack{.renegable_count = input.Below(bytes.size() / 4 + 1), .blocks = bytes};
    sack.known_count = memory.CountKnown(cumulative, sack);
    auto blocks = decltype(last)();
    for (std::size_t i = 0; i < sack.block_count(); ++i)
      blocks.emplace_back(Load32(&bytes[4 * i]), i < sack.renegable_count);
    Require(sack.known_count == 0 ||
                (cumulative == last_cumulative &&
                 sack.known_count < std::min(last.size(), blocks.size()) &&
                 std::equal(blocks.begin(), blocks.begin() + sack.known_count, last.begin())),
            "a block that is skipped was in the last SACK");
    memory.Remember(last_cumulative = cumulative, sack);
    last = blocks;
  }
}

// What the parts of an association need around them.
struct Surroundings {
  sim::Random entropy{0};
  Environment environment{entropy};
  std::unique_ptr<LoneAssociation> owner = LoneAssociation::Create(environment, {}).value;
  Pool::Owner pool = Pool::Create();
  EndpointConfig endpoint_config;
  BufferBudget budget{endpoint_config};
  Context context{environment, owner->association(), *pool, budget, {}};
};

// The twin looks through all streams for the least rank.
auto RankOf(const OutgoingStream& stream, const Context& context) {
  const OutgoingMessage& message = *stream.queue.front();
  const StreamScheduler scheduler = context.config.send.scheduler;
  const std::uint64_t key = scheduler == StreamScheduler::kFirstCome      ? message.number
                            : scheduler == StreamScheduler::kPriority     ? stream.info.value
                            : scheduler >= StreamScheduler::kFairCapacity ? stream.service
                                                                          : 0;
  return std::tuple(message.is_open() && !context.agreed.interleaving, key, stream.turn);
}

void CompareStreamPicker(Input& input) {
  Surroundings around;
  Context& context = around.context;
  context.agreed.interleaving = input.Flip();
  StreamPicker picker(context);
  std::array<OutgoingStream, 12> streams;
  std::deque<OutgoingMessage> messages;
  Payload payload{};
  OutgoingStream* midway = nullptr;
  while (!input.empty()) {
    OutgoingStream& stream = input.Pick(streams);
    const std::size_t choice = input.Below(8);
    if (choice < 3) {
      OutgoingMessage& message = messages.emplace_back();
      message.options.end_of_message = !input.OneIn(8);
      message.number = messages.size();
      message.unsent = &payload;
      stream.queue.PushBack(message);
    } else if (choice == 3) {
      stream.info.value = input.Near16(0);
    } else if (choice == 4) {
      context.config.send.scheduler = input.Through(StreamScheduler::kWeightedFair);
      picker.Reorder();
    } else if (OutgoingStream* served = picker.front()) {
      const bool ends = choice != 5;
      if (ends) served->queue.Erase(*served->queue.front());
      picker.Served(*served, input.Scaled(1400), ends);
      if (input.Flip()) picker.EndPacket(*served);
      midway = ends || context.agreed.interleaving ? nullptr : served;
    }
    picker.Update(stream);

    const OutgoingStream* least = nullptr;
    for (const OutgoingStream& each : streams) {
      if (each.queue.front() && (!least || RankOf(each, context) < RankOf(*least, context)))
        least = &each;
    }
    Require(picker.front() == (midway ? midway : least), "the heap gives the first stream");
  }
}

// Messages in chunks that come in any order, some twice. The twin counts what each message lacks.
class ReassemblyTwin {
 public:
  explicit ReassemblyTwin(Input& input) : input_(input) {
    Context& context = around_.context;
    context.agreed.interleaving = input.Flip();
    context.config.receive.interleave_pieces = input.Flip();
    context.config.receive.partial_delivery_point = input.Among({0, 1, 9});
    context.config.receive.nr_sack_policy = NrSackPolicy::kDeliverable;
    for (std::size_t count = 1 + input.Below(16); count > 0; --count) Plan();
    // With I-DATA any two chunks of different streams may change places.
    for (std::size_t count = context.agreed.interleaving ? input.Below(32) : 0; count > 0;
         --count) {
      const std::size_t at = input.Below(chunks_.size());
      if (at > 0 && chunks_[at].data.stream != chunks_[at - 1].data.stream)
        std::swap(chunks_[at], chunks_[at - 1]);
    }
  }

  void Run() {
    while (!input_.empty()) Give(input_.Byte() % chunks_.size());
    for (std::size_t index = 0; index < chunks_.size(); ++index) Give(index);
    Require(ledger_.complete() && receiver_.window() == receiver_.buffer_size(),
            "all is delivered, and the window is back");
  }

 private:
  static constexpr std::size_t kFragmentSize = 4;

  struct Chunk {
    DataChunk data;
    std::size_t message;
    bool given = false;
  };

  void Plan() {
    const std::size_t stream = input_.Below(sequences_.size());
    const SendOptions options{.stream = StreamId{static_cast<std::uint16_t>(stream)},
                              .unordered = input_.OneIn(3)};
    const auto count = static_cast<std::uint32_t>(1 + input_.Below(5));
    const std::uint32_t sequence = sequences_[stream][options.unordered]++;
    for (std::uint32_t fragment = 0; fragment < count; ++fragment) {
      const int flags = (fragment == 0 ? kBegin : 0) | (fragment + 1 == count ? kEnd : 0) |
                        (options.unordered ? kUnordered : 0);
      chunks_.push_back({{.flags = static_cast<std::uint8_t>(flags),
                          .stream = options.stream,
                          .sequence = sequence,
                          .fragment = fragment},
                         ledger_.planned()});
    }
    ledger_.Plan(count * kFragmentSize, options);
    lacking_.push_back(count);
  }

  void Give(std::size_t index) {
    Context& context = around_.context;
    auto& [data, message, given] = chunks_[index];
    data.tsn = Wrap(kFirstTsn + index);
    data.payload = ledger_.Payload(message).subspan(data.fragment * kFragmentSize, kFragmentSize);
    Require(receiver_.HandleData(data, {}) ==
                (given ? Receiver::Verdict::kDuplicate : Receiver::Verdict::kTaken),
            "a chunk is taken once");
    if (!std::exchange(given, true)) --lacking_[message];
    while (const auto event = context.inbox.Pop()) {
      ledger_.Receive(std::get<Message>(*event),
                      context.agreed.interleaving || context.config.receive.interleave_pieces);
    }
    // A message that is coming in pieces may hold others back.
    Require(context.config.receive.partial_delivery_point != 0 ? ledger_.settled() <= Deliverable()
                                                               : ledger_.settled() == Deliverable(),
            "a message is delivered as soon as it is whole and has its turn");
  }

  std::size_t Deliverable() const {
    std::size_t count = 0;
    std::set<StreamId> blocked;
    for (std::size_t index = 0; index < lacking_.size(); ++index) {
      const SendOptions& options = ledger_.options(index);
      if (lacking_[index] > 0 && !options.unordered) blocked.insert(options.stream);
      count += lacking_[index] == 0 && (options.unordered || !blocked.contains(options.stream));
    }
    return count;
  }

  Input& input_;
  Surroundings around_;
  // By stream, for ordered and for unordered messages.
  std::array<std::array<std::uint32_t, 2>, 3> sequences_{};
  Receiver receiver_{around_.context, kFirstTsn, 3};
  soak::Ledger ledger_;
  std::vector<Chunk> chunks_;
  std::vector<std::size_t> lacking_;
};

void CompareReassembly(Input& input) { ReassemblyTwin(input).Run(); }

// The twin is a vector for each block. ASan sees a block that is too short.
void ComparePool(Input& input) {
  Pool::Owner owner = Pool::Create(input.Among({1 << 20, 1000, 0}));
  Pool& pool = *owner;
  std::vector<std::pair<std::uint8_t*, Buffer>> blocks;
  const auto free_last = [&] {
    const auto& [block, twin] = blocks.back();
    Require(std::memcmp(block, twin.data(), twin.size()) == 0, "blocks do not overlap");
    pool.Free(block, twin.size());
    blocks.pop_back();
  };
  for (std::uint8_t mark = 1; mark < 100 && !input.empty(); ++mark) {
    if (!blocks.empty() && input.Flip()) {
      std::swap(input.Pick(blocks), blocks.back());
      free_last();
      continue;
    }
    const std::size_t scale = std::size_t{16} << (input.OneIn(64) ? 16 : input.Below(10));
    const std::size_t size = scale + input.Below(scale);
    Require(Pool::BlockSize(size) <= std::max<std::size_t>(64, size + size / 4),
            "a block is at most a quarter too large");
    auto* block = static_cast<std::uint8_t*>(pool.Allocate(size));
    std::memset(block, mark, size);
    blocks.emplace_back(block, Buffer(block, block + size));
  }
  // The blocks keep the pool alive.
  owner.reset();
  while (!blocks.empty()) free_last();
}

}  // namespace

void FuzzStructures(Input& input) {
  input.Among({CompareRangeSet, CompareReceivedTsns, CompareRing, CompareSackMemory,
               CompareStreamPicker, CompareReassembly, ComparePool})(input);
}

}  // namespace plait::fuzz
