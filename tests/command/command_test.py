"""The plait command on real sockets, as a user runs it."""

import os
import pty
import signal
import subprocess
import sys
import tempfile
import unittest
from contextlib import ExitStack
from pathlib import Path
from subprocess import DEVNULL, PIPE

import demo
import two_links
from transfer import await_udp_port, free_udp_port, running, transfer

PLAIT = os.environ["PLAIT"]


class Case(unittest.TestCase):
    def setUp(self):
        self.stack = ExitStack()
        self.addCleanup(self.stack.close)
        self.folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.port = free_udp_port()

    def start(self, *arguments, **options):
        command = [PLAIT, *map(str, arguments)]
        return self.stack.enter_context(running(command, **{"stderr": PIPE, **options}))

    def recv(self, out, bind="127.0.0.1", **options):
        return self.start("recv", "--bind", bind, "--udp-port", self.port, "--out", out, **options)

    def listen(self, out, **options):
        receiver = self.recv(out, **options)
        await_udp_port(receiver, self.port)
        return receiver

    def send(self, source, to="127.0.0.1", **options):
        return self.start("send", source, "--to", to, "--peer-udp-port", self.port, **options)


class Transfers(Case):
    def move(self, bind, to, size, *flags):
        send = [PLAIT, "send", "--to", to, "--peer-udp-port", str(self.port), *flags]
        summary = transfer([PLAIT, "recv", "--bind", bind], send, self.port, size)
        self.assertEqual(summary["bytes"], size)
        return summary

    def test_empty_file_by_host_name(self):
        self.move("localhost", "localhost", 0)

    def test_ipv6_address_is_learned_in_the_handshake(self):
        summary = self.move("127.0.0.1,::1", "127.0.0.1", 3_000_000, "--bind", "127.0.0.1,::1")
        self.assertEqual({path["remote"] for path in summary["paths"]}, {"127.0.0.1", "::1"})

    def test_wireshark_decodes_the_capture(self):
        capture = str(self.folder / "capture.pcap")
        self.move("127.0.0.1,127.0.0.2", "127.0.0.1", 500_000, "--pcap", capture)
        tshark = ["tshark", "-r", capture, "-o", "sctp.checksum:CRC-32C", "-T", "fields"]
        fields = ["-e", "sctp.checksum.status", "-e", "sctp.chunk_type", "-e", "_ws.malformed"]
        text = subprocess.check_output(tshark + fields, text=True, stderr=DEVNULL)
        rows = [line.split("\t") for line in text.splitlines()]
        self.assertEqual({(row[0], row[2]) for row in rows}, {("1", "")})
        types = {int(kind) for row in rows for kind in row[1].split(",")}
        self.assertLessEqual({0, 1, 2, 3, 4, 10, 11}, types)

    def test_pipes_and_progress_on_a_terminal(self):
        receiver = self.listen("-", stdout=PIPE)
        screen, terminal = pty.openpty()
        self.stack.callback(os.close, screen)
        self.stack.callback(os.close, terminal)
        sender = self.send("-", stdin=PIPE, stderr=terminal)
        shown = b""
        while b"127.0.0.1" not in shown or b" ms" not in shown:
            shown += os.read(screen, 4096)
        sender.communicate(b"hello", timeout=30)
        self.assertEqual(receiver.communicate(timeout=30)[0], b"hello")
        self.assertEqual((sender.returncode, receiver.returncode), (0, 0))


class Failures(Case):
    def assert_fails(self, process, cause):
        self.assertGreater(process.wait(timeout=60), 0)
        self.assertRegex(process.stderr.read().decode(), rf"\A(?i:.*({cause}).*)\n\Z")

    def test_bad_address(self):
        self.assert_fails(self.send(__file__, to="::1::2"), "::1::2")

    def test_busy_port(self):
        self.listen(self.folder / "first")
        self.assert_fails(self.recv(self.folder / "second"), "in use")

    def test_missing_file(self):
        self.assert_fails(self.send(self.folder / "missing"), "no such file")

    def test_absent_peer(self):
        self.assert_fails(self.send(__file__), "answer|receiver|peer")

    def test_full_disk(self):
        receiver = self.listen("/dev/full")
        self.assert_fails(self.send(__file__), "no space")
        self.assert_fails(receiver, "no space")

    def test_interruption_leaves_no_file(self):
        for interrupted in (0, 1):
            ends = [self.listen(self.folder / "out"), self.send("-", stdin=PIPE)]
            # More than the sender buffers, so that the transfer is under way.
            ends[1].stdin.write(bytes(30_000_000))
            ends[1].stdin.flush()
            ends[interrupted].send_signal(signal.SIGINT)
            for end in ends:
                self.assert_fails(end, "interrupt")
            self.assertEqual(list(self.folder.iterdir()), [])


class Demo(unittest.TestCase):
    def test_file_survives_the_cut(self):
        output = subprocess.check_output([sys.executable, "-B", demo.__file__, PLAIT], text=True)
        self.assertIn("arrived intact", output)


@unittest.skipIf(os.geteuid() != 0, "creating network namespaces needs root")
class Namespaces(unittest.TestCase):
    def test_either_link_may_go_silent(self):
        for link in (1, 2):
            paths = two_links.send(PLAIT, silenced=link)["paths"]
            by_link = {int(path["remote"].split(".")[2]): path for path in paths}
            self.assertNotEqual(by_link[link]["state"], "active")
            self.assertGreater(by_link[link]["bytes"], two_links.SIZE / 10)
            self.assertEqual([by_link[n]["local"] for n in (1, 2)], ["10.0.1.1", "10.0.2.1"])


if __name__ == "__main__":
    unittest.main()
