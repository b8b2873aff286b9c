"""Runs clang-tidy on a configured build: tidy.py BUILD [PATH...]

With paths, only the sources under them are checked. Sources go in the groups in which the build
compiles them, so that a unity build's headers are read once a group. A group that passed before
with the same input is skipped. The static analyzer runs on the product's sources only.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

TIDY = "clang-tidy-16"
ROOT = Path(__file__).resolve().parent.parent
CONFIG = ROOT / ".clang-tidy"
PRODUCT = [ROOT / folder for folder in ("core", "shim", "compat")]
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "plait-tidy"


@dataclass
class Group:
    sources: list[Path]
    # The compiler and its flags, without input or output.
    compiler: list[str]
    # The analyzer follows included sources only if the including file has "UnifiedSource" in its
    # name.
    unit: Path


def under(path: Path, folders: Sequence[Path]) -> bool:
    return any(path.is_relative_to(folder) for folder in folders)


def groups(build: Path, wanted: Sequence[Path]) -> Iterator[Group]:
    seen: set[Path] = set()
    for entry in json.loads((build / "compile_commands.json").read_text()):
        file = Path(entry["file"])
        names = [entry["file"]]
        if file.parent.name == "Unity":
            names = re.findall(r'^#include "(.+)"', file.read_text(), re.MULTILINE)
        paths = (Path(name).resolve() for name in names)
        sources = [p for p in paths if under(p, wanted) and not under(p, [build]) and p not in seen]
        seen.update(sources)
        if sources:
            command = shlex.split(entry["command"])
            unit = build / "tidy" / sources[0].relative_to(ROOT)
            unit = unit.with_name(f"UnifiedSource-{unit.name}")
            yield Group(sources, command[: command.index("-o")], unit)


def check(group: Group, settings: bytes) -> bool:
    group.unit.parent.mkdir(parents=True, exist_ok=True)
    include = '#include "{}"  // NOLINT(bugprone-suspicious-include)\n'
    group.unit.write_text("".join(map(include.format, group.sources)))

    tidy = [TIDY, "--quiet", f"--config-file={CONFIG}"]
    if any(under(source, PRODUCT) for source in group.sources):
        tidy.append("--checks=clang-analyzer-*")
    tidy += [str(group.unit), "--", *group.compiler[1:], "-Wno-error"]

    # Comments are kept, since NOLINT is one.
    preprocess = [*group.compiler, "-E", "-C", str(group.unit)]
    text = subprocess.run(preprocess, capture_output=True, check=False)
    inputs = settings + repr(tidy).encode() + text.stdout
    stamp = CACHE / hashlib.sha256(inputs.replace(bytes(ROOT), b"")).hexdigest()
    if text.returncode == 0 and stamp.exists():
        return True
    result = subprocess.run(tidy, capture_output=True, text=True, check=False)
    if result.returncode == 0:
        stamp.touch()
    else:
        print(result.stdout + result.stderr, flush=True)
    return result.returncode == 0


def main(build: Path, *wanted: Path) -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    settings = CONFIG.read_bytes() + subprocess.check_output([TIDY, "--version"])
    work = list(groups(build, wanted or [ROOT]))
    if not work:
        sys.exit("The build has no source under these paths.")
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda group: check(group, settings), work))
    files = sum(len(group.sources) for group in work)
    print(f"clang-tidy: {results.count(True)} of {len(work)} groups are clean ({files} files)")
    return 0 if all(results) else 1


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(main(*(Path(argument).resolve() for argument in sys.argv[1:])))
