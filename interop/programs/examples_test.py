"""Every program in Debian's libusrsctp-examples, unmodified, on Plait."""

import os
import re
import signal
import sys
import time
import unittest
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import web_server
from cases import NetworkCase, expect_equal
from drop_in import CLIENT, PLAIT, SERVER, SERVER6, USRSCTP, Library, Site, packaged_files, sites
from hosts import Process, await_condition

PROGRAMS = {
    file.name: file
    for file in packaged_files("libusrsctp-examples")
    if file.is_file() and os.access(file, os.X_OK)
}
PAIRINGS = [(PLAIT, PLAIT), (PLAIT, USRSCTP), (USRSCTP, PLAIT)]
ECHO_PORT, DISCARD_PORT, DAYTIME_PORT, CHARGEN_PORT, HTTP_PORT = 7, 9, 13, 19, 80
LINES = ["one", "two words", "and three more"]


class Carrier(NamedTuple):
    name: str
    server: str
    udp_port: int  # Zero for raw IP.


UDP, RAW = Carrier("UDP", SERVER, 9899), Carrier("raw IP", SERVER, 0)
IPV4 = [UDP, RAW]
ALL_CARRIERS = [*IPV4, Carrier("UDP on IPv6", SERVER6, 9899), Carrier("raw IPv6", SERVER6, 0)]


class Run(NamedTuple):
    """One run of a scenario: where and how, and the programs that it was registered with."""

    client: Site
    server: Site
    carrier: Carrier
    programs: list[Path]

    def serve(self) -> Process:
        return self.server.serve(self.programs[-1], self.carrier.udp_port, self.carrier.udp_port)

    def call(self, port: int, *more: object) -> Process:
        _, address, udp_port = self.carrier
        return self.client.start(self.programs[0], address, port, 0, udp_port, udp_port, *more)

    def connect(self, server: Process, port: int) -> Process:
        """Starts client or client_upcall, and returns once it has its association."""
        if self.programs[0].name == "client":
            client = self.call(port)
            client.out.expect("Peer addresses: ")
            return client
        # This one sets its upcall only after connecting, and would miss a quick answer.
        with paused(server):
            client = self.call(port)
            client.out.expect("Peer addresses: ")
        client.out.expect("socket connected")
        return client


@contextmanager
def paused(process: Process) -> Iterator[None]:
    os.kill(process.pid(), signal.SIGSTOP)
    threads = list(Path(f"/proc/{process.pid()}").glob("task/*/stat"))
    await_condition("the pause", lambda: all(") T " in stat.read_text() for stat in threads))
    yield
    os.kill(process.pid(), signal.SIGCONT)


class Examples(NetworkCase):
    covered: set[str] = set()

    def test_every_program_is_covered(self) -> None:
        self.assertEqual(self.covered, set(PROGRAMS))


Scenario = Callable[[Run], None]


def scenario(
    *names: str,
    carriers: Sequence[Carrier] = (UDP,),
    pairings: Sequence[tuple[Library, Library]] = PAIRINGS,
) -> Callable[[Scenario], Scenario]:
    """Registers a test of the named programs, the client first, for each carrier and pairing."""

    def register(function: Scenario) -> Scenario:
        def play(client: Library, server: Library, carrier: Carrier) -> None:
            with sites(client, server) as (near, far):
                function(Run(near, far, carrier, [PROGRAMS[name] for name in names]))

        variants = {
            f"{client.name} to {server.name} over {way.name}": partial(play, client, server, way)
            for (client, server), way in product(pairings, carriers)
        }
        Examples.add("_".join([function.__name__, *names]), variants)
        Examples.covered.update(names)
        return function

    return register


alone = partial(scenario, pairings=[(PLAIT, PLAIT)])


def type_lines(sender: Process, receiver: Process, stream: int, ppid: int, context: int) -> None:
    for ssn, line in enumerate(LINES):
        sender.type(line)
        receiver.out.expect(
            rf"Msg of length {len(line) + 1} received \w+ \S+ on stream {stream} with SSN {ssn} "
            rf"and TSN \d+, PPID {ppid}, context {context}\b"
        )


