"""Debian's programs for Linux's SCTP, unmodified: on Plait at both ends, and against a Linux guest."""

import os
import sys
import tempfile
import unittest
from contextlib import ExitStack
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent / "matrix"))

from cases import NetworkCase
from machines import address, guest, native
from packets import Kind
from wire import Trial, Wire

RUN = f"{os.environ['PLAIT']} run"
ENDS = (0, 1)
# A machine runs one command of plain words. These give it a background job, and a pipe.
SCRIPTS = {
    "serve": '"$@" & read -r _; kill $!; wait; echo',
    # At the end of its input sctp_darn exits with whatever is in errno.
    "type": 'echo "$1" | { shift; "$@"; }; echo',
}


class Programs:
    """End 0 runs on Plait. Each test has either end serve."""

    peer_prefix = RUN

    @classmethod
    def setUpClass(cls):
        stack = ExitStack()
        cls.addClassCleanup(stack.close)
        cls.scripts = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for name, text in SCRIPTS.items():
            (cls.scripts / name).write_text(text)
        cls.machines = native(stack, 0), (native if cls.peer_prefix else guest)(stack, 1)
        cls.wire = Wire(stack, [machine.descriptors for machine in cls.machines])

    def play(self, server, ready, client, expected, typed="", flags=("", "")):
        """`expected` is a pattern that the server prints, and how often. Returns the last packets."""
        for end in ENDS:
            self.wire.trial = trial = Trial()
            serving, calling = self.machines[end], self.machines[1 - end]
            prefix = {e: f"{RUN} {flags[e != end]}" if e == 0 or self.peer_prefix else "" for e in ENDS}
            names = {"server": address(end, 0), "client": address(1 - end, 0), "second": address(end, 1)}
            try:
                serving.start(f"sh {self.scripts}/serve {prefix[end]} {server.format(**names)}")
                serving.shell.out.expect(ready)
                pipe = f"sh {self.scripts}/type {typed}" if typed else ""
                calling.run(f"{pipe} {prefix[1 - end]} {client.format(**names)}")
                serving.shell.out.expect(*expected)
            except AssertionError as error:
                error.add_note("\n".join(machine.shell.out.text[-2000:] for machine in self.machines))
                raise
            finally:
                serving.shell.type("")
                serving.expect_exit()
            self.assertEqual({packet.sender for packet in trial.delivered}, set(ENDS))
            self.assertEqual({packet.in_udp for packet in trial.delivered}, {"udp" in flags[0]})
        return trial.delivered

    def iperf3(self, *more, server="", **options):
        client = "iperf3 --sctp -c {server} -n 2M " + " ".join(more)
        summary = (r"[1-9][.0-9]* [KM]Bytes .*(receiver|sender)",)
        return self.play(f"iperf3 -s {server}", "Server listening", client, summary, **options)

    def test_iperf3(self):
        self.iperf3()

    def test_iperf3_in_reverse_with_streams_and_two_associations(self):
        # iperf3 3.12 also takes the number of streams for a limit on the rate.
        self.iperf3("-R --nstreams 4 -b 0 -P 2")

    def test_sctp_test(self):
        for style in ("", "-T"):
            server = f"sctp_test -H {{server}} -P 6000 -l -d 2 {style}"
            client = f"sctp_test -H {{client}} -P 6001 -h {{server}} -p 6000 -s -c 4 -M 3 -o 2 -x 1 {style}"
            self.play(server, "Server: Receiving", client, (r"recvmsg\(sk=\d+\) Data 32768 bytes",))

    def test_sctp_darn_with_two_addresses(self):
        server = "sctp_darn -H {server} -B {second} -P 6000 -l"
        client = "sctp_darn -H {client} -P 6001 -h {server} -p 6000 -s"
        self.play(server, "listening", client, ("good-morning",), typed="good-morning")


class BetweenNamespaces(Programs, NetworkCase):
    def test_the_settings_choose_udp_and_both_paths(self):
        flags = "--udp-port 9899", "--udp-port 9899 --peer-udp-port 9899 --multipath cmt"
        packets = self.iperf3("-n 6M", flags=flags)
        self.assertEqual({packet.link for packet in packets if packet.has(Kind.DATA)}, {0, 1})


class AgainstLinux(Programs, NetworkCase):
    peer_prefix = ""

    def test_plait_leaves_the_sockets_to_a_kernel_that_has_sctp(self):
        machine = self.machines[1]
        machine.run(f"{RUN} checksctp")
        machine.shell.out.expect("the kernel has SCTP")
        machine.shell.out.expect("SCTP supported")


if __name__ == "__main__":
    unittest.main()
