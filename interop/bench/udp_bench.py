"""Compares the two libraries on 64 KiB messages over UDP, between namespaces that a veth joins."""

import argparse
import os
import statistics
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from hosts import Host

TARGET = 8
RECEIVER = "10.0.1.2"


@dataclass(frozen=True)
class Result:
    megabits: float  # Of goodput, in each second.
    sender_cost: float  # In CPU seconds for each gigabyte.
    receiver_cost: float


def measure(build: Path, plait: bool, seconds: int) -> Result:
    environment = {"PATH": os.environ["PATH"]}
    if plait:
        environment["LD_LIBRARY_PATH"] = str(build / "lib/plait/compat")
    with ExitStack() as stack:
        receiver, sender = Host(stack), Host(stack)
        sender.run(f"ip link add link1 type veth peer link1 netns {receiver.pid}")
        sender.bring_up("link1", "10.0.1.1/24")
        receiver.bring_up("link1", f"{RECEIVER}/24")
        program = (build / "interop/bench/plait_udp_bulk", f"seconds={seconds}")
        ends = []
        for host, role in ((receiver, f"bind={RECEIVER}"), (sender, f"to={RECEIVER}")):
            ends.append(host.start(*program, role, env=environment))
            (library,) = ends[-1].out.expect("^ready (.*)\n")
            if Path(library).is_relative_to(build) != plait:
                raise RuntimeError(f"the wrong library was loaded: {library}")
        megabits = float(ends[0].out.expect("^goodput (.*)\n")[0])
        receiving, sending = (float(end.out.expect("^cpu (.*)\n")[0]) for end in ends)
    gigabytes = megabits * seconds / 8000
    return Result(megabits, sending / gigabytes, receiving / gigabytes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="an optimised build with plait_udp_bulk")
    parser.add_argument("--runs", type=int, default=5, choices=range(1, 100), metavar="1..99")
    parser.add_argument("--seconds", type=int, default=4, choices=range(1, 61), metavar="1..60")
    options = parser.parse_args()
    if os.geteuid() != 0:
        sys.exit("Creating network namespaces needs root.")

    # The libraries take turns, so that a change in the machine's load falls on both.
    results: dict[str, list[Result]] = {"usrsctp": [], "Plait": []}
    for _ in range(options.runs):
        for name, runs in results.items():
            runs.append(measure(options.build.resolve(), name == "Plait", options.seconds))

    print("| 64 KiB messages over UDP | Mbit/s | Range | Sender, CPU s/GB | Receiver, CPU s/GB |")
    print("|---|---|---|---|---|")
    medians = {}
    for name, runs in results.items():
        rates = [run.megabits for run in runs]
        medians[name] = statistics.median(rates)
        sending = statistics.median(run.sender_cost for run in runs)
        receiving = statistics.median(run.receiver_cost for run in runs)
        spread = f"{min(rates):,.0f} to {max(rates):,.0f}"
        print(f"| {name} | {medians[name]:,.0f} | {spread} | {sending:.2f} | {receiving:.2f} |")
    ratio = medians["Plait"] / medians["usrsctp"]
    print(f"\nPlait is {ratio:.1f} times as fast; the target is {TARGET}.")
    if ratio < TARGET:
        sys.exit("The target was missed.")


if __name__ == "__main__":
    main()
