"""The driver for aiortc's SCTP, over UDP; driver.py describes what a driver does.

aiortc offers SCTP only inside DTLS and under data channels, so this stands in for both layers.
"""

import asyncio
import importlib
import socket
import sys
import zlib
from types import SimpleNamespace
from typing import Any

sctp: Any = importlib.import_module("aiortc.rtcsctptransport")


class Transport(sctp.RTCSctpTransport):  # type: ignore[misc]
    def _set_state(self, state: Any) -> None:
        super()._set_state(state)
        if state in (self.State.ESTABLISHED, self.State.CLOSED):
            print("up" if state == self.State.ESTABLISHED else "closed")

    async def _receive(self, stream: int, ppid: int, data: bytes) -> None:
        print("message", stream, ppid, len(data), zlib.crc32(data))

    async def _receive_reconfig_param(self, param: Any) -> None:
        await super()._receive_reconfig_param(param)
        if isinstance(param, sctp.StreamResetOutgoingParam):
            print("reset", *param.streams)

    async def _transmit(self) -> None:
        # After a timeout it resends chunks that gap reports have covered, and counts them as in
        # flight for ever. That can stop it for good.
        if not self._sent_queue:
            self._flight_size = 0
        await super()._transmit()

    def _data_channel_closed(self, stream: int) -> None:
        """There is no channel to tell."""

    async def obey(self, command: str, stream: str, *words: str) -> None:
        if command == "send":
            ppid, length, mode = int(words[0]), int(words[1]), words[2]
            data = bytes((ppid + i) % 251 for i in range(length))
            retries = 0 if mode == "once" else None
            await self._send(int(stream), ppid, data, None, retries, mode != "unordered")
        else:
            assert command == "reset"
            self._reconfig_queue.append(int(stream))
            await self._transmit_reconfig()


async def main(role: str, udp_port: str, _settings: str, remote: str, local: str) -> None:
    sctp.SCTP_RTO_INITIAL = sctp.SCTP_RTO_MIN = 0.2
    # It never backs off, so these bound its patience on a loaded machine.
    sctp.SCTP_MAX_INIT_RETRANS = sctp.SCTP_MAX_ASSOCIATION_RETRANS = 500
    loop = asyncio.get_running_loop()
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.bind((local, int(udp_port)))
    udp.connect((remote, int(udp_port)))
    udp.setblocking(False)
    dtls = SimpleNamespace(
        state="connected",
        transport=SimpleNamespace(role="controlled" if role == "listen" else "controlling"),
        _send_data=lambda packet: loop.sock_sendall(udp, packet),
        _register_data_receiver=lambda receiver: None,
    )
    transport = Transport(dtls)
    await transport.start(transport.getCapabilities(), transport.port)
    if role == "listen":
        print("listening")

    async def receive() -> None:
        while True:
            await transport._handle_data(await loop.sock_recv(udp, 65536))

    async with asyncio.TaskGroup() as tasks:
        receiver = tasks.create_task(receive())
        while (line := await loop.run_in_executor(None, sys.stdin.readline)) not in ("", "quit\n"):
            await transport.obey(*line.split())
        receiver.cancel()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
