"""Runs the papers' experiments on all cores, checks their pass marks and draws their plots.

Other options, such as --seed, --rate and --delay, go to the program. The plots describe the
paper's set-up, so such a run draws them only if --plots says where.
"""

import argparse
import csv
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from papers_plot import Curve, chart

POOLED = ("RPv1", "RPv2", "RFC 6356")
MODES = ("CMT", *POOLED)
SCHEDULERS = ("lowest RTT", "primary first")
SWEEPS = {
    "bandwidth": "path 2's rate, Mbit/s",
    "delay": "path 2's delay, ms",
    "errors": "path 2's bit error rate",
}
ORDERS = ("unordered", "ordered")

FULL = ["--warm-up", "10", "--duration", "10"]
# The hardest end of each sweep, in short runs.
QUICK = [
    *("--warm-up", "3", "--duration", "1.5"),
    *("*/path 1 alone/*", "load-sharing/*/5", "bottleneck/*/10"),
    *(
        f"{experiment}/{mode}/{x}"
        for mode in ("CMT", "RPv1")
        for experiment, x in (
            ("unordered-bandwidth", "10"),
            ("unordered-bandwidth", "100"),
            ("*-bandwidth", "0.1"),
            ("*-delay", "200"),
            ("*-errors", "5e-06"),
        )
    ),
]


@dataclass(frozen=True)
class Row:
    experiment: str
    series: str
    x: float
    goodput: float
    rival_goodput: float
    retransmissions: float
    needless: float

    @property
    def share(self) -> float:
        return 100 * self.goodput / (self.goodput + self.rival_goodput)


@dataclass(frozen=True)
class Mark:
    row: Row
    what: str
    value: float
    least: float
    most: float = float("inf")


class Results:
    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        self._goodput = {(row.experiment, row.series, row.x): row.goodput for row in rows}

    def goodput(self, row: Row, series: str) -> float:
        """That of another series at the same point, or 0 if it was not run."""
        return self._goodput.get((row.experiment, series, row.x), 0)

    def better_path(self, row: Row) -> float:
        """The first path is the same all along a sweep, so it is run once."""
        first = next(
            other.goodput
            for other in self.rows
            if (other.experiment, other.series) == (row.experiment, "path 1 alone")
        )
        return max(first, self.goodput(row, "path 2 alone"))


def run(program: str, arguments: Sequence[str]) -> Results:
    shards = os.cpu_count() or 1

    def run_shard(shard: int) -> list[Row]:
        command = [program, *arguments, "--shards", str(shards), "--shard", str(shard)]
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        records = list(csv.reader(output.splitlines()))[1:]
        return [Row(record[0], record[1], *map(float, record[2:])) for record in records]

    with ThreadPoolExecutor(shards) as pool:
        parts = list(pool.map(run_shard, range(shards)))
    return Results([parts[i % shards][i // shards] for i in range(sum(map(len, parts)))])


def marks(results: Results, papers_setup: bool) -> Iterator[Mark]:
    for row in results.rows:
        if row.experiment == "bottleneck":
            least, most = (40, 60) if row.series in POOLED else (60, 73)
            yield Mark(row, "% of the bottleneck", row.share, least, most)
        elif row.experiment == "load-sharing" and row.x == 5:
            if row.series in SCHEDULERS:
                yield Mark(row, "retransmissions", row.retransmissions, 0, 0)
                yield Mark(row, "times one path", row.goodput / results.goodput(row, "one path"), 2)
            elif row.series.endswith("unsplit"):
                yield Mark(row, "needless retransmissions", row.needless, 50)
        elif row.series in MODES:
            percent = 100 * row.goodput / results.better_path(row)
            yield Mark(row, "% of the better path", percent, 90)
            if papers_setup and row.experiment == "unordered-bandwidth" and row.x in (10, 100):
                yield Mark(row, "Mbit/s", row.goodput, 105 if row.x == 10 else 190)


def check(results: Results, papers_setup: bool) -> bool:
    checked = list(marks(results, papers_setup))
    missed = [mark for mark in checked if not mark.least <= mark.value <= mark.most]
    for mark in missed:
        row = mark.row
        print(
            f"MISSED {row.experiment}/{row.series}/{row.x:g}: {mark.value:.1f} {mark.what},"
            f" outside {mark.least:g} to {mark.most:g}"
        )
    print(f"{len(checked) - len(missed)} of {len(checked)} pass marks met")
    return not missed


def draw(results: Results, folder: Path) -> None:
    curves: dict[str, dict[str, dict[float, float]]] = defaultdict(lambda: defaultdict(dict))
    better: dict[str, dict[float, float]] = defaultdict(dict)
    for row in results.rows:
        if row.series.endswith(" alone"):
            better[row.experiment][row.x] = results.better_path(row)
        else:
            value = row.share if row.experiment == "bottleneck" else row.goodput
            curves[row.experiment][row.series][row.x] = value

    def save(name: str, title: str, x_label: str, logarithmic: bool) -> None:
        references: dict[str, Curve] = {"better path alone": better[name]} if better[name] else {}
        svg = chart(title, x_label, curves[name], references, logarithmic)
        (folder / f"{name}.svg").write_text(svg)

    folder.mkdir(parents=True, exist_ok=True)
    for order in ORDERS:
        for sweep, x_label in SWEEPS.items():
            save(f"{order}-{sweep}", f"Goodput in Mbit/s, {order}", x_label, sweep == "bandwidth")
    save("splitting", "Goodput in Mbit/s, by the buffer split", "send / receive buffer", True)
    save("bottleneck", "Share against one single-path flow, %", "bottleneck, Mbit/s", True)
    with (folder / "results.csv").open("w") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(field.name for field in fields(Row))
        for row in results.rows:
            writer.writerow(v if isinstance(v, str) else f"{v:g}" for v in astuple(row))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("program", help="the path of plait_papers")
    parser.add_argument("--quick", action="store_true", help="check a subset and draw nothing")
    parser.add_argument("--plots", type=Path, help="where the plots go (docs/plots)")
    options, others = parser.parse_known_args()
    try:
        results = run(options.program, [*(QUICK if options.quick else FULL), *others])
    except (OSError, subprocess.CalledProcessError) as error:
        print(error, file=sys.stderr)
        return 2
    folder = options.plots or (None if others else Path(__file__).parent.parent / "docs/plots")
    if folder and not options.quick:
        draw(results, folder)
        print(f"The plots and results.csv are in {folder}")
    papers_setup = set(others).isdisjoint(("--rate", "--delay", "--message-size", "--buffer-scale"))
    return 0 if check(results, papers_setup) else 1


if __name__ == "__main__":
    sys.exit(main())
