"""Two network namespaces joined by two 50 Mbit/s links. Run as root, it compares two with one."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Optional

from transfer import transfer

SIZE = 60_000_000
SPACES = [f"plait-{os.getpid()}-{end}" for end in ("send", "recv")]


def run(command: str) -> str:
    return subprocess.check_output(command.split(), text=True)


@contextmanager
def two_links() -> Iterator[None]:
    with ExitStack() as stack:
        for space in SPACES:
            run(f"ip netns add {space}")
            stack.callback(run, f"ip netns delete {space}")
        for n in (1, 2):
            run(f"ip -n {SPACES[0]} link add link{n} type veth peer link{n} netns {SPACES[1]}")
            for host, space in enumerate(SPACES, 1):
                run(f"ip -n {space} address add 10.0.{n}.{host}/24 dev link{n}")
                run(f"ip -n {space} link set link{n} up")
                run(f"tc -n {space} qdisc add dev link{n} root tbf rate 50mbit burst 32k limit 150k")
        yield


def silence_midway(link: int) -> None:
    """Drops the link's packets on arrival, so that neither end is told."""
    counters = " ".join(f"/sys/class/net/link{n}/statistics/rx_bytes" for n in (1, 2))
    for _ in range(600):
        if sum(map(int, run(f"ip netns exec {SPACES[1]} cat {counters}").split())) > SIZE / 2:
            break
        time.sleep(0.1)
    for space in SPACES:
        nft = f"ip netns exec {space} nft add"
        run(f"{nft} table inet cut")
        run(f"{nft} chain inet cut in {{ type filter hook prerouting priority 0 ; }}")
        run(f"{nft} rule inet cut in iifname link{link} drop")


def send(plait: str, links: int = 2, silenced: Optional[int] = None) -> dict[str, Any]:
    sender, receiver = (["ip", "netns", "exec", space, plait] for space in SPACES)
    bind = ",".join(f"10.0.{n}.2" for n in range(1, links + 1))
    with two_links():
        return transfer(
            [*receiver, "recv", "--bind", bind],
            [*sender, "send", "--to", "10.0.1.2"],
            9899,
            SIZE,
            lambda: silence_midway(silenced) if silenced else None,
        )


def main(plait: str) -> None:
    if os.geteuid() != 0:
        sys.exit("Creating network namespaces needs root.")
    one, two = (SIZE * 8e-6 / send(plait, links)["seconds"] for links in (1, 2))
    print(f"One link: {one:.1f} Mbit/s. Two links: {two:.1f} Mbit/s, {two / one:.2f} times that.")


if __name__ == "__main__":
    main(sys.argv[1])
