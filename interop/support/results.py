"""What the comparisons with usrsctp have in common."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

# All but the first are Plait, and the last three are values of PLAIT_CC.
Stack = Literal["usrsctp", "default", "cubic", "reno", "bbr"]


@dataclass(frozen=True)
class Row:
    name: str
    figures: dict[str, float]
    target: str
    met: bool


def environment_for(build: Path, stack: Stack) -> dict[str, str]:
    """For a program that is linked with usrsctp."""
    environment = {
        name: value
        for name, value in os.environ.items()
        if name != "LD_LIBRARY_PATH" and not name.startswith("PLAIT_")
    }
    if stack != "usrsctp":
        environment["LD_LIBRARY_PATH"] = str(build.resolve() / "lib/plait/compat")
    if stack not in ("usrsctp", "default"):
        environment["PLAIT_CC"] = stack
    return environment


def check_library(build: Path, stack: Stack, loaded: str) -> None:
    if Path(loaded).resolve().is_relative_to(build.resolve()) == (stack == "usrsctp"):
        raise RuntimeError(f"{loaded} was loaded for {stack}")


def print_table(title: str, columns: Sequence[str], rows: Iterable[Row]) -> bool:
    """Prints each row as it comes, and returns whether all met their targets."""
    print(f"\n| {' | '.join([title, *columns])} | Target |\n|{'---|' * (len(columns) + 2)}")
    all_met = True
    for row in rows:
        cells = [f"{row.figures[name]:.1f}" if name in row.figures else "" for name in columns]
        verdict = row.target if row.met else f"{row.target}: MISSED"
        print(f"| {' | '.join([row.name, *cells, verdict])} |", flush=True)
        all_met &= row.met
    return all_met
