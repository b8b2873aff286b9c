"""Runs Plait against other SCTP stacks, feature by feature, and prints the table of results."""

import argparse
import os
import re
import sys
import time
import traceback
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import chain, product
from pathlib import Path
from typing import NamedTuple

import dcsctp
import features
from cases import expect_equal
from driver import Driver
from features import ENDS, PEER, PLAIT, Feature, Talk
from machines import Machine, address, guest, native
from packets import UDP_PORT, Kind
from wire import Trial, Wire

HERE = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Peer:
    name: str
    command: str
    features: Sequence[Feature]
    machine: Callable[[ExitStack, int], Machine] = native
    can_shut_down: bool = True
    # The chunks that a rough wire lets through, beyond the one that nobody sends twice.
    spared: Collection[Kind] = ()
    # What its driver needs beside a feature's own settings.
    settings: Callable[[Feature], Sequence[str]] = lambda feature: ()


def usrsctp_settings(feature: Feature) -> list[str]:
    # It can stop sending until its own heartbeat has been answered.
    settings = ["quick-heartbeats"]
    # On a loaded machine the short timeout would expire before the ASCONF-ACK came.
    return [*settings, "standard-rto"] if feature == features.ASCONF else settings


def peers(drivers: Path) -> list[Peer]:
    handshake = Kind.INIT, Kind.INIT_ACK, Kind.COOKIE_ECHO, Kind.COOKIE_ACK
    return [
        # If its timer for ASCONF ever expires, it crashes when it shuts down.
        Peer(
            "usrsctp",
            f"{drivers}/usrsctp_driver",
            [*features.STANDARD, *features.USRSCTP_EXTENSIONS],
            spared=(Kind.ASCONF, Kind.ASCONF_ACK),
            settings=usrsctp_settings,
        ),
        Peer(
            "Linux",
            f"{drivers}/linux_driver",
            [*features.STANDARD, *features.DECLINED_INTERLEAVING],
            partial(guest, udp_port=UDP_PORT),
        ),
        # Its SHUTDOWN acknowledges its own TSN, not ours. Its timer starts at three seconds,
        # doubles, and cannot be set.
        Peer(
            "pion",
            f"{drivers}/pion_driver",
            features.DATA_CHANNELS,
            can_shut_down=False,
            spared=handshake,
        ),
        # The package is for the system's interpreter. It sends these two chunks only once.
        Peer(
            "aiortc",
            f"/usr/bin/python3 -B {HERE}/aiortc_driver.py",
            features.DATA_CHANNELS,
            can_shut_down=False,
            spared=(Kind.RE_CONFIG, Kind.FORWARD_TSN),
        ),
    ]


class Case(NamedTuple):
    peer: Peer
    feature: Feature
    client: int
    rough: bool

    def __str__(self) -> str:
        role = "connects" if self.client == PLAIT else "listens"
        wire = "rough" if self.rough else "clean"
        return f"{self.peer.name}: {self.feature.name}: Plait {role}, {wire}"


class Result(NamedTuple):
    peer: str
    feature: Feature
    passed: bool


class Bench:
    """Plait's machine and a peer's, wired together."""

    def __init__(self, stack: ExitStack, plait: str, peer: Peer) -> None:
        self._commands = plait, peer.command
        self._machines = native(stack, PLAIT), peer.machine(stack, PEER)
        self._wire = Wire(stack, [machine.descriptors for machine in self._machines])

    def play(self, case: Case) -> None:
        feature, peer = case.feature, case.peer
        in_udp = features.RAW not in peer.features if feature.in_udp is None else feature.in_udp
        self._wire.trial = trial = Trial(case.rough, (Kind.SHUTDOWN_COMPLETE, *peer.spared))

        def start(end: int, role: str) -> Driver:
            own = (address(end, link, feature.ip_version) for link in range(feature.links))
            remote = address(1 - end, 0, feature.ip_version)
            extra = peer.settings(feature) if end == PEER else ()
            settings = ",".join([feature.settings, *extra])
            arguments = role, UDP_PORT if in_udp else 0, settings, remote, *own
            return Driver(self._machines[end], self._commands[end], *arguments)

        server = start(1 - case.client, "listen")
        server.expect("listening")
        client = start(case.client, "connect")
        drivers = (client, server) if case.client == PLAIT else (server, client)
        for driver in drivers:
            driver.expect("up")

        talk = Talk(drivers, trial, feature.sizes)
        feature.play(talk)
        if case.rough:
            talk.exchange_until("reordering", lambda: all(trial.overtaken[end] for end in ENDS))
            expect_equal(all(trial.lost[end] for end in ENDS), True)

        drivers[case.client if peer.can_shut_down else PLAIT].tell("shutdown")
        for driver in drivers:
            driver.expect("closed")
        for driver in drivers:
            driver.check_messages()
            driver.quit()
        expect_equal({(p.ip_version, p.in_udp) for p in trial.sent}, {(feature.ip_version, in_udp)})


