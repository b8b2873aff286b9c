"""One end of a saturated transfer over the kernel's MPTCP with BBR.

It takes some of plait_udp_bulk's NAME=VALUE words, and the receiver prints its lines. The kernel
sizes the buffers, as it does by default.
"""

import socket
import sys
import time

PORT = 5001
TCP_CONGESTION = 13


def receive(listener: socket.socket, seconds: int) -> None:
    listener.bind(("", PORT))
    listener.listen()
    print("ready kernel")
    connection = listener.accept()[0]
    buffer = bytearray(65536)
    start, size = time.monotonic(), 0
    for second in range(1, seconds + 1):
        # Bytes belong to the second in which their call returned.
        total = 0
        while time.monotonic() < start + second:
            total += size
            size = connection.recv_into(buffer)
            if size == 0:
                sys.exit("the sender stopped early")
        print(f"second {second} {total * 8e-6:.2f}")


def send(connection: socket.socket, address: str, message: bytes, seconds: int) -> None:
    print("ready kernel")
    connection.connect((address, PORT))
    # The ends' clocks start apart, so the data must flow on for a moment.
    end = time.monotonic() + seconds + 1
    while time.monotonic() < end:
        connection.sendall(message)


def main(settings: dict[str, str]) -> None:
    seconds = int(settings["warm_up"]) + int(settings["seconds"])
    with socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_MPTCP) as end:
        end.setsockopt(socket.IPPROTO_TCP, TCP_CONGESTION, b"bbr")
        if "to" in settings:
            send(end, settings["to"], bytes(int(settings["message_size"])), seconds)
        else:
            receive(end, seconds)


if __name__ == "__main__":
    main(dict(word.split("=") for word in sys.argv[1:]))
