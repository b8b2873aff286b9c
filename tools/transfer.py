"""Runs `plait recv` and `plait send` against each other."""

import hashlib
import json
import random
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def free_udp_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def running(command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def await_udp_port(process: "subprocess.Popen[bytes]", port: int) -> None:
    """Waits until the port is open in the process's network namespace."""
    for _ in range(2000):
        if process.poll() is not None:
            break
        tables = (Path(f"/proc/{process.pid}/net/{name}") for name in ("udp", "udp6"))
        if any(table.exists() and f":{port:04X} " in table.read_text() for table in tables):
            return
        time.sleep(0.01)
    raise RuntimeError("the receiver did not start")


def transfer(
    recv: Sequence[str],
    send: Sequence[str],
    port: int,
    size: int,
    meanwhile: Callable[[], None] = lambda: None,
) -> dict[str, Any]:
    """Moves `size` random bytes, checks them, and returns the sender's summary."""
    data = random.Random(size).randbytes(size)
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "source"), Path(folder, "target")
        source.write_bytes(data)
        with running([*recv, "--udp-port", str(port), "--out", str(target)]) as receiver:
            await_udp_port(receiver, port)
            with running([*send, "--json", str(source)], stdout=subprocess.PIPE) as sender:
                meanwhile()
                output = sender.communicate(timeout=120)[0]
            if sender.returncode != 0 or receiver.wait(timeout=60) != 0:
                raise RuntimeError("the transfer failed")
        summary: dict[str, Any] = json.loads(output)
        if target.read_bytes() != data or summary["sha256"] != hashlib.sha256(data).hexdigest():
            raise RuntimeError("the file arrived damaged")
        return summary
