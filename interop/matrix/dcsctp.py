"""dcSCTP's column. Its runs are those of the program in interop/dcsctp, which needs no network."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import features
from features import Feature

NAME = "dcSCTP"
SUITE = "Dcsctp/Matrix"
# A test's name begins with its row's, as in "IDataFragments_Ordered_PlaitListens_Rough".
ROWS = {re.sub(r"\W", "", feature.name.title()): feature for feature in features.ALL}


def report(program: Path, *options: str) -> tuple[list[dict[str, Any]], str]:
    """Runs the program, and returns GoogleTest's record of each test and all that was printed."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.json")
        command = [str(program), f"--gtest_output=json:{path}", "--gtest_brief=1", *options]
        result = subprocess.run(command, capture_output=True, text=True)
        printed = result.stdout + result.stderr
        suites = json.loads(path.read_text())["testsuites"] if path.exists() else []
    tests = [test for suite in suites for test in suite["testsuite"]]
    # A crash or a sanitizer's report belongs to no test's record.
    if result.returncode != 0 and not any("failures" in test for test in tests):
        raise AssertionError(f"{program} ended with status {result.returncode}:\n{printed}")
    return tests, printed


def describe(test: dict[str, Any]) -> tuple[Feature, str]:
    """Its row and its title."""
    row, *conditions = test["value_param"].split("_")
    return ROWS[row], f"{NAME}: {ROWS[row].name}: {', '.join(conditions)}"


def run_cases(program: Path, only: str) -> list[tuple[Feature, bool]]:
    """Runs the cases whose titles match, and tells the row of each and whether it passed."""
    listed, _ = report(program, "--gtest_list_tests", f"--gtest_filter={SUITE}.*")
    names = [f"{SUITE}.{test['name']}" for test in listed if re.search(only, describe(test)[1])]
    if not names:
        return []
    tests, printed = report(program, f"--gtest_filter={':'.join(names)}")
    results = []
    for test in tests:
        feature, title = describe(test)
        passed = "failures" not in test
        sys.stdout.write(f"{'ok' if passed else 'FAILED'} {title}\n")
        results.append((feature, passed))
    if not all(passed for _, passed in results):
        sys.stdout.write(printed)
    return results
