"""Answers one HTTP request over SCTP and closes, which no example program does.

The body is the requested path, repeated. Usage: web_server.py UDP_PORT SCTP_PORT
"""

import ctypes
import signal
import socket
import struct
import sys
from ctypes import byref, c_int, c_size_t, c_void_p


def response(path: str) -> str:
    return f"HTTP/1.0 200 OK\r\n\r\n{path * 3000}\n"


def main(udp_port: int, port: int) -> None:
    usrsctp = ctypes.CDLL("libusrsctp.so.2")
    usrsctp.usrsctp_socket.restype = usrsctp.usrsctp_accept.restype = c_void_p
    usrsctp.usrsctp_init(udp_port, None, None)
    usrsctp.usrsctp_sysctl_set_sctp_blackhole(2)
    kind = socket.AF_INET6, socket.SOCK_STREAM, socket.IPPROTO_SCTP
    listener = c_void_p(usrsctp.usrsctp_socket(*kind, None, None, 0, None))
    wildcard = struct.pack("=HH24x", socket.AF_INET6, socket.htons(port))
    assert usrsctp.usrsctp_bind(listener, wildcard, len(wildcard)) == 0
    assert usrsctp.usrsctp_listen(listener, 1) == 0
    print("Listening.")
    peer = c_void_p(usrsctp.usrsctp_accept(listener, None, None))

    request = ctypes.create_string_buffer(1024)
    ignored = [byref(c_int()) for _ in range(3)]
    assert usrsctp.usrsctp_recvv(peer, request, c_size_t(1023), None, None, None, *ignored) > 0
    reply = response(request.value.decode().split()[1]).encode()
    sent = usrsctp.usrsctp_sendv(peer, reply, c_size_t(len(reply)), None, 0, None, 0, 0, 0)
    assert sent == len(reply)
    usrsctp.usrsctp_close(peer)
    signal.pause()


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
