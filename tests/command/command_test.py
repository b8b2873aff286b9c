"""The plait command on real sockets, as a user runs it."""

import json
import os
import pty
import re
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
from two_links import run

PLAIT = os.environ["PLAIT"]
SACK, NR_SACK = 3, 16
needs_root = unittest.skipIf(os.geteuid() != 0, "creating network namespaces needs root")


class Case(unittest.TestCase):
    def setUp(self):
        self.stack = ExitStack()
        self.addCleanup(self.stack.close)
        self.folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.port = free_udp_port()

    def start(self, *arguments, **options):
        command = [PLAIT, *map(str, arguments)]
        return self.stack.enter_context(running(command, **{"stderr": PIPE, **options}))

    def recv(self, out, *flags, **options):
        local = ["--bind", "127.0.0.1", "--udp-port", self.port]
        return self.start("recv", *local, "--out", out, *flags, **options)

    def listen(self, out, *flags, **options):
        receiver = self.recv(out, *flags, **options)
        await_udp_port(receiver, self.port)
        return receiver

    def send(self, source, to="127.0.0.1", **options):
        return self.start("send", source, "--to", to, "--peer-udp-port", self.port, **options)

    def move(self, bind, to, size, *flags, recv_flags=()):
        send = [PLAIT, "send", "--to", to, "--peer-udp-port", str(self.port), *flags]
        summary = transfer([PLAIT, "recv", "--bind", bind, *recv_flags], send, self.port, size)
        self.assertEqual(summary["bytes"], size)
        return summary

    def decode(self, capture, *fields):
        tshark = ["tshark", "-r", capture, "-o", "sctp.checksum:CRC-32C", "-T", "fields"]
        text = subprocess.check_output(
            tshark + [f"-e{field}" for field in fields], text=True, stderr=DEVNULL
        )
        return [line.split("\t") for line in text.splitlines()]

    def assert_fails(self, process, cause):
        self.assertGreater(process.wait(timeout=60), 0)
        self.assertRegex(process.stderr.read().decode(), rf"\A(?i:.*({cause}).*)\n\Z")


class Transfers(Case):
    def test_empty_file_by_host_name(self):
        self.move("localhost", "localhost", 0)

    def test_ipv6_address_is_learned_in_the_handshake(self):
        summary = self.move("127.0.0.1,::1", "127.0.0.1", 3_000_000, "--bind", "127.0.0.1,::1")
        self.assertEqual({path["remote"] for path in summary["paths"]}, {"127.0.0.1", "::1"})

    def test_wireshark_decodes_the_capture(self):
        capture = str(self.folder / "capture.pcap")
        self.move("127.0.0.1,127.0.0.2", "127.0.0.1", 500_000, "--pcap", capture)
        rows = self.decode(capture, "sctp.checksum.status", "sctp.chunk_type", "_ws.malformed")
        self.assertEqual({(row[0], row[2]) for row in rows}, {("1", "")})
        types = {int(kind) for row in rows for kind in row[1].split(",")}
        self.assertLessEqual({0, 1, 2, 4, 10, 11, NR_SACK}, types)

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


class Flags(Case):
    def over_two_paths(self, *flags, size=1000, **options):
        return self.move("127.0.0.1,127.0.0.2", "127.0.0.1", size, *flags, **options)

    def disabled(self, summary):
        return {name for name, on in summary["settings"]["features"].items() if not on}

    def test_defaults(self):
        summary = self.over_two_paths()
        self.assertEqual(summary["settings"]["multipath"], "cmt")
        self.assertEqual(summary["settings"]["scheduler"], "earliest-arrival")
        self.assertEqual(self.disabled(summary), set())

    def test_every_mode_and_scheduler_moves_a_file(self):
        choices = {"multipath": ["cmt", "rp1", "rp2", "lia"], "scheduler": ["lowest-rtt", "primary-first"],
                   "cc": ["reno", "bbr"]}
        for flag, values in choices.items():
            for value in values:
                summary = self.over_two_paths(f"--{flag}", value, size=2_000_000)
                self.assertEqual(summary["settings"][flag], value)

    def test_without_multipath_the_second_path_only_stands_in(self):
        for flags in (["--multipath", "off"], ["--no-cmt"]):
            summary = self.over_two_paths(*flags, size=2_000_000)
            self.assertEqual(summary["settings"]["multipath"], "off")
            # A loaded machine can make the primary time out.
            primary, second = summary["paths"]
            self.assertTrue(second["bytes"] < 100 or primary["timeouts"] > 0, summary)

    def test_each_feature_is_disabled_alone(self):
        features = self.over_two_paths()["settings"]["features"]
        self.assertEqual(len(features), 10)
        for name in features:
            self.assertEqual(self.disabled(self.over_two_paths("--disable", name)), {name})

    def test_the_receiver_can_refuse_extensions(self):
        capture = str(self.folder / "capture.pcap")
        refusal = ["--disable", "ecn,nr-sack", "--disable", "pktdrop"]
        summary = self.over_two_paths("--pcap", capture, size=100_000, recv_flags=refusal)
        self.assertEqual(self.disabled(summary), {"ecn", "nr-sack", "pktdrop"})
        rows = self.decode(capture, "sctp.chunk_type")
        types = {int(kind) for row in rows for kind in row[0].split(",")}
        self.assertEqual(types & {SACK, NR_SACK}, {SACK})

    def test_the_receiver_reports_its_own_settings(self):
        flags = ["--nr-sack-policy", "nothing", "--disable", "delayed-acks", "--json"]
        receiver = self.listen(self.folder / "out", *flags, stdout=PIPE)
        self.send(__file__)
        summary = json.loads(receiver.communicate(timeout=60)[0])
        self.assertEqual(summary["settings"]["nr_sack_policy"], "nothing")
        self.assertEqual(self.disabled(summary), {"delayed-acks"})

    def test_a_wrong_value_is_answered_with_the_right_ones(self):
        send = ["send", __file__, "--to", "127.0.0.1", "--peer-udp-port", self.port]
        self.assert_fails(self.start(*send, "--multipath", "2"), "off,cmt,rp1,rp2,lia")
        self.assert_fails(self.start(*send, "--disable", "ecn,nrsack"), "nrsack.*nr-sack")
        self.assert_fails(self.start(*send, "--no-cmt", "--multipath", "rp2"), "excludes")
        receiver = self.recv(self.folder / "out", "--disable", "split-send-buffer")
        self.assert_fails(receiver, "split-send-buffer.*delayed-acks")