def finish(client: Process) -> None:
    client.end_input()
    if not re.search(r"packets \(sent/received\): \([1-9]\d*/[1-9]\d*\)", client.expect_exit()):
        raise AssertionError("the statistics count no packets")


@scenario("client", "echo_server", carriers=ALL_CARRIERS)
@scenario("client_upcall", "echo_server_upcall")
def echo(run: Run) -> None:
    server = run.serve()
    client = run.connect(server, ECHO_PORT)
    type_lines(client, server, stream=0, ppid=0, context=47)
    for line in LINES:
        client.out.expect(f"{line}\n")
    finish(client)


@scenario("client", "discard_server", carriers=IPV4)
@scenario("client", "discard_server_upcall")
def discard(run: Run) -> None:
    server = run.serve()
    client = run.connect(server, DISCARD_PORT)
    # Two threads print these lines piece by piece, so only the pieces are sure to be whole.
    for piece in "SCTP_COMM_UP", "(10/10)", " PR", " AUTH", " ASCONF", " RE-CONFIG", CLIENT, SERVER:
        client.out.expect(re.escape(piece))
    type_lines(client, server, stream=0, ppid=0, context=47)
    server.out.expect(rf"received from ::ffff:{CLIENT}:\d+")
    finish(client)
    client.out.expect("SCTP_SHUTDOWN_COMP")


@scenario("client_upcall", "daytime_server")
@scenario("client_upcall", "daytime_server_upcall")
def daytime(run: Run) -> None:
    start = int(time.time()) - 1
    client = run.connect(run.serve(), DAYTIME_PORT)
    (told,) = client.out.expect(r"\w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4}")
    if not start <= time.mktime(time.strptime(told)) <= time.time():
        raise AssertionError(f"the time is not {told}")
    client.out.expect("Client finished")  # By itself, because the server closed.
    finish(client)


@scenario("client", "chargen_server_upcall")
def chargen(run: Run) -> None:
    server = run.serve()
    client = run.connect(server, CHARGEN_PORT)
    # The server sends a line for each upcall, so for each packet.
    for count, line in enumerate(LINES, 1):
        client.type(line)
        server.out.expect(f"data of size {len(line) + 1} received")
        client.out.expect(re.escape(bytes(range(32, 126)).decode()), count)
    finish(client)
    server.out.expect("client socket .* closed")


def serve_web(run: Run) -> None:
    command = sys.executable, web_server.__file__, run.carrier.udp_port, HTTP_PORT
    run.server.start(*command).out.expect("Listening")


@scenario("http_client", carriers=ALL_CARRIERS)
@scenario("http_client_upcall", carriers=IPV4)
def download(run: Run) -> None:
    serve_web(run)
    output = run.call(HTTP_PORT, "/some/page").expect_exit()
    # usrsctp's debugging lines may fall between the pieces of a long write.
    expect_equal(web_server.response("/some/page") in re.sub(r"\[S\].*\n", "", output), True)


@scenario("st_client")
def download_without_threads(run: Run) -> None:
    serve_web(run)
    udp_port = run.carrier.udp_port
    client = run.client.start(run.programs[0], CLIENT, udp_port, SERVER, udp_port, HTTP_PORT)
    pieces = re.findall(r"Msg of length (\d+) received", client.expect_exit())
    expect_equal(sum(map(int, pieces)), len(web_server.response("/")))
    client.out.expect("socket was disconnected")


@scenario("ekr_client", "ekr_server")
def tunnel(run: Run) -> None:
    port = run.carrier.udp_port
    server = run.server.serve(run.programs[1], SERVER, port, CLIENT, port)
    client = run.client.start(run.programs[0], CLIENT, port, SERVER, port)
    client.expect_exit()
    server.out.expect(r"Msg of length 80 received via \S+ on stream 1 with SSN 0 .* PPID 39,")
    # Both dump their packets, in which the message is 80 times the letter A.
    client.err.expect(r"^O [\d:.]{15} 0000 .*(?:41 ){80}# SCTP_PACKET$")
    server.err.expect(r"^I [\d:.]{15} 0000 .*(?:41 ){80}# SCTP_PACKET$")


