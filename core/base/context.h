#pragma once

#include "core/base/buffer_size.h"
#include "core/base/inbox.h"
#include "core/wire/data.h"
#include "core/wire/init.h"
#include "plait/environment.h"
#include "plait/info.h"

namespace plait::internal {

// The longest that a packet is assumed to be on its way (RFC 6525 5.1.4).
inline constexpr Duration kMaximumSegmentLifetime = std::chrono::seconds(30);

// What all the parts of one association share.
struct Context {
  bool concurrent() const { return config.multipath.mode != MultipathMode::kOff; }
  std::size_t send_buffer_size() const { return send_buffer.For(config.send.buffer_size); }
  std::size_t receive_buffer_size() const { return receive_buffer.For(config.receive.buffer_size); }
  ChunkType data_type() const { return agreed.interleaving ? ChunkType::kIData : ChunkType::kData; }
  // On the wire, with its header and padding.
  std::size_t ChunkSize(std::size_t payload) const {
    return DataHeaderSize(data_type()) + Padded(payload);
  }

  const Environment& environment;
  const Association& association;
  Pool& pool;
  BufferBudget& budget;
  Config config;
  Extensions agreed = kNoExtensions;
  // The AUTH chunk in front of data, or 0 if the peer takes data unsigned.
  std::size_t data_signature_size = 0;
  BufferSize send_buffer{budget};
  BufferSize receive_buffer{budget};
  Counters counters{};
  Inbox inbox{pool};
};

}  // namespace plait::internal
