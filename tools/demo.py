"""Sends a file over two rate-limited loopback paths, cuts the primary midway, and checks it."""

import select
import socket
import sys
import threading
import time
from collections import deque
from typing import Optional

from transfer import free_udp_port, transfer

SIZE = 16_000_000
BYTES_PER_SECOND = 20e6 / 8
QUEUE_SECONDS = 0.05


class Link:
    """Relays UDP on one address, which both ends use with ports of their own."""

    def __init__(self, address: str, relay_port: int, receiver_port: int) -> None:
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        self.socket.bind((address, relay_port))
        self.receiver = (address, receiver_port)
        self.sender: Optional[tuple[str, int]] = None
        self.queue: deque[tuple[float, bytes]] = deque()
        self.free_at = 0.0
        self.carried = 0
        self.up = True

    def receive(self) -> None:
        packet, origin = self.socket.recvfrom(65536)
        now = time.monotonic()
        if not self.up:
            return
        if origin[1] == self.receiver[1]:
            if self.sender:
                self.socket.sendto(packet, self.sender)
        elif self.free_at < now + QUEUE_SECONDS:
            self.sender = origin
            self.free_at = max(now, self.free_at) + len(packet) / BYTES_PER_SECOND
            self.queue.append((self.free_at, packet))

    def release(self) -> None:
        while self.queue and self.queue[0][0] <= time.monotonic():
            self.carried += self.socket.sendto(self.queue.popleft()[1], self.receiver)


def relay(links: list[Link]) -> None:
    while True:
        readable = select.select([link.socket for link in links], [], [], 0.001)[0]
        for link in links:
            if link.socket in readable:
                link.receive()
            link.release()
        if links[0].up and sum(link.carried for link in links) > SIZE / 2:
            links[0].up = False
            print("\nHalfway: path 1 goes silent.", flush=True)


def main(plait: str) -> None:
    addresses = ["127.0.0.2", "127.0.0.3"]
    both = ",".join(addresses)
    relay_port, receiver_port = free_udp_port(), free_udp_port()
    links = [Link(address, relay_port, receiver_port) for address in addresses]
    threading.Thread(target=relay, args=(links,), daemon=True).start()
    print(f"Sending {SIZE / 1e6:.0f} MB over two paths of 20 Mbit/s.", flush=True)
    recv = [plait, "recv", "--bind", both]
    send = [plait, "send", "--to", addresses[0], "--bind", both]
    summary = transfer(recv, [*send, "--peer-udp-port", str(relay_port)], receiver_port, SIZE)
    for number, link in enumerate(links, 1):
        print(f"Path {number} carried {link.carried / 1e6:.1f} MB.")
    if links[0].up or min(link.carried for link in links) < SIZE / 10:
        sys.exit("The transfer did not use both paths.")
    print(f"The file arrived intact in {summary['seconds']:.1f} s.")


if __name__ == "__main__":
    main(sys.argv[1])