class Failures(Case):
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


@needs_root
class Namespaces(unittest.TestCase):
    def test_either_link_may_go_silent(self):
        for link in (1, 2):
            paths = two_links.send(PLAIT, silenced=link)["paths"]
            by_link = {int(path["remote"].split(".")[2]): path for path in paths}
            self.assertNotEqual(by_link[link]["state"], "active")
            self.assertGreater(by_link[link]["bytes"], two_links.SIZE / 10)
            self.assertEqual([by_link[n]["local"] for n in (1, 2)], ["10.0.1.1", "10.0.2.1"])


@needs_root
class Ecn(unittest.TestCase):
    """The first link marks every tenth ECN-capable datagram, and the second marks none."""

    def move(self, family, *flags):
        """Returns the sender's summary, and the ECT(0) datagrams that reached each end."""
        prefix = {"ip": "10.0.{}.", "ip6": "fd00:{}::"}[family]
        with two_links.two_links():
            for host, space in enumerate(two_links.SPACES, 1):
                for n in (1, 2) if family == "ip6" else ():
                    run(f"ip -n {space} address add fd00:{n}::{host}/64 dev link{n} nodad")
                nft = f"ip netns exec {space} nft add"
                run(f"{nft} table inet marks")
                run(f"{nft} chain inet marks in {{ type filter hook prerouting priority 0 ; }}")
                capable = f"{nft} rule inet marks in {family} ecn ect0"
                run(f"{capable} counter")
                run(f"{capable} iifname link1 numgen inc mod 10 == 9 {family} ecn set ce")
            sender, receiver = (["ip", "netns", "exec", space] for space in two_links.SPACES)
            addresses = ",".join(prefix.format(n) + "2" for n in (1, 2))
            summary = transfer(
                [*receiver, PLAIT, "recv", "--bind", addresses],
                [*sender, PLAIT, "send", "--to", addresses, *flags],
                9899,
                6_000_000,
            )
            rules = (run(f"ip netns exec {space} nft list ruleset") for space in two_links.SPACES)
            return summary, *(int(re.search(r"packets (\d+)", text)[1]) for text in rules)

    def assert_marks_slow_the_marked_path(self, family):
        summary, at_sender, at_receiver = self.move(family)
        # The receiver sends one message, the confirmation. Bare acks are not ECN-capable.
        self.assertEqual(at_sender, 1)
        self.assertGreater(at_receiver, 100)
        marked, clean = summary["paths"]
        self.assertGreater(marked["ecn_reductions"], 0)
        self.assertEqual(clean["ecn_reductions"], 0)
        self.assertGreaterEqual(summary["received"]["ecn_echoes"], marked["ecn_reductions"])
        self.assertGreater(summary["sent"]["cwrs"], 0)

    def test_ipv4(self):
        self.assert_marks_slow_the_marked_path("ip")

    def test_ipv6(self):
        self.assert_marks_slow_the_marked_path("ip6")

    def test_nothing_is_capable_unless_agreed(self):
        summary, at_sender, at_receiver = self.move("ip", "--disable", "ecn")
        self.assertEqual((at_sender, at_receiver, summary["received"]["ecn_echoes"]), (0, 0, 0))


if __name__ == "__main__":
    unittest.main()
