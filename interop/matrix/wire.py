"""Ethernet links between two ends, in user space, which record, lose and reorder SCTP packets."""

import os
import select
import threading
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import Optional

from packets import Kind, Packet, parse

LOSS_PERIOD, REORDER_PERIOD = 31, 7
MAX_HOLD = 0.02  # Seconds of silence after which a held packet goes on alone.

Tamper = Callable[[Packet, bytes], Optional[bytes]]


@dataclass
class Trial:
    """The conditions of one test, and its record.

    On a rough wire, each direction loses the first packet with each kind of chunk and every 31st
    packet, and has every 7th overtaken by the next. Packets with a spared kind are exempt.
    """

    rough: bool = False
    spared: Collection[Kind] = ()
    tamper: Tamper = lambda packet, frame: frame
    sent: list[Packet] = field(default_factory=list)
    delivered: list[Packet] = field(default_factory=list)
    lost: Counter[int] = field(default_factory=Counter)
    overtaken: Counter[int] = field(default_factory=Counter)
    counted: Counter[int] = field(default_factory=Counter)
    seen: set[tuple[int, Kind]] = field(default_factory=set)
    held: dict[int, tuple[Packet, bytes]] = field(default_factory=dict)

    def carry(self, packet: Packet, original: bytes) -> list[tuple[Packet, bytes]]:
        """Returns what is to be delivered now."""
        self.sent.append(packet)
        frame, sender = self.tamper(packet, original), packet.sender
        if frame is None:
            return []
        if self.rough and not packet.has(*self.spared):
            kinds = {(sender, chunk.kind) for chunk in packet.chunks}
            self.counted[sender] += 1
            if not kinds <= self.seen or self.counted[sender] % LOSS_PERIOD == 0:
                self.seen |= kinds
                self.lost[sender] += 1
                return []
            if self.counted[sender] % REORDER_PERIOD == 0 and sender not in self.held:
                self.held[sender] = packet, frame
                return []
        if sender not in self.held:
            return [(packet, frame)]
        self.overtaken[sender] += 1
        return [(packet, frame), self.held.pop(sender)]

    def describe_end(self) -> str:
        """The last packets, for whoever looks into a failure."""
        delivered = set(map(id, self.delivered))
        return "\n".join(
            f"end {p.sender} link {p.link} {'' if id(p) in delivered else 'LOST '}"
            + ", ".join(f"{chunk.kind.name} {chunk.value[:20].hex(' ', -4)}" for chunk in p.chunks)
            for p in self.sent[-40:]
        )


class Wire:
    def __init__(self, stack: ExitStack, ends: Sequence[Sequence[int]]) -> None:
        """`ends[end][link]` is a descriptor that reads and writes whole frames."""
        self.trial = Trial()
        self._ends = ends
        self._stopped = threading.Event()
        thread = threading.Thread(target=self._run)
        thread.start()
        stack.callback(thread.join)
        stack.push(self._stop)

    def _stop(self, _kind: object, error: Optional[BaseException], _trace: object) -> None:
        self._stopped.set()
        if error:
            error.add_note(self.trial.describe_end())

    def _run(self) -> None:
        places = {fd: (end, link) for end in (0, 1) for link, fd in enumerate(self._ends[end])}
        for fd in places:
            os.set_blocking(fd, False)
        while not self._stopped.is_set():
            ready = select.select(list(places), [], [], MAX_HOLD)[0]
            trial = self.trial
            while not ready and trial.held:
                self._deliver(trial, *trial.held.popitem()[1])
            for fd in ready:
                frame = os.read(fd, 65536)
                if packet := parse(*places[fd], frame):
                    for delivery in trial.carry(packet, frame):
                        self._deliver(trial, *delivery)
                else:
                    self._write(*places[fd], frame)

    def _deliver(self, trial: Trial, packet: Packet, frame: bytes) -> None:
        self._write(packet.sender, packet.link, frame)
        trial.delivered.append(packet)

    def _write(self, sender: int, link: int, frame: bytes) -> None:
        with suppress(OSError):  # The far end is full, or not up yet.
            os.write(self._ends[1 - sender][link], frame)
