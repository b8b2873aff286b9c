"""Keeps the manual true. Code must come from a file that a test builds, and commands are run."""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PLAIT = ROOT / "build/release/bin/plait"
BUILT = [*ROOT.glob("examples/*.c*"), *ROOT.glob("tests/*/*/CMakeLists.txt")]
# A host of its own, with the pages' addresses and an empty /usr/local.
SANDBOX = """
    mount -t tmpfs none /usr/local
    ip link set lo up
    for address in 192.0.2.1 198.51.100.1; do ip address add $address dev lo; done
    PATH=/usr/local/bin:$PATH
"""


def snippets(*languages):
    for page in PAGES:
        for language, text in re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.M | re.S):
            if language in languages:
                yield page.name, text


def squeezed(text):
    return " ".join(text.split())


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


class Manual(unittest.TestCase):
    def test_every_block_says_what_it_is(self):
        self.assertEqual(list(snippets("")), [])

    def test_code_comes_from_files_that_are_built_and_run(self):
        files = [squeezed(file.read_text()) for file in BUILT]
        for page, text in snippets("c", "cpp", "cmake"):
            self.assertTrue(any(squeezed(text) in file for file in files), f"{page}:\n{text}")

    @unittest.skipIf(os.geteuid() != 0, "creating namespaces needs root")
    def test_commands_work(self):
        in_ci = (ROOT / ".ci/run").read_text().splitlines()
        blocks = []
        for _, text in snippets("sh"):
            if text.startswith("./dev"):
                for line in text.splitlines():
                    self.assertIn(line.split("#")[0].strip(), in_ci)
            else:
                blocks.append(text)
        blocks.sort(key=lambda text: "cmake --install" not in text)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "backup.tar").write_bytes(os.urandom(1_000_000))
            shutil.copy(ROOT / "tests/compat/consumer/main.c", Path(folder, "program.c"))
            script = SANDBOX
            for text in blocks:
                place = ROOT if "build/" in text else folder
                script += f'(cd {place}\n{text}for job in $(jobs -p); do wait "$job"; done)\n'
            command = "unshare --net --mount --pid --fork --kill-child --mount-proc bash -eux".split()
            subprocess.run([*command, "-c", script], check=True, timeout=800)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / file if file else page
                self.assertTrue(target.exists(), f"{page.name}: {file}")
                self.assertTrue(not anchor or anchor in anchors(target), f"{page.name}: {anchor}")

    def test_the_man_page_has_every_flag(self):
        page = (ROOT / "shim/cli/plait.1").read_text().replace("\\-", "-")
        flags = set()
        for command in ([], ["send"], ["recv"], ["perf"], ["run"]):
            text = subprocess.check_output([PLAIT, *command, "--help"], text=True)
            flags |= set(re.findall(r"--[a-z-]+", text))
        self.assertEqual(flags, set(re.findall(r"--[a-z-]+", page)))


if __name__ == "__main__":
    unittest.main()
