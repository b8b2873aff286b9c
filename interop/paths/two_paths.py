"""Measures CMT and MPTCP on real sockets, between namespaces that emulated links join."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal, Optional

from hosts import Host, Process
from papers_plot import Curve, chart
from results import Row, Stack, check_library, environment_for

WARM_UP = 3  # Seconds.


@dataclass(frozen=True)
class Link:
    megabits: float
    delay_ms: float
    loss: float = 0
    queue: int = 80

    def __str__(self) -> str:
        return f"{self.megabits}, {self.delay_ms} ms" + (f", {self.loss:.1%}" if self.loss else "")


NEAR = Link(100, 1)
# With the target in Mbit/s for the default controller.
CLEAN = {
    "equal": ((NEAR, NEAR), 187),
    "trickle": ((NEAR, Link(1, 1)), 95),
    "far": ((NEAR, Link(100, 50, queue=400)), 160),
}
# With MPTCP's rate in a good run. A poor run of it must not lower the target.
LOSSY = {
    "damaged": ((NEAR, Link(100, 1, 0.02)), 188),
    "mobile": ((Link(50, 5, 0.001), Link(30, 30, 0.005, 200)), 75),
}


def join(stack: ExitStack, build: Path, links: Sequence[Link]) -> tuple[Host, Host]:
    middle, sender, receiver = Host(stack), Host(stack), Host(stack)
    words = " + ".join(" ".join(f"{k}={v}" for k, v in asdict(link).items()) for link in links)
    # A real link never waits for a processor.
    emulator = ["nice", "-n", "-15", build / "interop/paths/plait_link_emulator"]
    middle.start(*emulator, *words.split()).out.expect("^ready")
    for n in range(1, len(links) + 1):
        for host, end, number in ((sender, "a", 1), (receiver, "b", 2)):
            middle.run(f"ip link set link{n}{end} netns {host.pid}")
            host.bring_up(f"link{n}{end}", f"10.0.{n}.{number}/24")
    return sender, receiver


def measure(
    build: Path,
    links: Sequence[Link],
    sending: Stack | Literal["mptcp"],
    seconds: int,
    receiving: Optional[Stack] = None,
    nr_sack: bool = True,
) -> Curve:
    """Mbit/s in each second, those of the warm-up too. By default both ends have the same stack."""
    words = ["message_size=1400", f"warm_up={WARM_UP}", f"seconds={seconds}"]
    numbers = range(1, len(links) + 1)

    def start(host: Host, end: int, used: Stack | Literal["mptcp"], *more: str) -> Process:
        if used == "mptcp":
            host.run(f"ip mptcp limits set subflows {len(links)} add_addr_accepted {len(links)}")
            script = Path(__file__).with_name("mptcp_bulk.py")
            process = host.start(sys.executable, script, *words, *more)
            process.out.expect("^ready")
            return process
        bind = ",".join(f"10.0.{n}.{end}" for n in numbers)
        own = ["buffer_size=2500000", "cmt=1", f"nr_sack={int(nr_sack)}", f"bind={bind}"]
        program = build / "interop/bench/plait_udp_bulk"
        process = host.start(program, *words, *own, *more, env=environment_for(build, used))
        check_library(build, used, process.out.expect("^ready (.*)\n")[0])
        return process

    with ExitStack() as stack:
        sender, receiver = join(stack, build, links)
        reader = start(receiver, 2, receiving or sending)
        if sending == "mptcp":
            for n in numbers[1:]:
                receiver.run(f"ip mptcp endpoint add 10.0.{n}.2 signal")
        start(sender, 1, sending, "to=10.0.1.2")
        rates = reader.out.expect(r"^second (\d+) (.*)\n", WARM_UP + seconds)
        if sending == "mptcp":
            joined = int(receiver.run("nstat -asz MPTcpExtMPJoinAckRx").split()[2])
            if joined < len(links) - 1:
                raise RuntimeError("MPTCP has not used every path")
    return {int(second): float(rate) for second, rate in rates}


def steady_rate(rates: Curve) -> float:
    return sum(rate for second, rate in rates.items() if second > WARM_UP) / (len(rates) - WARM_UP)


def rows(build: Path, seconds: int, plots: dict[str, str]) -> Iterator[Row]:
    """Also adds charts to `plots`, by their names."""
    for plot, (links, mark) in (CLEAN | LOSSY).items():
        name = " + ".join(map(str, links))
        curves = {
            "usrsctp": measure(build, links, "usrsctp", seconds),
            "MPTCP": measure(build, links, "mptcp", seconds),
            "Plait": measure(build, links, "default", seconds),
            "Plait, BBR": measure(build, links, "bbr", seconds),
        }
        if plot in ("far", "mobile"):
            plots[plot] = chart(f"Mbit/s over {name}", "seconds", curves, {})
        rates = {label: steady_rate(curve) for label, curve in curves.items()}
        if plot in LOSSY:
            target = 0.95 * max(rates["MPTCP"], mark)
            yield Row(name, rates, f"{target:.1f} with BBR", rates["Plait, BBR"] >= target)
        else:
            yield Row(name, rates, f"{mark}", rates["Plait"] >= mark)

    rate = steady_rate(measure(build, (NEAR, NEAR), "default", seconds, "usrsctp", nr_sack=False))
    yield Row(f"{NEAR} + {NEAR}, into usrsctp without NR-SACK", {"Plait": rate}, "170", rate >= 170)
