"""Controls a driver: a small program that holds one association, on SCTP port 5000.

    DRIVER listen|connect UDP_PORT SETTING[,SETTING...] REMOTE LOCAL...

UDP port 0 means raw IP. A driver reads commands, one to a line:

    send STREAM PPID LENGTH ordered|unordered|once    (byte i is (PPID + i) mod 251)
    reset STREAM, add-streams COUNT, add-address ADDRESS, remove-address ADDRESS, shutdown, quit

It prints "listening", "up", "message STREAM PPID LENGTH CRC32", "reset STREAM" for an incoming
stream, "closed", or "failed: CAUSE".
"""

import zlib
from typing import NamedTuple

from cases import expect_equal
from hosts import await_condition
from machines import Machine


class Message(NamedTuple):
    stream: int
    ppid: int
    length: int
    mode: str = "ordered"

    def report(self) -> str:
        crc = zlib.crc32(bytes((self.ppid + i) % 251 for i in range(self.length)))
        return f"message {self.stream} {self.ppid} {self.length} {crc}"


class Driver:
    def __init__(self, machine: Machine, *command: object) -> None:
        self._machine = machine
        self._due: list[Message] = []
        machine.start(" ".join(map(str, command)))

    def lines(self) -> list[str]:
        """What it has printed. Raises if that tells of a failure."""
        lines = self._machine.shell.out.text.split("\n")[:-1]
        for line in lines:
            if line.startswith(("failed", "exit")):
                raise AssertionError(f"a driver printed {line!r}")
        return lines

    def tell(self, *words: object) -> None:
        self._machine.shell.type(" ".join(map(str, words)))

    def expect(self, line: str) -> None:
        await_condition(repr(line), lambda: line in self.lines())

    def will_receive(self, message: Message) -> None:
        self._due.append(message)

    def received(self) -> list[str]:
        return [line for line in self.lines() if line.startswith("message ")]

    def has_all(self) -> bool:
        return len(self.received()) >= len(self._due)

    def check_messages(self) -> None:
        """Each came once and intact, and in its stream's order unless the stream is unordered."""
        unordered = {str(message.stream) for message in self._due if message.mode == "unordered"}

        def arranged(reports: list[str]) -> list[str]:
            def place(report: str) -> tuple[str, str]:
                stream = report.split()[1]
                return stream, report if stream in unordered else ""

            return sorted(reports, key=place)

        expect_equal(arranged(self.received()), arranged([due.report() for due in self._due]))

    def quit(self) -> None:
        self.tell("quit")
        self._machine.expect_exit()
