"""Measures the core's line coverage in a build of the "coverage" preset: coverage.py BUILD

It runs the committed fuzz inputs and then the test programs that are built, and fails if either
figure is below its goal. BUILD/lines.txt gets the sources with the count of each line.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import fuzz

CORE = fuzz.ROOT / "core"
GOALS = {"fuzzing": 85, "fuzzing and tests": 95}


def run(command: Sequence[str | Path], profiles: Path) -> None:
    environment = {**os.environ, "LLVM_PROFILE_FILE": str(profiles / "%m.profraw")}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        sys.exit(f"{result.stdout[-4000:]}{result.stderr[-4000:]}{command[0]} failed")


def llvm_cov(action: Sequence[str], programs: Sequence[Path], profiles: Path) -> str:
    merged = profiles / "all.profdata"
    subprocess.run(["llvm-profdata-16", "merge", "-o", merged, *profiles.glob("*.profraw")], check=True)
    objects = [str(programs[0]), *(f"-object={program}" for program in programs[1:])]
    command = ["llvm-cov-16", *action, f"-instr-profile={merged}", *objects, str(CORE)]
    return subprocess.check_output(command, text=True)


def report(name: str, programs: Sequence[Path], profiles: Path) -> bool:
    summary = json.loads(llvm_cov(["export", "-summary-only"], programs, profiles))
    lines = summary["data"][0]["totals"]["lines"]
    print(f"{name}: {lines['percent']:.1f}% ({lines['covered']} of {lines['count']} lines)", flush=True)
    return bool(lines["percent"] >= GOALS[name])


def main(build: Path) -> int:
    fuzzer = build / "fuzz" / "plait_fuzz"
    tests = sorted(file for file in build.glob("tests/*/plait_*") if os.access(file, os.X_OK))
    with tempfile.TemporaryDirectory() as folder:
        profiles = Path(folder)
        for target in fuzz.TARGETS:
            fuzz.unpack(target, profiles / target)
            run([fuzzer, f"--{target}", *(profiles / target).iterdir()], profiles)
        met = report("fuzzing", [fuzzer], profiles)
        for test in tests:
            run([test], profiles)
        programs = [fuzzer, *tests]
        met &= report("fuzzing and tests", programs, profiles)
        listing = llvm_cov(["show", "-show-instantiations=false"], programs, profiles)
        (build / "lines.txt").write_text(listing)
    return 0 if met else 1


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve()))
