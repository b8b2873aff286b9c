"""Runs the same scenarios on usrsctp and on Plait, and lists those in which Plait falls short."""

import argparse
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

# Plait must deliver in time this share of what usrsctp does, in this percentage of the scenarios.
LEAST_RATIO = 0.9
LEAST_PERCENTAGE = 99
# The largest seed or count that the program takes.
MOST = 2**32 - 1


@dataclass(frozen=True)
class Outcome:
    seed: int
    # "kind: detail", or empty.
    failure: str
    # Each flow's name and its share in time. A crash leaves none.
    flows: tuple[tuple[str, float], ...]

    @staticmethod
    def parse(line: str) -> "Outcome":
        seed, failure, *fields = line.split("\t")
        flows = (field.split("=") for field in fields)
        return Outcome(int(seed), failure, tuple((name, float(share)) for name, share in flows))

    @property
    def in_time(self) -> float:
        """Flows count alike, so that a large file cannot hide a starved chat."""
        return fmean(share for _, share in self.flows) if self.flows else 0.0


@dataclass(frozen=True)
class Comparison:
    usrsctp: Outcome
    plait: Outcome

    @property
    def only_plait_fails(self) -> bool:
        return bool(self.plait.failure) and not self.usrsctp.failure

    @property
    def is_short(self) -> bool:
        return self.plait.in_time < LEAST_RATIO * self.usrsctp.in_time

    def describe(self) -> str:
        ours, theirs = self.plait, self.usrsctp
        lines = [f"Seed {ours.seed}: {ours.in_time:.1%} in time, against {theirs.in_time:.1%}"]
        for library, outcome in ("Plait", ours), ("usrsctp", theirs):
            if outcome.failure:
                lines.append(f"  {library} fails, {outcome.failure}")
        for index, ((name, share), (_, their_share)) in enumerate(zip(ours.flows, theirs.flows)):
            lines.append(f"  flow {index} ({name}): {share:.1%} against {their_share:.1%}")
        return "\n".join(lines)


@dataclass(frozen=True)
class Runner:
    """The program, on the library in `folder` or else on the system's."""

    program: Path
    folder: Path | None = None

    def output(self, *words: str | int) -> str:
        environment = os.environ | {"LD_LIBRARY_PATH": str(self.folder or "")}
        command = [str(self.program), *map(str, words)]
        return subprocess.check_output(command, env=environment, text=True)

    def library(self) -> Path:
        return Path(self.output("library").strip()).resolve()

    def run(self, seed: int, count: int) -> list[Outcome]:
        return [Outcome.parse(line) for line in self.output("run", seed, count).splitlines()]


def compare(usrsctp: Runner, plait: Runner, seed: int, count: int) -> list[Comparison]:
    with ThreadPoolExecutor() as pool:
        theirs, ours = (pool.submit(runner.run, seed, count) for runner in (usrsctp, plait))
    return [Comparison(*pair) for pair in zip(theirs.result(), ours.result(), strict=True)]


def passes(comparisons: Sequence[Comparison]) -> bool:
    enough = sum(not each.is_short for each in comparisons)
    return 100 * enough >= LEAST_PERCENTAGE * len(comparisons) and not any(
        each.only_plait_fails for each in comparisons
    )


def summarize(library: str, outcomes: Sequence[Outcome]) -> str:
    kinds = Counter(outcome.failure.split(":")[0] for outcome in outcomes if outcome.failure)
    in_time = fmean(outcome.in_time for outcome in outcomes)
    counts = "".join(f", {count} {kind}" for kind, count in kinds.most_common())
    return f"{library}: {in_time:.1%} in time, {kinds.total()} failures{counts}"


def report(comparisons: Sequence[Comparison]) -> str:
    short = sum(each.is_short for each in comparisons)
    ahead = sum(Comparison(each.plait, each.usrsctp).is_short for each in comparisons)
    lines = [each.describe() for each in comparisons if each.plait.failure or each.is_short]
    lines += [
        summarize("usrsctp", [each.usrsctp for each in comparisons]),
        summarize("Plait", [each.plait for each in comparisons]),
        f"Only Plait fails in {sum(each.only_plait_fails for each in comparisons)} of "
        f"{len(comparisons)} scenarios (none may).",
        f"Plait delivers in time under {LEAST_RATIO:.0%} of what usrsctp does in {short} "
        f"({100 - LEAST_PERCENTAGE}% may), and the reverse holds in {ahead}.",
        "Passed." if passes(comparisons) else "FAILED.",
    ]
    return "\n".join(lines)


def number_from(least: int) -> Callable[[str], int]:
    def parse(word: str) -> int:
        if not word.isdecimal() or not least <= int(word) <= MOST:
            raise argparse.ArgumentTypeError(f"'{word}' is not a number from {least} to {MOST}")
        return int(word)

    return parse


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev outcomes", description=__doc__)
    parser.add_argument("--program", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--library", type=Path, required=True, metavar="FOLDER",
                        help="where Plait's libusrsctp.so.2 is; ./dev names its own build")
    parser.add_argument("seed", type=number_from(0), nargs="?", default=1, metavar="SEED",
                        help="the first scenario (1)")
    parser.add_argument("count", type=number_from(1), nargs="?", metavar="COUNT",
                        help="how many to run (2000)")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--describe", action="store_true", help="print one scenario and its outcomes")
    mode.add_argument("--trace", choices=["plait", "usrsctp"],
                      help="print each packet and call of one scenario")
    arguments = parser.parse_intermixed_args()
    if arguments.count and (arguments.describe or arguments.trace):
        parser.error("--describe and --trace take one seed and no count")

    usrsctp, plait = Runner(arguments.program), Runner(arguments.program, arguments.library)
    if plait.library() == usrsctp.library():
        parser.error(f"{arguments.library} holds no libusrsctp.so.2 other than the system's")
    if arguments.trace:
        runner = plait if arguments.trace == "plait" else usrsctp
        print(runner.output("trace", arguments.seed), end="")
        return 0
    if arguments.describe:
        print(plait.output("describe", arguments.seed), end="")
        print(compare(usrsctp, plait, arguments.seed, 1)[0].describe())
        return 0
    comparisons = compare(usrsctp, plait, arguments.seed, arguments.count or 2000)
    print(report(comparisons))
    return 0 if passes(comparisons) else 1


if __name__ == "__main__":
    sys.exit(main())
