#include "shim/socket/options/options.h"

#include <utility>

#include "shim/socket/name.h"
#include "shim/socket/options/option.h"

namespace plait::shim {
namespace options {
namespace {

const Option* FindOption(int level, int name) {
  for (const auto table :
       {SocketLevelOptions, AssociationOptions, ExtensionOptions, PathOptions, SendingOptions,
        ReceivingOptions, ReconfigurationOptions, AuthenticationOptions, CongestionOptions}) {
    for (const Option& option : table()) {
      if (option.level == level && option.name == name) return &option;
    }
  }
  return nullptr;
}

bool HasId(const Option& option) { return option.scope >= Scope::kOne; }

Error CheckArgument(const Option& option, const void* value, socklen_t size) {
  if (size < option.size) return Error::kInvalidArgument;
  return value == nullptr ? Error::kBadPointer : Error::kNone;
}

Subject MakeSubject(OptionTarget& socket, const AssociationHandle& handle = {}) {
  Subject subject{socket.settings(), socket, handle};
  if (handle) {
    subject.config = handle.core->config();
    subject.association = *handle.settings;
  }
  return subject;
}

// Whom a call is about.
struct Selection {
  AssociationHandle one{};
  bool current = false;
  bool future = false;
  // The peer's address, unless the option has none or was given a wildcard.
  std::optional<Name> peer{};
};

Expected<std::optional<Name>> ReadPeer(Bytes value) {
  sockaddr_storage address;
  std::memcpy(&address, value.data(), sizeof address);
  if (address.ss_family == AF_UNSPEC) return std::optional<Name>();
  const Expected<Name> name = ReadName(&address, sizeof address);
  if (!name) return name.error;
  return name.value.address.is_any() ? std::nullopt : std::optional(name.value);
}

Expected<Selection> Select(OptionTarget& socket, const Option& option, Bytes value, bool changing) {
  if (!HasId(option)) {
    return Selection{.current = changing && option.scope == Scope::kSocketAndAssociations,
                     .future = true};
  }
  Selection selection;
  if (option.has_address) {
    const auto peer = ReadPeer(value);
    if (!peer) return peer.error;
    selection.peer = peer.value;
  }
  AssociationId id = 0;
  std::memcpy(&id, value.data() + option.id_offset, sizeof id);
  if (socket.style() == Style::kOneToOne) {
    selection.one = socket.Find(id);
    selection.future = !selection.one;
  } else if (id == PLAIT_SCTP_CURRENT_ASSOC || id == PLAIT_SCTP_ALL_ASSOC) {
    if (!changing || option.scope != Scope::kAny) return Error::kInvalidArgument;
    selection.current = true;
    selection.future = id == PLAIT_SCTP_ALL_ASSOC;
  } else if (id == PLAIT_SCTP_FUTURE_ASSOC && !selection.peer) {
    selection.future = true;
  } else {
    selection.one = id == PLAIT_SCTP_FUTURE_ASSOC ? socket.Find(*selection.peer) : socket.Find(id);
    if (!selection.one) return Error::kUnknownAssociation;
  }
  if (option.scope == Scope::kOne && !selection.one) return Error::kInvalidArgument;
  return selection;
}

Error SelectPaths(Subject& subject, const std::optional<Name>& peer) {
  if (!peer) {
    subject.paths = subject.core().paths();
    return Error::kNone;
  }
  const std::optional<PathId> id = subject.core().FindPath(peer->address);
  if (!id) return Error::kInvalidArgument;
  subject.paths = {*subject.core().path(*id)};
  subject.names_path = true;
  return Error::kNone;
}

// The future associations come last, so that they are unchanged if a present one refuses.
Expected<std::vector<Subject>> FindSubjects(OptionTarget& socket, const Option& option, Bytes value,
                                            bool changing) {
  const Expected<Selection> selected = Select(socket, option, value, changing);
  if (!selected) return selected.error;
  const Selection& selection = selected.value;
  std::vector<Subject> subjects;
  if (selection.one) {
    subjects.push_back(MakeSubject(socket, selection.one));
    if (option.has_address) {
      const Error error = SelectPaths(subjects.back(), selection.peer);
      if (error != Error::kNone) return error;
    }
  }
  if (selection.current) {
    for (const AssociationHandle& each : socket.All())
      subjects.push_back(MakeSubject(socket, each));
  }
  if (selection.future) subjects.push_back(MakeSubject(socket));
  for (Subject& subject : subjects) subject.in_group = selection.current;
  return subjects;
}

bool IsValid(const Subject& subject) {
  return Validate(subject.config) == Status::kOk &&
         std::all_of(subject.paths.begin(), subject.paths.end(),
                     [](const PathInfo& path) { return Validate(path.config) == Status::kOk; });
}

Status Commit(Subject& subject) {
  OptionTarget& socket = subject.socket;
  if (!subject.handle) {
    socket.settings() = std::move(static_cast<SocketSettings&>(subject));
    return Status::kOk;
  }
  Status status = subject.core().Configure(socket.now(), subject.config);
  for (const PathInfo& path : subject.paths) {
    if (status != Status::kOk) break;
    status = subject.core().ConfigurePath(socket.now(), path.id, path.config);
  }
  if (status != Status::kOk) return status;
  *subject.handle.settings = subject.association;
  if (subject.announce_dry) socket.Raise(subject.handle.id, SenderDry{});
  return Status::kOk;
}

}  // namespace
}  // namespace options

Error GetOption(OptionTarget& socket, int level, int name, void* value, socklen_t* size) {
  const options::Option* option = options::FindOption(level, name);
  if (option == nullptr) return Error::kUnknownOption;
  if (option->get == nullptr) return Error::kNotSupported;
  if (size == nullptr) return Error::kBadPointer;
  Error error = options::CheckArgument(*option, value, *size);
  if (error != Error::kNone) return error;

  MutableBytes bytes(static_cast<std::uint8_t*>(value), *size);
  auto subjects = options::FindSubjects(socket, *option, bytes, false);
  if (!subjects) return subjects.error;
  options::Subject& subject = subjects.value.front();
  error = option->get(subject, bytes);
  if (error != Error::kNone) return error;
  if (subject.handle) {
    std::memcpy(bytes.data() + option->id_offset, &subject.handle.id, sizeof(AssociationId));
  }
  *size = static_cast<socklen_t>(bytes.size());
  return Error::kNone;
}

Error SetOption(OptionTarget& socket, int level, int name, const void* value, socklen_t size) {
  const options::Option* option = options::FindOption(level, name);
  if (option == nullptr) return Error::kUnknownOption;
  if (option->set == nullptr) return Error::kNotSupported;
  Error error = options::CheckArgument(*option, value, size);
  if (error != Error::kNone) return error;

  const Bytes bytes(static_cast<const std::uint8_t*>(value), size);
  auto subjects = options::FindSubjects(socket, *option, bytes, true);
  if (!subjects) return subjects.error;
  for (options::Subject& subject : subjects.value) {
    error = option->set(subject, bytes);
    if (error != Error::kNone) return error;
    if (!options::IsValid(subject)) return Error::kInvalidArgument;
  }
  for (options::Subject& subject : subjects.value) {
    const Status status = options::Commit(subject);
    if (status != Status::kOk) return ToError(status);
  }
  return Error::kNone;
}

Error WriteAssociationId(int name, AssociationId id, void* value, socklen_t size) {
  const options::Option* option = options::FindOption(PLAIT_IPPROTO_SCTP, name);
  if (option == nullptr) return Error::kUnknownOption;
  const Error error = options::CheckArgument(*option, value, size);
  if (error == Error::kNone && options::HasId(*option)) {
    std::memcpy(static_cast<std::uint8_t*>(value) + option->id_offset, &id, sizeof id);
  }
  return error;
}

}  // namespace plait::shim
