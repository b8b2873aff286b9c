// The options of level IPPROTO_SCTP that concern no single path.
#include "shim/preload/option_call.h"
#include "shim/preload/options.h"

namespace plait::preload {
namespace {

// Their arguments are laid out alike, and mean the same.
constexpr Synonym kAlikeOptions[] = {PLAIT_SYNONYM(SCTP_RTOINFO),
                                     PLAIT_SYNONYM(SCTP_INITMSG),
                                     PLAIT_SYNONYM(SCTP_NODELAY),
                                     PLAIT_SYNONYM(SCTP_AUTOCLOSE),
                                     PLAIT_SYNONYM(SCTP_ADAPTATION_LAYER),
                                     PLAIT_SYNONYM(SCTP_DISABLE_FRAGMENTS),
                                     PLAIT_SYNONYM(SCTP_I_WANT_MAPPED_V4_ADDR),
                                     PLAIT_SYNONYM(SCTP_CONTEXT),
                                     PLAIT_SYNONYM(SCTP_PARTIAL_DELIVERY_POINT),
                                     PLAIT_SYNONYM(SCTP_AUTH_CHUNK),
                                     PLAIT_SYNONYM(SCTP_HMAC_IDENT),
                                     PLAIT_SYNONYM(SCTP_AUTH_KEY),
                                     PLAIT_SYNONYM(SCTP_AUTH_ACTIVE_KEY),
                                     PLAIT_SYNONYM(SCTP_AUTH_DELETE_KEY),
                                     PLAIT_SYNONYM(SCTP_AUTH_DEACTIVATE_KEY),
                                     PLAIT_SYNONYM(SCTP_PEER_AUTH_CHUNKS),
                                     PLAIT_SYNONYM(SCTP_LOCAL_AUTH_CHUNKS),
                                     PLAIT_SYNONYM(SCTP_GET_ASSOC_NUMBER),
                                     PLAIT_SYNONYM(SCTP_GET_ASSOC_ID_LIST),
                                     PLAIT_SYNONYM(SCTP_AUTO_ASCONF),
                                     PLAIT_SYNONYM(SCTP_RECVRCVINFO),
                                     PLAIT_SYNONYM(SCTP_RECVNXTINFO),
                                     PLAIT_SYNONYM(SCTP_REUSE_PORT),
                                     PLAIT_SYNONYM(SCTP_PR_SUPPORTED),
                                     PLAIT_SYNONYM(SCTP_RECONFIG_SUPPORTED),
                                     PLAIT_SYNONYM(SCTP_ENABLE_STREAM_RESET),
                                     PLAIT_SYNONYM(SCTP_RESET_STREAMS),
                                     PLAIT_SYNONYM(SCTP_RESET_ASSOC),
                                     PLAIT_SYNONYM(SCTP_ADD_STREAMS),
                                     PLAIT_SYNONYM(SCTP_STREAM_SCHEDULER_VALUE),
                                     PLAIT_SYNONYM(SCTP_ASCONF_SUPPORTED),
                                     PLAIT_SYNONYM(SCTP_ECN_SUPPORTED),
                                     PLAIT_SYNONYM(SCTP_EXPOSE_POTENTIALLY_FAILED_STATE)};

// Linux 6.4 added the last two.
constexpr Synonym kSchedulers[] = {PLAIT_SYNONYM(SCTP_SS_FCFS),
                                   PLAIT_SYNONYM(SCTP_SS_PRIO),
                                   PLAIT_SYNONYM(SCTP_SS_RR),
                                   {3, PLAIT_SCTP_SS_FB},
                                   {4, PLAIT_SCTP_SS_WFQ}};

// For a structure in which only some values differ. `to_native` may refuse it.
template <typename Value, typename ToNativeValues, typename ToLinuxValues>
int Translate(OptionCall& call, int name, ToNativeValues to_native, ToLinuxValues to_linux) {
  auto value = call.Read<Value>();
  if (!value) return -1;
  if (call.sets() && !to_native(*value)) return Fail(EINVAL);
  if (!call.Exchange(name, *value)) return -1;
  to_linux(*value);
  return call.Answer(*value);
}

// These have an older form, which is a bare int.
int ValueOrInt(OptionCall& call, int name) {
  if (call.size() != sizeof(int)) return call.Pass(name);
  plait_sctp_assoc_value value{.assoc_value = *call.Read<std::uint32_t>()};
  return call.Exchange(name, value) ? call.Answer(value.assoc_value) : -1;
}

int DelayedSack(OptionCall& call) {
  // The older form ends before the frequency.
  auto info = call.Read<plait_sctp_sack_info>(sizeof(sctp_assoc_value));
  if (!info) return -1;
  if (call.size() < sizeof *info) info->sack_freq = info->sack_delay == 0 ? 1 : 0;
  return call.Exchange(PLAIT_SCTP_DELAYED_SACK, *info) ? call.Answer(*info) : -1;
}

int AssociationInfo(OptionCall& call) {
  const auto given = call.Read<sctp_assocparams>();
  if (!given) return -1;
  plait_sctp_assocparams info{
      .sasoc_assoc_id = static_cast<plait_sctp_assoc_t>(given->sasoc_assoc_id),
      .sasoc_cookie_life = given->sasoc_cookie_life,
      .sasoc_asocmaxrxt = given->sasoc_asocmaxrxt};
  if (!call.Exchange(PLAIT_SCTP_ASSOCINFO, info)) return -1;
  return call.Answer(sctp_assocparams{given->sasoc_assoc_id, info.sasoc_asocmaxrxt,
                                      info.sasoc_number_peer_destinations, info.sasoc_peer_rwnd,
                                      info.sasoc_local_rwnd, info.sasoc_cookie_life});
}

int DefaultReliability(OptionCall& call) {
  auto given = call.Read<sctp_default_prinfo>();
  if (!given) return -1;
  if (!PolicyToNative(given->pr_policy) && call.sets()) return Fail(EINVAL);
  plait_sctp_default_prinfo info{given->pr_policy, given->pr_value,
                                 static_cast<plait_sctp_assoc_t>(given->pr_assoc_id)};
  if (!call.Exchange(PLAIT_SCTP_DEFAULT_PRINFO, info)) return -1;
  return call.Answer(
      sctp_default_prinfo{given->pr_assoc_id, info.pr_value, FlagsToLinux(info.pr_policy)});
}

int Abandoned(OptionCall& call, int name) {
  auto status = call.Read<plait_sctp_prstatus>();
  if (!status) return -1;
  const std::uint16_t policy = status->sprstat_policy;
  if (!PolicyToNative(status->sprstat_policy)) return Fail(EINVAL);
  if (!call.Exchange(name, *status)) return -1;
  status->sprstat_policy = policy;
  return call.Answer(*status);
}

bool Subscribe(const OptionCall& call, plait_sctp_assoc_t id, int linux_type, std::uint8_t& on) {
  if (linux_type == SCTP_DATA_IO_EVENT) {
    plait_sctp_event_subscribe all{};
    if (!call.Get(PLAIT_SCTP_EVENTS, all)) return false;
    if (!call.sets()) on = all.sctp_data_io_event;
    return std::exchange(all.sctp_data_io_event, on) == on || call.Set(PLAIT_SCTP_EVENTS, all);
  }
  const std::optional<int> type = ToNative(kEventTypes, linux_type);
  if (!type) return Fail(EINVAL) == 0;
  plait_sctp_event event{id, static_cast<std::uint16_t>(*type), on};
  if (!call.Exchange(PLAIT_SCTP_EVENT, event)) return false;
  on = event.se_on;
  return true;
}

int OneEvent(OptionCall& call) {
  auto event = call.Read<sctp_event>();
  return event && Subscribe(call, event->se_assoc_id, event->se_type, event->se_on)
             ? call.Answer(*event)
             : -1;
}

// The structure has grown over the years, and a program gives as much of it as it knows.
int AllEvents(OptionCall& call) {
  using Flags = std::array<std::uint8_t, 1 + std::size(kEventTypes)>;
  auto flags = call.Read<Flags>(1);
  if (!flags || (call.sets() && call.size() > sizeof(Flags))) return Fail(EINVAL);
  const plait_sctp_assoc_t id = call.sets() ? PLAIT_SCTP_ALL_ASSOC : PLAIT_SCTP_FUTURE_ASSOC;
  for (int i = 0; i < std::min<int>(static_cast<int>(call.size()), sizeof(Flags)); ++i) {
    if (!Subscribe(call, id, SCTP_DATA_IO_EVENT + i, (*flags)[i])) return -1;
  }
  return call.Answer(*flags);
}

// To Linux it is a switch, and I-DATA takes it to the next level.
int FragmentInterleave(OptionCall& call) {
  const auto on = call.Read<int>();
  int level = 0;
  if (!on || !call.Get(PLAIT_SCTP_FRAGMENT_INTERLEAVE, level)) return -1;
  if (!call.sets() || (*on != 0) == (level != 0)) return call.Answer(std::min(level, 1));
  if (*on == 0) call.Set(PLAIT_SCTP_INTERLEAVING_SUPPORTED, plait_sctp_assoc_value{});
  return call.Set(PLAIT_SCTP_FRAGMENT_INTERLEAVE, *on != 0 ? 1 : 0) ? 0 : -1;
}

int Interleaving(OptionCall& call) {
  const auto wanted = call.Read<sctp_assoc_value>();
  int level = 0;
  if (!wanted || !call.Get(PLAIT_SCTP_FRAGMENT_INTERLEAVE, level)) return -1;
  if (call.sets() && wanted->assoc_value != 0) {
    if (level == 0) return Fail(EPERM);
    call.Set(PLAIT_SCTP_FRAGMENT_INTERLEAVE, 2);
  }
  return call.Pass(PLAIT_SCTP_INTERLEAVING_SUPPORTED);
}

// ASCONF, which Linux has off at first, must not keep AUTH on.
int Authentication(OptionCall& call) {
  const auto wanted = call.Read<sctp_assoc_value>();
  if (wanted && call.sets() && wanted->assoc_value == 0)
    call.Set(PLAIT_SCTP_ASCONF_SUPPORTED, *wanted);
  return call.Pass(PLAIT_SCTP_AUTH_SUPPORTED);
}

int Bindx(OptionCall& call, bool add) {
  if (!call.sets()) return Fail(ENOPROTOOPT);
  auto names = ReadPackedNames(call.argument(), call.size());
  if (!names) return Fail(shim::ToErrno(names.error));
  if (add) return call.socket.Bind(std::move(names.value), true);
  const shim::Error error = call.socket.layer().RemoveAddresses(names.value);
  return error == shim::Error::kNone ? 0 : Fail(shim::ToErrno(error));
}

int ListAddresses(OptionCall& call, bool local) {
  if (call.sets()) return Fail(ENOPROTOOPT);
  struct Head {
    sctp_assoc_t assoc_id;
    std::uint32_t addr_num;
  };
  static_assert(sizeof(Head) == sizeof(sctp_getaddrs));
  auto head = call.Read<Head>();
  if (!head) return -1;
  shim::Socket& socket = call.socket.layer();
  const auto names = local ? socket.LocalNames(head->assoc_id) : socket.PeerNames(head->assoc_id);
  if (!names) return Fail(EINVAL);
  std::size_t size = sizeof *head;
  for (const shim::Name& name : names.value) {
    size += WriteName(name, socket.WantsMappedAddresses(), static_cast<char*>(call.answer()) + size,
                      call.size() - size);
    if (size > call.size()) return Fail(ENOMEM);
  }
  head->addr_num = static_cast<std::uint32_t>(names.value.size());
  call.Answer(*head);
  // Linux counts the head in only one of the two, and libsctp relies on it.
  call.set_size(local ? size - sizeof *head : size);
  return 0;
}

int PeelOff(OptionCall& call, std::size_t least) {
  if (call.sets()) return Fail(ENOPROTOOPT);
  call.set_size(std::min<std::size_t>(call.size(), least));
  auto wanted = call.Read<sctp_peeloff_flags_arg_t>(least);
  if (!wanted) return -1;
  wanted->p_arg.sd = call.socket.PeelOff(wanted->p_arg.associd, static_cast<int>(wanted->flags));
  return wanted->p_arg.sd < 0 ? -1 : call.Answer(*wanted);
}

}  // namespace

int HandleSctpOption(OptionCall& call, int name) {
  if (const std::optional<int> native = ToNative(kAlikeOptions, name)) return call.Pass(*native);
  switch (name) {
    case SCTP_MAXSEG:
      return ValueOrInt(call, PLAIT_SCTP_MAXSEG);
    case SCTP_MAX_BURST:
      return ValueOrInt(call, PLAIT_SCTP_MAX_BURST);
    case SCTP_DELAYED_SACK:
      return DelayedSack(call);
    case SCTP_ASSOCINFO:
      return AssociationInfo(call);
    case SCTP_DEFAULT_SEND_PARAM:
      return Translate<sctp_sndrcvinfo>(
          call, PLAIT_SCTP_DEFAULT_SEND_PARAM,
          [](auto& info) { return FlagsToNative(info.sinfo_flags); },
          [](auto& info) { info.sinfo_flags = FlagsToLinux(info.sinfo_flags); });
    case SCTP_DEFAULT_SNDINFO:
      return Translate<sctp_sndinfo>(
          call, PLAIT_SCTP_DEFAULT_SNDINFO,
          [](auto& info) { return FlagsToNative(info.snd_flags); },
          [](auto& info) { info.snd_flags = FlagsToLinux(info.snd_flags); });
    case SCTP_STREAM_SCHEDULER:
      return Translate<sctp_assoc_value>(
          call, PLAIT_SCTP_STREAM_SCHEDULER,
          [](auto& value) {
            const auto native = ToNative(kSchedulers, static_cast<int>(value.assoc_value));
            value.assoc_value = native.value_or(0);
            return native.has_value();
          },
          [](auto& value) {
            value.assoc_value = *ToLinux(kSchedulers, static_cast<int>(value.assoc_value));
          });
    case SCTP_DEFAULT_PRINFO:
      return DefaultReliability(call);
    case SCTP_PR_ASSOC_STATUS:
      return Abandoned(call, PLAIT_SCTP_PR_ASSOC_STATUS);
    case SCTP_PR_STREAM_STATUS:
      return Abandoned(call, PLAIT_SCTP_PR_STREAM_STATUS);
    case SCTP_EVENT:
      return OneEvent(call);
    case SCTP_EVENTS:
      return AllEvents(call);
    case SCTP_FRAGMENT_INTERLEAVE:
      return FragmentInterleave(call);
    case SCTP_INTERLEAVING_SUPPORTED:
      return Interleaving(call);
    case SCTP_AUTH_SUPPORTED:
      return Authentication(call);
    case SCTP_SOCKOPT_BINDX_ADD:
    case SCTP_SOCKOPT_BINDX_REM:
      return Bindx(call, name == SCTP_SOCKOPT_BINDX_ADD);
    case SCTP_GET_LOCAL_ADDRS:
    case SCTP_GET_PEER_ADDRS:
      return ListAddresses(call, name == SCTP_GET_LOCAL_ADDRS);
    case SCTP_SOCKOPT_PEELOFF:
      return PeelOff(call, sizeof(sctp_peeloff_arg_t));
    case SCTP_SOCKOPT_PEELOFF_FLAGS:
      return PeelOff(call, sizeof(sctp_peeloff_flags_arg_t));
    default:
      const std::optional<int> result = HandlePathOption(call, name);
      return result ? *result : Fail(ENOPROTOOPT);
  }
}

}  // namespace plait::preload
