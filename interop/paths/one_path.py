"""Measures one path in virtual time, through the usrsctp API, on usrsctp and on Plait."""

import json
import math
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from papers_plot import chart
from results import Row, Stack, check_library, environment_for

Settings = dict[str, float]

LONG: Settings = {"megabits": 100, "rtt_ms": 100, "seconds": 30}
FAST: Settings = {"megabits": 1000, "rtt_ms": 50, "seconds": 10}
LOSSY: Settings = {"megabits": 100, "rtt_ms": 50, "loss": 0.01, "seconds": 30}
SPARSE = {"megabits": 20, "rtt_ms": 50, "loss": 0.02, "message_size": 4000, "interval_ms": 2000}
SHARED: Settings = {"megabits": 20, "rtt_ms": 20, "rival": 1, "seconds": 60}


@dataclass(frozen=True)
class Run:
    library: str
    megabits_so_far: list[float]
    rival_megabits_so_far: list[float]
    delivery_ms: list[float]

    def rate(self) -> float:
        return self.megabits_so_far[-1] / len(self.megabits_so_far)

    def rival_rate(self) -> float:
        return self.rival_megabits_so_far[-1] / len(self.rival_megabits_so_far)

    def rates(self) -> dict[float, float]:
        totals = [0.0, *self.megabits_so_far]
        return {second: totals[second] - totals[second - 1] for second in range(1, len(totals))}

    def p99(self) -> float:
        return sorted(self.delivery_ms)[math.ceil(0.99 * len(self.delivery_ms)) - 1]


def measure(build: Path, stack: Stack, **settings: float) -> Run:
    environment = environment_for(build, stack)
    words = [f"{name}={value}" for name, value in settings.items()]
    program = build / "interop/paths/plait_one_path"
    run = Run(**json.loads(subprocess.check_output([program, *words], env=environment)))
    check_library(build, stack, run.library)
    return run


def rows(build: Path, seed: int, plots: dict[str, str]) -> Iterator[Row]:
    """Also adds charts to `plots`, by their names."""
    stacks: dict[str, Stack] = {"usrsctp": "usrsctp", "Plait": "default", "Plait, BBR": "bbr"}
    for plot, name, path, target in (
        ("long", "100 Mbit/s, 100 ms, 30 s", LONG, 85),
        ("fast", "1 Gbit/s, 50 ms, 10 s", FAST, 800),
        ("lossy", "100 Mbit/s, 50 ms, 1% loss, 30 s", LOSSY, 60),
    ):
        runs = {label: measure(build, stack, seed=seed, **path) for label, stack in stacks.items()}
        curves = {label: run.rates() for label, run in runs.items()}
        if path is not FAST:
            plots[plot] = chart(f"Mbit/s at {name}", "seconds", curves, {})
        rates = {label: run.rate() for label, run in runs.items()}
        if path is LOSSY:
            met = rates["Plait, BBR"] >= target and rates["Plait"] >= rates["usrsctp"]
            yield Row(name, rates, f"{target} with BBR; usrsctp's by default", met)
        else:
            yield Row(name, rates, f"{target}", rates["Plait"] >= target)

    times = {
        label: measure(build, stack, seed=seed, seconds=10_000, **SPARSE).p99()
        for label, stack in stacks.items()
    }
    yield Row("p99 in ms; 20 Mbit/s, 50 ms, 2% loss", times, "200", times["Plait"] <= 200)

    shared = measure(build, "usrsctp", seed=seed, **SHARED)
    rates = {"usrsctp": shared.rate(), "Plait": shared.rival_rate()}
    fair = max(rates.values()) <= 2 * min(rates.values())
    yield Row("Both at once; 20 Mbit/s, 20 ms, 60 s", rates, "within a factor of two", fair)
