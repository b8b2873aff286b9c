#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <list>
#include <unordered_map>
#include <vector>

#include "core/base/intrusive_list.h"
#include "core/base/pool.h"
#include "plait/packet.h"
#include "shim/socket/dispatcher.h"
#include "shim/socket/stack.h"

namespace plait::shim {

// Knows which tokens are registered, and keeps their packets from when the core writes them until
// the output callback has had them, without a copy. Each token is a strand of its own.
class TokenCarrier {
 public:
  // Gets a packet that the output has refused.
  using OnRefusal = std::function<void(std::uint64_t token, Bytes packet)>;

  TokenCarrier(Dispatcher& dispatcher, internal::Pool& pool, TokenOutput* output,
               OnRefusal on_refusal)
      : dispatcher_(dispatcher), pool_(pool), output_(output), on_refusal_(std::move(on_refusal)) {}

  bool enabled() const { return output_ != nullptr; }
  void SetRegistered(std::uint64_t token, bool registered);
  bool IsRegistered(std::uint64_t token) const;
  std::vector<Address> Registered() const;

  // Where the next batch is to be written. It is reused unless the batch is given to Queue.
  TransmitBuffer Buffer();
  void Queue(const Transmit& batch);
  // Returns once all that is queued for the token has been output.
  void Drain(Turn& turn, std::uint64_t token);

 private:
  struct Block {
    // Leaves `bytes` untouched, so that only the pages in use are resident.
    Block() {}  // NOLINT(modernize-use-equals-default)

    std::size_t used = 0;
    // Packets in it that the callback has not finished with.
    std::size_t packets = 0;
    std::array<std::uint8_t, 4 * kTransmitBufferSize> bytes;
  };
  using Blocks = std::list<Block>;

  // What is left of a batch.
  struct Parcel {
    Blocks::iterator block;
    MutableBytes bytes;
    std::size_t segment_size;
    std::uint8_t tos;
    bool dont_fragment;
    internal::ListLinks<Parcel> links{};
  };

  // It exists while its token is registered or has packets.
  struct Lane final : Strand {
    Lane(TokenCarrier& owner, std::uint64_t name)
        : Strand(Kind::kPackets), carrier(owner), token(name) {}
    ~Lane();
    bool RunSome(Turn& turn) override;
    void OnIdle() override;
    void PopParcel();

    TokenCarrier& carrier;
    std::uint64_t token;
    internal::IntrusiveList<Parcel, &Parcel::links> parcels;
    // Packets so far.
    std::uint64_t queued = 0;
    std::uint64_t finished = 0;
    std::uint32_t drains = 0;
    bool registered = false;
  };

  Lane& LaneOf(std::uint64_t token);
  void Release(Blocks::iterator block);

  Dispatcher& dispatcher_;
  internal::Pool& pool_;
  TokenOutput* output_;
  OnRefusal on_refusal_;
  std::unordered_map<std::uint64_t, Lane> lanes_;
  // The one that was last asked for, or null.
  Lane* recent_ = nullptr;
  // The last one is being filled.
  Blocks blocks_;
  Blocks spares_;
};

}  // namespace plait::shim
