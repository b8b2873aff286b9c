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
# Bound to nothing, a sender would offer the addresses of the machine that runs the tests.
LOOPBACK = "127.0.0.1"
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
        ends = ["--to", to, "--bind", LOOPBACK, "--peer-udp-port", self.port]
        return self.start("send", source, *ends, **options)

    def move(self, bind, to, size, *flags, recv_flags=()):
        send = [PLAIT, "send", "--to", to, "--peer-udp-port", str(self.port), *flags]
        if "--bind" not in flags:
            send += ["--bind", "::1" if ":" in to else LOOPBACK]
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


class Perf(Case):
    def serve(self, *flags):
        local = ["-B", "127.0.0.1,127.0.0.2", "--udp-port", self.port]
        server = self.start("perf", "-s", *local, *flags, stdout=PIPE)
        await_udp_port(server, self.port)
        return server

    def client(self, *flags, **options):
        peer = ["-c", "127.0.0.1", "-B", "127.0.0.1", "--peer-udp-port", self.port]
        return self.start("perf", *peer, *flags, **{"stdout": PIPE, **options})

    def output(self, process):
        output, errors = process.communicate(timeout=120)
        self.assertEqual((process.returncode, errors), (0, b""))
        return output.decode()

    def endless_client(self):
        client = self.client("-t", 200, "-l", 1)
        self.assertRegex(client.stdout.readline(), b"^Sending 1-byte messages on 1 stream ")
        return client

    def test_both_ends_agree_in_either_direction(self):
        server = self.serve("-J", "-i", 0.1)
        for reverse in (False, True):
            flags = ["-t", 0.3, "-i", 0.1, "-l", "3K", "-P", 40, "-J", *["-R"] * reverse]
            near = json.loads(self.output(self.client(*flags)))
            far = json.loads(server.stdout.readline())
            test = {"seconds": 0.3, "message_size": 3072, "streams": 40, "reverse": reverse}
            self.assertEqual((near["test"], far["test"]), (test, test))
            self.assertEqual((near["sender"], near["receiver"]), (far["sender"], far["receiver"]))
            size = near["receiver"]["bytes"]
            self.assertEqual((near["sender"]["bytes"], size % 3072), (size, 0))
            self.assertGreater(size, 0)
            sending = far if reverse else near
            for end in (near, far):
                intervals = end["intervals"]
                starts = [0, *(interval["end"] for interval in intervals[:-1])]
                self.assertEqual([interval["start"] for interval in intervals], starts)
                # The paths also carry the messages that frame a test, and duplicates may arrive.
                carried = sum(path["bytes"] for each in intervals for path in each["paths"])
                self.assertGreaterEqual(carried, size)
                if end is sending:
                    self.assertLess(carried, size + 1000)
            remotes = {path["remote"] for path in near["intervals"][-1]["paths"]}
            self.assertEqual(remotes, {"127.0.0.1", "127.0.0.2"})

    def test_the_clients_flags_hold_at_the_server_for_one_test(self):
        server = self.serve("-J")
        flags = ["--cc", "bbr", "--multipath", "rp2", "--scheduler", "lowest-rtt"]
        flags += ["--nr-sack-policy", "nothing", "--disable", "ecn,chunk-rescheduling"]
        seen = []
        for chosen in (flags, []):
            near = json.loads(self.output(self.client("-R", "-J", "-t", 0.1, *chosen)))
            seen.append(json.loads(server.stdout.readline())["settings"])
            self.assertEqual(seen[-1], near["settings"])
        self.assertEqual([each["cc"] for each in seen], ["bbr", "cubic"])
        self.assertEqual([each["features"]["chunk-rescheduling"] for each in seen], [False, True])

    def test_the_table_has_a_line_for_each_path(self):
        server = self.serve("-1")
        near, far = self.output(self.client("-t", 0.1, "-l", "256K")), self.output(server)
        for name in ("127.0.0.1", "127.0.0.2", "all", "sender", "receiver"):
            self.assertRegex(near, rf"(?m)^ +0\.00-[\d.]+ +{name} +[\d.]+ +[\d.]+")
        self.assertEqual(near.splitlines()[-2:], far.splitlines()[-2:])

    def test_messages_take_the_streams_in_turn(self):
        capture = str(self.folder / "capture.pcap")
        self.serve("-1")
        self.output(self.client("-t", 0.1, "-l", 1, "-P", 3, "--pcap", capture))
        rows = self.decode(capture, "sctp.data_sid")
        self.assertEqual({int(n, 0) for (row,) in rows for n in row.split(",") if n}, {0, 1, 2})

    def test_a_busy_server_says_so_and_outlives_its_clients(self):
        server = self.serve("-J")
        first = self.endless_client()
        self.assert_fails(self.client(), "busy")
        first.send_signal(signal.SIGINT)
        self.assert_fails(first, "interrupted")
        self.assertIn(b"the peer aborted: interrupted", server.stderr.readline())
        ends = ["--to", "127.0.0.1", "--bind", "127.0.0.1", "--peer-udp-port", self.port]
        self.assert_fails(self.start("send", "/dev/null", *ends), "not plait perf")
        self.output(self.client("-t", 0.1))

    def test_an_interrupted_server_tells_its_client(self):
        server = self.serve("-J")
        client = self.endless_client()
        server.send_signal(signal.SIGINT)
        self.assert_fails(server, "interrupted")
        self.assert_fails(client, "the peer aborted: interrupted")

    def test_a_receiver_of_files_is_no_server(self):
        self.listen(self.folder / "out")
        self.assert_fails(self.client(), "not a plait sender")

    def test_a_report_that_cannot_be_written(self):
        self.serve()
        with open("/dev/full", "wb") as full:
            self.assert_fails(self.client(stdout=full), "cannot write the report")

    def test_bad_flags_are_named(self):
        for flag, values in {
            "--time": ("0", "-1", "nan", "1e9", "soon"),
            "--length": ("0", "-1", "257K", "1X"),
            "--streams": ("0", "-1", "65536"),
            "--interval": ("0", "nan"),
            "--cc": ("vegas",),
        }.items():
            for value in values:
                with self.subTest(flag=flag, value=value):
                    self.assert_fails(self.client(f"{flag}={value}"), flag)
        self.assert_fails(self.start("perf"), "--server or --client")
        self.assert_fails(self.client("-s"), "excludes")
        self.assert_fails(self.client("-1"), "requires --server")
        self.assert_fails(self.start("perf", "-s", "-B", "127.0.0.1", "-R"), "requires --client")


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