@scenario("ekr_peer")
def simultaneous_open(run: Run) -> None:
    port = run.carrier.udp_port
    first = run.server.serve(run.programs[0], SERVER, port, CLIENT, port, 5000, 5000)
    second = run.client.start(run.programs[0], CLIENT, port, SERVER, port, 5000, 5000)
    for sender, receiver in (first, second), (second, first):
        sender.out.expect("SCTP_COMM_UP")
        type_lines(sender, receiver, stream=1, ppid=39, context=0)
    second.end_input()
    second.expect_exit()
    for peer in first, second:
        peer.out.expect("SCTP_SHUTDOWN_COMP")
        expect_equal(peer.out.text.count("SCTP_COMM_UP"), 1)


@scenario("rtcweb", carriers=IPV4)
def data_channels(run: Run) -> None:
    ports = run.carrier.udp_port, run.carrier.udp_port
    server = run.server.serve(run.programs[0], *ports, 5000)
    client = run.client.start(run.programs[0], *ports, SERVER, 5000)
    for end in client, server:
        end.out.expect("Connected to")

    def await_open(end: Process, channel: int) -> None:
        def is_open() -> bool:
            end.type("status")
            return f"Channel with id = {channel}: state OPEN" in end.out.text

        await_condition(f"channel {channel}", is_open)

    # Unordered or not, policy, and value. There are five streams, so the last two add more.
    for channel, kind in enumerate(["0 0 0", "1 0 0", "0 1 60000", "1 3 2", "0 0 0", "1 0 0"]):
        client.type(f"open {kind}")
        for sender, receiver in (client, server), (server, client):
            await_open(sender, channel)
            sender.type(f"send {channel}:hello {channel}")
            receiver.out.expect(f"length 7 on channel with id {channel}: hello {channel}$")
    client.type("close 0")
    for end, direction in product((client, server), ("incoming", "outgoing")):
        end.out.expect(rf"Stream reset event: flags = \d, {direction} stream ids = 1\.")
    client.end_input()
    client.expect_exit()


def bulk(run: Run, style: list[str], length: int, count: int, *options: object) -> None:
    _, address, port = run.carrier
    server = run.server.serve(run.programs[0], *style, "-E", port)
    options = *options, "-l", length, "-n", count, "-E", port, "-U", port
    run.client.start(run.programs[0], *style, *options, address).expect_exit()
    # The first message's length, the messages, the calls if it blocks, and the bytes.
    server.out.expect(rf"\b{length}, {count}, (?:\d+, )?{length * count}, ")


@scenario("tsctp", carriers=IPV4)
def blocking(run: Run) -> None:
    bulk(run, [], 100_000, 10, "-f", 1000, "-a", 7)


@scenario("tsctp")
def callbacks(run: Run) -> None:
    bulk(run, ["-c"], 1024, 1000, "-u", "-D")


def check_loop(run: Run, *arguments: int) -> None:
    output = run.client.start(run.programs[0], *arguments).expect_exit()
    messages, length = [], 0
    for piece, order, last in re.findall(r"length (\d+), .* PPID 39, .* (\w+ed)(, EOR)?\.", output):
        length += int(piece)
        if last:
            messages.append((length, order))
            length = 0
    expect_equal(messages, ([(1 << 20, "ordered")] * 2 + [(1 << 20, "unordered")] * 2) * 5)


@alone("ekr_loop")
def loop(run: Run) -> None:
    check_loop(run)


@alone("ekr_loop_upcall")
def loop_with_crc_offload(run: Run) -> None:
    check_loop(run, 9900, 9901, 1)


@alone("test_timer")
def registration(run: Run) -> None:
    output = run.client.start(*run.programs).expect_exit()
    expect_equal(output, "Entering the loop\nExited the loop\n")


@alone("test_libmgmt")
def restarts(run: Run) -> None:
    expect_equal(run.client.start(*run.programs).expect_exit(), "")


if __name__ == "__main__":
    unittest.main()
