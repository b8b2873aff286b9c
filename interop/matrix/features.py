"""The matrix's rows. Each uses a feature from both ends, and finds the proof in the packets."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Optional

from cases import expect_equal
from driver import Driver, Message
from hosts import await_condition
from machines import address
from packets import BEGINS, UNORDERED, USER_DATA, Chunk, Kind, Packet, mark_congestion
from wire import Trial

PLAIT, PEER = ENDS = 0, 1
SIZES = (1, 100, 1000, 1500, 5000, 30_000)
UNFRAGMENTED = (1, 100, 1000) * 4
DOOMED = 666  # The PPID of messages that never get through.


class Talk:
    """An association that is up, and the wire under it."""

    def __init__(self, drivers: Sequence[Driver], trial: Trial, sizes: Sequence[int]) -> None:
        self.drivers = drivers
        self.trial = trial
        self._sizes = sizes
        self._ppids = itertools.count(1000)

    def exchange(self, *streams: int, mode: str = "ordered", sizes: Sequence[int] = ()) -> None:
        """Both ends send each size on each stream, and receive all that the other sent."""
        for size, stream, end in itertools.product(sizes or self._sizes, streams or [0], ENDS):
            message = Message(stream, next(self._ppids), size, mode)
            self.drivers[1 - end].will_receive(message)
            self.drivers[end].tell("send", *message)
        await_condition("the messages", lambda: all([driver.has_all() for driver in self.drivers]))

    def chunks(self, end: int, *kinds: Kind, link: Optional[int] = None) -> list[Chunk]:
        """Those from `end` that got through."""
        packets = (p for p in self.trial.delivered if p.sender == end and link in (None, p.link))
        return [chunk for packet in packets for chunk in packet.chunks if chunk.kind in kinds]

    def both_sent(self, kind: Kind, link: Optional[int] = None) -> bool:
        return all(self.chunks(end, kind, link=link) for end in ENDS)

    def wait(self, what: str, holds: Callable[[], object]) -> None:
        await_condition(what, lambda: all([d.lines() for d in self.drivers]) and holds())

    def exchange_until(self, what: str, holds: Callable[[], object]) -> None:
        def after_exchange() -> object:
            self.exchange()
            return holds()

        await_condition(what, after_exchange)

    def await_second_link(self) -> None:
        def confirmed(end: int) -> bool:
            asked = {chunk.value for chunk in self.chunks(end, Kind.HEARTBEAT, link=1)}
            return any(chunk.value in asked for chunk in self.chunks(1 - end, Kind.HEARTBEAT_ACK))

        self.wait("the second path", lambda: all(map(confirmed, ENDS)))

    def await_reconfiguration(self, requester: int) -> None:
        # RFC 6525 4.4: a response is parameter 16, and result 1 is "performed".
        def performed() -> bool:
            answers = self.chunks(1 - requester, Kind.RE_CONFIG)
            return any((c.field(0, 2), c.field(8, 4)) == (16, 1) for c in answers)

        self.wait("the response", performed)
        self.exchange(sizes=[1])  # What follows the response shows that it has been handled.


@dataclass(frozen=True)
class Feature:
    name: str
    play: Callable[[Talk], None]
    settings: str = "none"
    sizes: Sequence[int] = SIZES
    links: int = 1
    ip_version: int = 4
    in_udp: Optional[bool] = None  # None: raw IP if the peer has it.


def transfer(talk: Talk) -> None:
    talk.exchange(0, 1)


def ordered(talk: Talk) -> None:
    talk.exchange(1)
    for end in ENDS:
        expect_equal({c.flags & UNORDERED for c in talk.chunks(end, Kind.DATA)}, {0})


def unordered(talk: Talk) -> None:
    talk.exchange(1, mode="unordered")
    for end in ENDS:
        expect_equal({c.flags & UNORDERED for c in talk.chunks(end, Kind.DATA)}, {UNORDERED})


def abandon(forward: Kind, talk: Talk) -> None:
    talk.trial.tamper = lambda p, frame: None if any(c.ppid == DOOMED for c in p.chunks) else frame

    def attempts() -> list[int]:
        senders = [p.sender for p in talk.trial.sent for c in p.chunks if c.ppid == DOOMED]
        return [senders.count(end) for end in ENDS]

    talk.exchange(1)
    for driver in talk.drivers:
        driver.tell("send", *Message(1, DOOMED, 500, "once"))
    talk.wait("the doomed messages", lambda: all(attempts()))
    # Not in fragments, which aiortc would discard with the lost message.
    talk.exchange(sizes=[1000] * 6)
    talk.wait(forward.name, lambda: talk.both_sent(forward))
    talk.exchange(1, sizes=[1000])  # These wait behind the lost one until it is skipped.
    expect_equal(attempts(), [1, 1])


def reset_stream(talk: Talk) -> None:
    talk.exchange(2)
    for end in PEER, PLAIT:
        talk.drivers[end].tell("reset", 2)
        talk.drivers[1 - end].expect("reset 2")
        talk.await_reconfiguration(end)
    talk.exchange(2, sizes=[100])
    for end in ENDS:
        newest = max(talk.chunks(end, Kind.DATA), key=lambda chunk: chunk.ppid or 0)
        expect_equal((newest.field(4, 2), newest.field(6, 2)), (2, 0))  # Its stream and SSN.


def add_streams(talk: Talk) -> None:
    for end in ENDS:
        talk.drivers[end].tell("add-streams", 4)
        talk.await_reconfiguration(end)
    talk.exchange(11)


def interleave(talk: Talk) -> None:
    talk.exchange(0, 1)
    for end in ENDS:
        expect_equal({chunk.kind for chunk in talk.chunks(end, *USER_DATA)}, {Kind.I_DATA})


def decline_interleaving(play: Callable[[Talk], None], talk: Talk) -> None:
    """Both applications ask for I-DATA, but the peer's offer is Linux's, so DATA is used."""
    talk.exchange(0, 1)
    play(talk)
    offers = [talk.chunks(end, Kind.INIT, Kind.INIT_ACK) for end in ENDS]
    listed = offers[PEER][0].extensions
    expect_equal((Kind.I_DATA in listed, Kind.I_FORWARD_TSN in listed), (True, False))
    expect_equal(Kind.I_DATA in offers[PLAIT][-1].extensions, False)
    for end in ENDS:
        data = talk.chunks(end, *USER_DATA)
        expect_equal({chunk.kind for chunk in data}, {Kind.DATA})
        expect_equal(any(not chunk.flags & BEGINS for chunk in data), True)


def authenticate(talk: Talk) -> None:
    talk.exchange()
    for packet in talk.trial.sent:
        if packet.has(Kind.DATA):
            first = next(c for c in packet.chunks if c.kind in (Kind.AUTH, Kind.DATA))
            expect_equal((first.kind, first.field(0, 2)), (Kind.AUTH, 1))  # The shared key's id.


def spoil_every_tenth(talk: Talk, spoil: Callable[[bytes], bytes], *answers: Kind) -> None:
    counters = [itertools.count(1) for _ in ENDS]

    def tamper(packet: Packet, frame: bytes) -> bytes:
        full = packet.has(Kind.DATA) and len(frame) > 1000
        return spoil(frame) if full and next(counters[packet.sender]) % 10 == 0 else frame

    talk.trial.tamper = tamper
    talk.exchange_until(f"{answers}", lambda: all(map(talk.both_sent, answers)))


def congestion_marks(talk: Talk) -> None:
    spoil_every_tenth(talk, mark_congestion, Kind.ECN_ECHO, Kind.CWR)


def drop_reports(talk: Talk) -> None:
    spoil_every_tenth(talk, lambda frame: frame[:-1] + bytes([frame[-1] ^ 1]), Kind.PKTDROP)


def non_renegable(talk: Talk) -> None:
    talk.exchange()
    talk.wait("NR-SACK", lambda: talk.both_sent(Kind.NR_SACK))
    expect_equal(any(packet.has(Kind.SACK) for packet in talk.trial.sent), False)


def share_load(talk: Talk) -> None:
    talk.await_second_link()

    def new_data_on_both_links() -> bool:
        first_links: dict[int, int] = {}
        for packet in list(talk.trial.sent):
            for chunk in packet.chunks:
                if packet.sender == PLAIT and chunk.kind == Kind.DATA:
                    first_links.setdefault(chunk.field(0, 4), packet.link)
        return all(list(first_links.values()).count(link) >= 10 for link in (0, 1))

    talk.exchange_until("new data on both links", new_data_on_both_links)


def fail_over(talk: Talk) -> None:
    talk.await_second_link()
    talk.exchange()
    talk.trial.tamper = lambda packet, frame: frame if packet.link == 1 else None
    talk.exchange()
    expect_equal(talk.both_sent(Kind.DATA, link=1), True)


def move(talk: Talk) -> None:
    def change(command: str, link: int) -> None:
        for end in ENDS:
            serials = {chunk.field(0, 4) for chunk in talk.chunks(1 - end, Kind.ASCONF_ACK)}
            talk.drivers[end].tell(command, address(end, link))
            talk.wait(
                f"the answer to {command}",
                lambda: {c.field(0, 4) for c in talk.chunks(1 - end, Kind.ASCONF_ACK)} - serials,
            )

    talk.exchange()
    change("add-address", 1)
    talk.await_second_link()
    change("remove-address", 0)
    talk.exchange(sizes=[1])
    start = len(talk.trial.sent)
    talk.exchange()
    expect_equal({p.link for p in talk.trial.sent[start:] if p.has(Kind.DATA)}, {1})


UDP = Feature("UDP encapsulation", transfer, in_udp=True)
UDP6 = Feature("UDP encapsulation, IPv6", transfer, ip_version=6, in_udp=True)
RAW = Feature("Raw IP", transfer, in_udp=False)
RAW6 = Feature("Raw IPv6", transfer, ip_version=6, in_udp=False)
ORDERED_MESSAGES = Feature("Ordered messages", ordered)
UNORDERED_MESSAGES = Feature("Unordered messages", unordered)
PARTIAL_RELIABILITY = Feature("Partial reliability", partial(abandon, Kind.FORWARD_TSN))
STREAM_RESET = Feature("Stream reset", reset_stream)
ASCONF = Feature("ASCONF", move, "watch-paths")
DATA_CHANNELS = [ORDERED_MESSAGES, UNORDERED_MESSAGES, PARTIAL_RELIABILITY, STREAM_RESET, UDP]
STANDARD = [
    *DATA_CHANNELS,
    UDP6,
    RAW,
    RAW6,
    Feature("Adding streams", add_streams),
    Feature("Multi-homing, load shared", share_load, "watch-paths,share-load", links=2),
    Feature("Failover", fail_over, "watch-paths", links=2),
    Feature("ECN", congestion_marks),
    Feature("AUTH", authenticate, "shared-key"),
    ASCONF,
]
USRSCTP_EXTENSIONS = [
    Feature("I-DATA, whole messages", interleave, "interleave", UNFRAGMENTED),
    Feature("I-DATA, fragments", interleave, "interleave"),
    Feature("I-FORWARD-TSN", partial(abandon, Kind.I_FORWARD_TSN), "interleave"),
    Feature("NR-SACK", non_renegable, "nr-sack"),
    Feature("PKTDROP", drop_reports, "report-drops"),
]
# Linux numbers the second fragment 0 where RFC 8260 2.1 says 1, and expects the same.
DECLINED_INTERLEAVING = [
    Feature(f"I-DATA declined, {name}", partial(decline_interleaving, play), "interleave")
    for name, play in [
        ("fragments", partial(Talk.exchange, sizes=[65_536])),
        ("partial reliability", partial(abandon, Kind.FORWARD_TSN)),
    ]
]
ALL = [*STANDARD, *USRSCTP_EXTENSIONS, *DECLINED_INTERLEAVING]
