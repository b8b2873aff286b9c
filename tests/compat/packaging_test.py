"""Installs Plait, and builds a usrsctp program against it in each way that the manual shows.

usage: packaging_test.py CMAKE BUILD_FOLDER C_COMPILER VERSION FLAGS [unittest options]
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

CMAKE, BUILD, COMPILER, VERSION, FLAGS = sys.argv[1:6]
CONSUMER = Path(__file__).parent / "consumer"


def run(*command: str | Path, **variables: str) -> str:
    environment = os.environ | variables
    return subprocess.run(
        command, env=environment, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


class PackagingTest(unittest.TestCase):
    work: Path
    prefix: Path
    libraries: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.work = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, cls.work)
        # Moved after installing, since nothing in it may depend on its place.
        run(CMAKE, "--install", BUILD, "--prefix", cls.work / "first")
        cls.prefix = (cls.work / "first").rename(cls.work / "prefix")
        cls.libraries = next(cls.prefix.rglob("libusrsctp.so.2")).parent

    def check(self, program: Path, dynamic: bool) -> None:
        self.assertEqual(run(program), f"{VERSION} hello checksum=0 own=123\n")
        loaded = re.findall(r"libusrsctp\S* => (\S+)", run("ldd", program))
        folders = [Path(path).parent.resolve() for path in loaded]
        self.assertEqual(folders, [self.libraries] if dynamic else [])

    def link(self, name: str, *flags: str) -> Path:
        program = self.work / name
        strict = ["-std=c99", "-Wall", "-Wextra", "-Werror", *FLAGS.split()]
        run(COMPILER, *strict, CONSUMER / "main.c", *flags, "-o", program)
        return program

    def pkg_config(self, *options: str) -> list[str]:
        folder = str(self.libraries / "pkgconfig")
        return run("pkg-config", *options, "usrsctp", PKG_CONFIG_PATH=folder).split()

    def test_nothing_shadows_the_systems_usrsctp(self) -> None:
        for path in self.prefix.rglob("*usrsctp*"):
            self.assertRegex(str(path), "/plait/compat/|/share/doc/")

    def test_pkg_config_links_the_shared_library(self) -> None:
        flags = self.pkg_config("--cflags", "--libs")
        self.check(self.link("dynamic", *flags, f"-Wl,-rpath,{self.libraries}"), dynamic=True)

    def test_pkg_config_links_the_archive(self) -> None:
        flags = self.pkg_config("--static", "--cflags", "--libs")
        flags[flags.index("-lusrsctp")] = "-l:libusrsctp.a"
        self.check(self.link("static", *flags), dynamic=False)

    def test_cmake_links_both(self) -> None:
        build = self.work / "build"
        settings = [f"-DCMAKE_PREFIX_PATH={self.prefix}", f"-DCMAKE_C_FLAGS={FLAGS}"]
        run(CMAKE, "-S", CONSUMER, "-B", build, *settings, CC=COMPILER)
        run(CMAKE, "--build", build)
        self.check(build / "dynamic", dynamic=True)
        self.check(build / "static", dynamic=False)

    def test_the_archive_defines_no_name_that_a_program_might(self) -> None:
        listing = run("nm", "-C", "--defined-only", "-g", self.libraries / "libusrsctp.a")
        strong = re.findall(r"^[0-9a-f]+ [TDBR] (.*)", listing, re.M)
        self.assertIn("usrsctp_init", strong)
        ours = r"usrsctp_\w+$|__odr_asan|(.* )?plait::"
        self.assertEqual([name for name in strong if not re.match(ours, name)], [])


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[6:])
