"""Replays the committed inputs of each libFuzzer target, then fuzzes it."""

import argparse
import base64
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# One file for each target, with one input to a line, in base64.
CORPUS = ROOT / "fuzz" / "corpus"
# Inputs that once failed, as TARGET-WHAT.
REGRESSIONS = ROOT / "fuzz" / "regressions"
TARGETS = sorted(file.stem for file in CORPUS.glob("*.txt"))
# The longest input, in bytes, and the seconds after which one counts as a hang.
LIMITS = ["-max_len=1024", "-timeout=120"]


def unpack(target: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for number, line in enumerate((CORPUS / f"{target}.txt").read_text().split()):
        (folder / f"committed-{number}").write_bytes(base64.b64decode(line))
    for file in REGRESSIONS.glob(f"{target}-*"):
        (folder / file.name).write_bytes(file.read_bytes())


def run(program: Path, target: str, arguments: list[str], log: Path) -> str | None:
    """Returns how long libFuzzer took, or prints its report and returns None if an input failed."""
    start = time.monotonic()
    command = [str(program), f"--{target}", *LIMITS, *arguments]
    with log.open("w") as output, subprocess.Popen(command, stderr=output) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status == 0:
        return f"{time.monotonic() - start:.0f} s, {usage.ru_utime + usage.ru_stime:.0f} s of processor time"
    text = re.sub(r"Running: .*\nExecuted .*\n", "", log.read_text(errors="replace"))
    report = [line for line in text.splitlines() if not re.match(r"#\d+\s|\sNEW_FUNC", line)]
    print(*report[-80:], f"{target}: FAILED, see {log}", sep="\n", flush=True)
    return None


def replay(program: Path, target: str) -> bool:
    """Runs only the committed inputs, in a fixed order, so that every run does the same."""
    folder = program.parent / "replayed" / target
    shutil.rmtree(folder, ignore_errors=True)
    unpack(target, folder)
    inputs = sorted(str(file) for file in folder.iterdir())
    # Without inputs, libFuzzer would fuzz for ever.
    if not inputs:
        sys.exit(f"{target}: there are no committed inputs")
    took = run(program, target, inputs, folder.with_suffix(".log"))
    if took:
        print(f"{target}: {len(inputs)} inputs replayed in {took}", flush=True)
    return took is not None


def fuzz(program: Path, target: str, seconds: int, seed: int) -> bool:
    found = program.parent / "found" / target
    unpack(target, found)
    log = found.with_suffix(".log")
    arguments = [f"-seed={seed}", f"-artifact_prefix={found}-", f"-max_total_time={seconds}", str(found)]
    took = run(program, target, arguments, log)
    if took:
        steps = re.findall(r"#(\d+)\s+(INITED|DONE)", log.read_text(errors="replace"))
        runs = {step: int(count) for count, step in steps}
        tried = runs["DONE"] - runs["INITED"]
        print(f"{target}: {runs['INITED']} inputs replayed and {tried} tried in {took}", flush=True)
    return took is not None


def keep(program: Path, target: str) -> None:
    found = program.parent / "found" / target
    unpack(target, found)
    with tempfile.TemporaryDirectory() as least:
        # Without counters an input is kept only for an edge that no other reaches.
        merge = ["-set_cover_merge=1", "-use_counters=0", least, str(found)]
        subprocess.run([str(program), f"--{target}", *LIMITS, *merge], capture_output=True, check=True)
        lines = sorted(base64.b64encode(file.read_bytes()) for file in Path(least).iterdir())
    (CORPUS / f"{target}.txt").write_bytes(b"".join(line + b"\n" for line in lines))
    print(f"{target}: {len(lines)} inputs kept", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev fuzz", description=__doc__)
    parser.add_argument("program", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument(
        "--seconds", type=int, default=600, help="for each target; 0 only replays the committed inputs"
    )
    parser.add_argument("--seed", type=int, default=0, help="libFuzzer's; 0 picks one")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="targets at a time")
    parser.add_argument(
        "--keep", action="store_true", help="do not fuzz, but minimise what was found into the corpus"
    )
    options = parser.parse_intermixed_args()
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"no such target: {', '.join(sorted(unknown))}")

    def work(target: str) -> bool:
        if options.keep:
            keep(options.program, target)
            return True
        if options.seconds == 0:
            return replay(options.program, target)
        return fuzz(options.program, target, options.seconds, options.seed)

    with ThreadPoolExecutor(options.jobs) as pool:
        return 0 if all(list(pool.map(work, options.targets or TARGETS))) else 1


if __name__ == "__main__":
    sys.exit(main())
