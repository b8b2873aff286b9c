#pragma once

#include "core/association/control_queue.h"
#include "core/wire/cause.h"

// Dynamic address reconfiguration (RFC 5061).
namespace plait::internal {

// Changes the association's paths, and all that refers to them.
class PathEditor {
 public:
  // False if the address is another association's.
  virtual bool AddPath(Instant now, const Address& remote) = 0;
  virtual void RemovePath(Path& path) = 0;
  virtual void SetSources(Addresses owned) = 0;

 protected:
  ~PathEditor() = default;
};

// Our requests about our own addresses, one to an ASCONF chunk and one chunk at a time.
class AddressRequests {
 public:
  using Kind = AddressAnswered::Request;

  AddressRequests(Context& context, PathSet& paths, ControlQueue& control, PathEditor& editor,
                  std::uint32_t initial_tsn)
      : context_(context),
        paths_(paths),
        editor_(editor),
        chunk_(paths, control, ChunkType::kAsconf),
        number_(initial_tsn) {}

  Status Ask(Instant now, Kind kind, const Address& address);
  // Rules F1 and F4: it is no source, but packets to it are ours.
  bool IsChanging(const Address& local) const {
    return !requests_.empty() && requests_.front().kind != Kind::kMakePrimary &&
           requests_.front().address == local;
  }

  // False if it answers a chunk that has not been sent (rule F0).
  bool HandleAck(Instant now, Bytes value);
  // Rule A9: the peer does not know the chunk after all.
  void GiveUp();
  // Reports all requests as unanswered.
  void FailAll();
  Instant deadline() const { return held_ ? strays_until_ : chunk_.deadline(); }
  void HandleTimeout(Instant now);

 private:
  struct Request {
    Kind kind;
    Address address;
  };

  // Whether the request makes sense for an association that has these addresses.
  Status Check(const Request& request, const Addresses& owned) const;
  void SendNext(Instant now);
  void Finish(std::uint16_t cause);
  void NoteRemoval(Instant now, const Address& address);

  Context& context_;
  PathSet& paths_;
  PathEditor& editor_;
  RepeatedChunk chunk_;
  // The first is in flight, under `number_`, unless it is held.
  std::vector<Request> requests_;
  std::uint32_t number_;
  // Until then, packets to and from addresses just removed may draw an ABORT as strays. With the
  // address back in the association that would end it, so a request to add one is held.
  Addresses removed_;
  Instant strays_until_{};
  bool held_ = false;
  // Rules F3a and F3b: what the peer has not understood.
  bool changes_unknown_ = false;
  bool primary_unknown_ = false;
};

// Performs the peer's requests about its addresses (RFC 5061 5.2).
class AddressResponder {
 public:
  AddressResponder(PathSet& paths, PathEditor& editor, std::uint32_t initial_tsn)
      : paths_(paths), editor_(editor), expected_(initial_tsn) {}

  // The ASCONF-ACK's value, or nothing if the chunk is malformed or out of sequence.
  std::optional<Buffer> Handle(Instant now, const Address& source, Bytes value);

 private:
  // Takes what follows the sequence number, and returns the answer's parameters.
  Buffer PerformAll(Instant now, const Address& source, Bytes parameters);
  std::optional<Cause> Perform(Instant now, const Address& source, const Tlv& request);
  std::optional<Cause> Add(Instant now, const Address& source, const Address& address);
  std::optional<Cause> Delete(const Address& source, const Address& address);

  PathSet& paths_;
  PathEditor& editor_;
  std::uint32_t expected_;
  // The last few answers, oldest first, for chunks that come again.
  std::vector<Buffer> answers_;
};

}  // namespace plait::internal
