"""Checks that each `Suite.Case` in the conformance and security pages is a test in the tree.

In a list, `.Case` belongs to the last suite named, and `Suite.*` stands for a whole suite.
"""

import re
import sys
from pathlib import Path

root = Path(sys.argv[1])
tests = {
    (suite, name)
    for source in (root / "tests").rglob("*_test.cc")
    for suite, case in re.findall(r"^TEST\w*\(\s*(\w+),\s*(\w+)\)", source.read_text(), re.M)
    for name in (case, "*")
}
faults = []
for page in ("conformance.md", "security.md"):
    names = re.findall(r"`([A-Z]\w*)?\.([A-Z]\w*|\*)`", (root / "docs" / page).read_text())
    if not names:
        faults.append(f"{page} names no test")
    suite = ""
    for named_suite, case in names:
        suite = named_suite or suite
        if (suite, case) not in tests:
            faults.append(f"{page} names {suite}.{case}, which does not exist")
sys.exit("\n".join(faults) or None)
