"""Test hosts: network namespaces with no route out, and the processes that run in them."""

import os
import pty
import re
import threading
import time
import tty
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from subprocess import PIPE
from typing import Any, BinaryIO, Optional

from transfer import running
from two_links import run

PATIENCE = 90  # Seconds that any one wait may take; generous, for loaded machines.


def await_condition(what: str, holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not holds():
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(0.01)


class Stream:
    """Collects what is written to a terminal, on which C programs flush every line."""

    def __init__(self, stack: ExitStack) -> None:
        screen, self.terminal = pty.openpty()
        tty.setraw(self.terminal)
        self.text = ""
        self._ended = False
        self._changed = threading.Condition()
        reader = threading.Thread(target=self._read, args=(open(screen, "rb", 0),), daemon=True)
        reader.start()
        stack.callback(reader.join, PATIENCE)

    def _read(self, screen: BinaryIO) -> None:
        with screen, suppress(OSError):  # A terminal signals its end with EIO.
            while data := screen.read(65536):
                with self._changed:
                    self.text += data.decode("latin-1")
                    self._changed.notify_all()
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def expect(self, pattern: str, count: int = 1) -> list[Any]:
        """Waits until the pattern has matched `count` times, and returns all matches."""
        find = re.compile(pattern, re.MULTILINE).findall
        with self._changed:
            self._changed.wait_for(lambda: self._ended or len(find(self.text)) >= count, PATIENCE)
            matches = find(self.text)
        if len(matches) < count:
            raise AssertionError(f"{pattern!r} was printed {len(matches)} times, not {count}")
        return matches

    def forget(self) -> None:
        with self._changed:
            self.text = ""

    def await_end(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._ended, PATIENCE)


class Process:
    """Lives until `stack` closes. An exception that passes through it gains its last output."""

    def __init__(self, stack: ExitStack, command: Sequence[str], **options: Any) -> None:
        self._command = command
        stack.push(self._explain)
        self.out, self.err = Stream(stack), Stream(stack)
        try:
            streams = {"stdin": PIPE, "stdout": self.out.terminal, "stderr": self.err.terminal}
            self.popen = stack.enter_context(running(command, bufsize=0, **streams, **options))
        finally:
            os.close(self.out.terminal)
            os.close(self.err.terminal)

    def _explain(self, _kind: object, error: Optional[BaseException], _trace: object) -> None:
        if error:
            error.add_note(f"\n$ {' '.join(self._command)}")
            error.add_note(f"{self.out.text[-3000:]}\n{self.err.text[-2000:]}")

    def pid(self) -> int:
        """The command's own, as opposed to that of the wrapper that contains it."""
        children = Path(f"/proc/{self.popen.pid}/task/{self.popen.pid}/children")
        await_condition("its start", lambda: self.popen.poll() is not None or children.read_text())
        if self.popen.returncode is not None:
            raise AssertionError(f"the command has exited with status {self.popen.returncode}")
        return int(children.read_text())

    def type(self, line: str) -> None:
        assert self.popen.stdin
        self.popen.stdin.write(f"{line}\n".encode())

    def end_input(self) -> None:
        assert self.popen.stdin
        self.popen.stdin.close()

    def expect_exit(self, status: int = 0) -> str:
        """Returns all of the standard output."""
        if self.popen.wait(PATIENCE) != status:
            raise AssertionError(f"the exit status was {self.popen.returncode}, not {status}")
        self.out.await_end()
        self.err.await_end()
        return self.out.text


class Host:
    """A nameless network namespace, which cannot outlive the test even if that is killed."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        # Without duplicate address detection, IPv6 addresses work at once.
        script = "ip link set lo up && echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad && cat"
        command = ["unshare", "--net", "sh", "-c", script]
        holder = stack.enter_context(running(command, stdin=PIPE, stdout=PIPE, bufsize=0))
        assert holder.stdin and holder.stdout
        holder.stdin.write(b"\n")
        if not holder.stdout.readline():
            raise RuntimeError("cannot create a network namespace")
        self.pid = holder.pid
        self._enter = f"nsenter --target {self.pid} --net"

    def run(self, command: str) -> str:
        return run(f"{self._enter} {command}")

    def start(self, *command: object, **options: Any) -> Process:
        # With a process namespace of its own, all of a command's children end with it.
        contain = "setpriv --pdeathsig KILL unshare --pid --mount-proc --kill-child"
        words = [*self._enter.split(), *contain.split(), *map(str, command)]
        return Process(self._stack, words, **options)

    def bring_up(self, link: str, *addresses: str) -> None:
        for address in addresses:
            self.run(f"ip address add {address} dev {link}")
        self.run(f"ip link set {link} up")
