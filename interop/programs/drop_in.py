"""Runs unmodified programs on a chosen libusrsctp.so.2, on two linked hosts."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple, Optional

from cases import expect_equal
from hosts import Host, Process, await_condition
from two_links import run

SONAME = "libusrsctp.so.2"
CLIENT, SERVER = "10.0.1.1", "10.0.1.2"
CLIENT6, SERVER6 = "fd00:1::1", "fd00:1::2"


def packaged_files(package: str) -> list[Path]:
    return [Path(line) for line in run(f"dpkg-query --listfiles {package}").splitlines()]


class Library(NamedTuple):
    name: str
    file: Path
    search_path: Optional[Path]


def libraries() -> tuple[Library, Library]:
    folder = Path(os.environ["PLAIT_COMPAT_FOLDER"])
    (system,) = (file for file in packaged_files("libusrsctp2") if file.name == SONAME)
    return Library("Plait", folder / SONAME, folder), Library("usrsctp", system, None)


PLAIT, USRSCTP = libraries()


class Site:
    """A host whose programs all get one library."""

    def __init__(self, stack: ExitStack, library: Library) -> None:
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.host = Host(stack)
        self._library = library
        self._started = 0

    def start(self, *command: object) -> Process:
        self._started += 1
        # LD_DEBUG only makes the loader report. /proc/PID/maps would miss short-lived programs.
        report = self.folder / f"loader{self._started}"
        settings = ["LD_DEBUG=libs", f"LD_DEBUG_OUTPUT={report}"]
        if self._library.search_path:
            settings.append(f"LD_LIBRARY_PATH={self._library.search_path}")
        return self.host.start("env", "--unset=LD_LIBRARY_PATH", *settings, *command)

    def serve(self, *command: object) -> Process:
        """Starts a server that does not say when it is ready."""
        server = self.start(*command)

        def idle_on_a_socket() -> bool:
            process = Path(f"/proc/{server.pid()}")
            tables = [(process / "net" / name).read_text() for name in ("udp", "udp6", "raw")]
            threads = [stat.read_text() for stat in process.glob("task/*/stat")]
            return any(t.count("\n") > 1 for t in tables) and all(") S " in t for t in threads)

        await_condition("the server", idle_on_a_socket)
        return server

    def check_libraries(self) -> None:
        for n in range(1, self._started + 1):
            report = "".join(file.read_text() for file in self.folder.glob(f"loader{n}.*"))
            loaded = re.findall(r"calling init: (.*/libusrsctp.*)", report)
            expect_equal({Path(file).resolve() for file in loaded}, {self._library.file.resolve()})


@contextmanager
def sites(client_library: Library, server_library: Library) -> Iterator[tuple[Site, Site]]:
    """Yields the client's and the server's site. Leaving checks what each program loaded."""
    with ExitStack() as stack:
        client, server = Site(stack, client_library), Site(stack, server_library)
        client.host.run(f"ip link add link0 type veth peer link0 netns {server.host.pid}")
        client.host.bring_up("link0", f"{CLIENT}/24", f"{CLIENT6}/64")
        server.host.bring_up("link0", f"{SERVER}/24", f"{SERVER6}/64")
        for site in (client, server):
            await_condition("the link", lambda: "state UP" in site.host.run("ip link show link0"))
        yield client, server
        client.check_libraries()
        server.check_libraries()
