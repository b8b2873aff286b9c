"""Compares what the two libraries cost in memory, and checks how the core's cost scales."""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from results import Row, Stack, check_library, environment_for, print_table

STACKS: tuple[Stack, ...] = ("usrsctp", "default")
Figures = dict[str, float]


def measure(build: Path, runs: int, *words: str, stacks: tuple[Stack, ...] = STACKS) -> list[Figures]:
    """The medians for each stack. The stacks take turns, so that other load falls on both."""
    results: dict[Stack, list[Figures]] = {stack: [] for stack in stacks}
    for _ in range(runs):
        for stack in stacks:
            command = [str(build / "interop/bench/plait_costs"), *words]
            result = json.loads(subprocess.check_output(command, env=environment_for(build, stack)))
            check_library(build, stack, result.pop("library"))
            results[stack].append(result)
    return [{key: median(run[key] for run in all) for key in all[0]} for all in results.values()]


def compare(name: str, theirs: float, ours: float, target: float, lower: bool = False) -> Row:
    ratio = theirs / ours if lower else ours / theirs
    figures = {"usrsctp": theirs, "Plait": ours, "Ratio": ratio}
    return Row(name, figures, f"{target} times", ratio >= target)


def library_rows(build: Path, runs: int) -> Iterator[Row]:
    for size, offload, target in ((64, 0, 4), (1100, 0, 5), (16384, 0, 5), (1100, 1, 3)):
        both = measure(build, 3 * runs, f"size={size}", f"offload={offload}", "seconds=0.3")
        theirs, ours = (figures["messages_per_second"] / 1000 for figures in both)
        name = f"Thousands of {size:,}-byte messages a second{', CRC offload' * offload}"
        yield compare(name, theirs, ours, target)

    usrsctp, plait = measure(build, runs, "associations=4000")
    theirs, ours = (figures["resident_bytes"] / 1000 for figures in (usrsctp, plait))
    memory = {"usrsctp": theirs, "Plait": ours, "Ratio": theirs / ours}
    yield Row("Resident kB for an idle association", memory, "at most 8 kB", ours <= 8)
    theirs, ours = (figures["tick_seconds"] * 1e6 for figures in (usrsctp, plait))
    yield compare("Microseconds for a tick, 4,000 idle", theirs, ours, 50, lower=True)
    theirs, ours = (figures["pairs_per_second"] for figures in (usrsctp, plait))
    yield compare("Pairs set up a second, to 4,000", theirs, ours, 20)
    many = measure(build, 1, "associations=100000", stacks=STACKS[1:])[0]["pairs_per_second"]
    yield Row("The same, to 100,000", {"Plait": many}, "60% of that", many >= 0.6 * ours)


def core_rows(build: Path, runs: int) -> Iterator[Row]:
    command = [str(build / "tests/benchmarks/plait_benchmarks"), "--benchmark_format=json"]
    command += [f"--benchmark_repetitions={runs}", "--benchmark_min_time=0.2"]
    command += ["--benchmark_enable_random_interleaving"]
    cases = json.loads(subprocess.check_output(command))["benchmarks"]
    medians = {
        case["run_name"].split("/iterations")[0]: case
        for case in cases
        if case.get("aggregate_name") == "median"
    }
    bases = {"Transfer/four_paths": "Transfer/one_path", "Transfer/window_50000": "Transfer/window_100"}
    for name, case in sorted(medians.items()):
        figures = {"ns": case["cpu_time"]}
        if "allocations" in case:
            figures |= {"Allocations in 1,000": 1000 * case["allocations"]}
            figures |= {"Outstanding": case["outstanding"]}
        if name in bases:
            ratio = case["cpu_time"] / medians[bases[name]]["cpu_time"]
            yield Row(name, figures, f"1.5 times {bases[name]} (is {ratio:.2f})", ratio <= 1.5)
        else:
            yield Row(name, figures, "", True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="an optimised build with the benchmarks")
    parser.add_argument("--runs", type=int, default=3, choices=range(2, 100), metavar="2..99")
    options = parser.parse_args()
    rows = library_rows(options.build, options.runs)
    met = print_table("Through the usrsctp API", ["usrsctp", "Plait", "Ratio"], rows)
    columns = ["ns", "Allocations in 1,000", "Outstanding"]
    met &= print_table("The core, for a packet", columns, core_rows(options.build, options.runs))
    if not met:
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
