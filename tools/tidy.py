"""Runs clang-tidy on every file of a build, skipping those that passed before with the same input.

The static analyzer's checks run on the product's source, not on tests.
"""

import hashlib
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TIDY = "clang-tidy-16"
ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "plait-tidy"


def check(build: Path, entry: dict[str, str], settings: bytes) -> bool:
    source = Path(entry["file"]).relative_to(ROOT)
    options = ["--quiet", "--extra-arg=-Wno-error"]
    if source.parts[0] in ("core", "shim"):
        options.append("--checks=clang-analyzer-*")
    command = shlex.split(entry["command"])
    # Comments are kept, since NOLINT is one.
    preprocess = [*command[: command.index("-o")], "-E", "-C", entry["file"]]
    text = subprocess.run(preprocess, cwd=entry["directory"], capture_output=True, check=False)
    inputs = settings + repr(options + preprocess).encode() + text.stdout
    stamp = CACHE / hashlib.sha256(inputs.replace(bytes(ROOT), b"")).hexdigest()
    if text.returncode == 0 and stamp.exists():
        return True
    tidy = [TIDY, "-p", str(build), *options, entry["file"]]
    result = subprocess.run(tidy, capture_output=True, text=True, check=False)
    if result.returncode == 0:
        stamp.touch()
    else:
        print(result.stdout + result.stderr, flush=True)
    return result.returncode == 0


def main(build: Path) -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    settings = (ROOT / ".clang-tidy").read_bytes() + subprocess.check_output([TIDY, "--version"])
    entries = json.loads((build / "compile_commands.json").read_text())
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda entry: check(build, entry, settings), entries))
    print(f"clang-tidy: {results.count(True)} of {len(results)} files are clean")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
