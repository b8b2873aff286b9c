"""Where our transcript may differ from upstream's. docs/migrating.md lists the same in words.

Each pattern is searched for in "what was done => upstream's outcome <> our outcome".
"""

ENDED = "(refused|unanswered|shut down by the peer|aborted by the peer|given up)"
NO_ASSOCIATION = f"(new|bound|listening|{ENDED})"

FAULTS_LEFT_BEHIND = [
    r"_default_cc_module => .* ok:2 EINVAL:2 .* <> .* ok:3 EINVAL:3 ",
    r"_(multiple_asconfs|sendall_limit|ootb_with_zero_cksum) => missing <> \d",
    r"^one-to-one, .*: connect( to port 0)? => EINVAL <> EISCONN$",
    r"^one-to-one, (established|shutting down): connect( to port 0)?, then => near \[end\]",
    # A failed shutdown shuts upstream's socket for reading all the same.
    r"shutdown RDWR, then => (near far recvv .*)events 1(.*) <> \1events 0\2$",
]

WORK_ONLY_HERE = [
    r"get (AUTO_ASCONF|REUSE_PORT) => EINVAL <> 4 bytes",
    r"(get CMT_USE_DAC|set CMT_ON_OFF) => ENOPROTOOPT <> (8 bytes|ok|ENOENT)",
    r"^one-to-one, (refused|unanswered): connect => EINVAL <> EINPROGRESS$",
    r"^one-to-one, (refused|unanswered): send to an address, with the defaults => EINVAL <> \d+$",
    r"^one-to-one, (refused|unanswered): (connect|send to an address, with the defaults), then",
    r"^one-to-one, new: getladdrs => ENOTCONN <> 0$",
    r"connecting: send ABORT( with a reason)?( => EINVAL <> \d$|, then)",
    r"shutting down: send EOF => ECONNRESET <> 0$",
]

OTHER_VALUES = [
    # SPP_DSCP is always set, and there is no MTU discovery on AF_CONN unless it is asked for.
    r"PEER_ADDR_PARAMS => (.*)@140=(9|11)(\b.*) <> \1@140=211\3$",
    # With no association we give the MTU in force where upstream gives 0, and leave the id alone.
    r"PEER_ADDR_PARAMS => (.*bytes.*a) (@132=\w+)( @136=\w+)? @140=(9|11)(\b.*) "
    r"<> \1 @128=3 \2 @136=(4f4|4b0) @140=211\5$",
    # The end of the stream shows as soon as the socket is shut for reading.
    r"^one-to-one, (connecting|shutting down): shutdown RDWR, then => .*EAGAIN.* <> near \[end\]",
    r"^one-to-one, connecting: send (data and )?EOF, then => (.*) events 0/- <> \2 events 2/-$",
]

FAIL_WITH_ANOTHER_ERRNO = [
    r"set a read-only option => ENOPROTOOPT <> EOPNOTSUPP$",
    r"^one-to-one, listening: (send|connect).*(ENOTCONN|EOPNOTSUPP) <> .*(ENOENT|EINVAL)$",
    rf"^one-to-one, {ENDED}: listen => ok <> EINVAL$",
    rf"^one-to-one, {ENDED}: send to an address, with the defaults => EINVAL <> ENOENT$",
    r"shutting down: send (nothing|more than|on an unknown).* => E\w+ <> (EINVAL|ECONNRESET)$",
    r"^one-to-many, .*: shutdown in no known way => EINVAL <> EOPNOTSUPP$",
    rf"{NO_ASSOCIATION}: (get GET_SNDBUF_USE|get GET_PEER_ADDR_INFO|reset a stream|add streams) "
    r"=> .*(ENOENT|ENOTCONN) <> .*EINVAL$",
    r"^one-to-many, .*: getladdrs => (ENOTCONN|ENOMEM) <> ENOENT$",
]

# These need a history that the table does not have.
ONLY_IN_WALKS = [
    # An accepted or peeled-off socket keeps all of its parent's options.
    r"^seed \d+: (accepted|peeled-off) get (INITMSG|ADAPTATION_LAYER) ",
    # Upstream tells only a peeled-off socket of the end after SHUT_RD.
    r"peeled-off shutdown RDWR, then => (.*far) \[[^]]* @0=1 @4=14 @8=4 [^]]*\](.*) <> \1\2$",
    # Two mistakes at once, one of them an unknown stream.
    r"send => (.*) EMSGSIZE <> \1 EINVAL$",
    r"reset a stream => 999 \d EOPNOTSUPP <> 999 \d EINVAL$",
]

INTENDED = FAULTS_LEFT_BEHIND + WORK_ONLY_HERE + OTHER_VALUES + FAIL_WITH_ANOTHER_ERRNO
INTENDED += ONLY_IN_WALKS