def run_cases(plait: str, cases: Sequence[Case]) -> list[bool]:
    """Runs cases of one peer in turn, and tells which of them passed."""
    results: list[bool] = []
    # A failure leaves the bench in an unknown state, so the rest get a new one.
    while len(results) < len(cases):
        bench = None
        try:
            with ExitStack() as stack:
                bench = Bench(stack, plait, cases[0].peer)
                for case in cases[len(results) :]:
                    start = time.monotonic()
                    bench.play(case)
                    sys.stdout.write(f"ok {case} ({time.monotonic() - start:.1f} s)\n")
                    results.append(True)
        except AssertionError:
            if not bench:
                raise
            sys.stdout.write(f"FAILED {cases[len(results)]}\n{traceback.format_exc()}")
            results.append(False)
    return results


def table(names: Sequence[str], results: Sequence[Result]) -> Iterator[str]:
    def cell(name: str, feature: Feature) -> str:
        passed = [r.passed for r in results if (r.peer, r.feature) == (name, feature)]
        return "-" if not passed else "yes" if all(passed) else "FAILED"

    yield f"| Feature | {' | '.join(names)} |\n"
    yield "|---" * (1 + len(names)) + "|\n"
    for feature in features.ALL:
        yield f"| {feature.name} | {' | '.join(cell(name, feature) for name in names)} |\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drivers", type=Path, help="the folder of the drivers, and for table.md")
    parser.add_argument("only", nargs="?", default="", help="a pattern for the cases' titles")
    parser.add_argument(
        "--copies", type=int, default=1, help="of each case on a real-time wire, side by side"
    )
    arguments = parser.parse_args()
    if os.geteuid() != 0:
        print("Skipped: creating network namespaces needs root.")
        return 0
    drivers = arguments.drivers.resolve()
    benches = []
    for peer, client, _ in product(peers(drivers), ENDS, range(arguments.copies)):
        cases = (Case(peer, f, client, rough) for f in peer.features for rough in (False, True))
        benches.append([case for case in cases if re.search(arguments.only, str(case))])
    # They run side by side, since they mostly wait for timers.
    with ThreadPoolExecutor(len(benches)) as pool:
        outcomes = list(chain(*pool.map(partial(run_cases, f"{drivers}/plait_driver"), benches)))
    results = [Result(c.peer.name, c.feature, ok) for c, ok in zip(chain(*benches), outcomes)]
    for feature, ok in dcsctp.run_cases(drivers.parent / "dcsctp/dcsctp_test", arguments.only):
        results.append(Result(dcsctp.NAME, feature, ok))
    text = "".join(table([*(peer.name for peer in peers(drivers)), dcsctp.NAME], results))
    print(f"\n{text}")
    if not arguments.only:
        (drivers / "table.md").write_text(text)
        if text not in (HERE.parents[1] / "docs/interop.md").read_text():
            print("docs/interop.md shows a different table.")
            return 1
    passed = sum(result.passed for result in results)
    print(f"{passed} passed, {len(results) - passed} failed")
    return 0 if results and passed == len(results) else 1


if __name__ == "__main__":
    sys.exit(main())
