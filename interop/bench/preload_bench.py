"""Measures Debian's iperf3 on the preload library, over raw IP on a veth: preload_bench.py BUILD"""

import json
import sys
from contextlib import ExitStack
from pathlib import Path

from hosts import Host

TARGET = 500
SERVER = "10.0.1.2"


def main(build: Path) -> None:
    iperf3 = (build / "bin/plait", "run", "iperf3")
    with ExitStack() as stack:
        server, client = Host(stack), Host(stack)
        client.run(f"ip link add link1 type veth peer link1 netns {server.pid}")
        client.bring_up("link1", "10.0.1.1/24")
        server.bring_up("link1", f"{SERVER}/24")
        server.start(*iperf3, "--server", "--one-off").out.expect("Server listening")
        report = client.start(*iperf3, "--sctp", "--client", SERVER, "--time", 5, "--json").expect_exit()
    megabits = json.loads(report)["end"]["sum_received"]["bits_per_second"] / 1e6
    print(f"\niperf3 --sctp: {megabits:,.0f} Mbit/s; the target is {TARGET}.")
    if megabits < TARGET:
        sys.exit("The target was missed.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
