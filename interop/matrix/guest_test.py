"""Plait on a machine whose kernel has SCTP of its own."""

import os
import unittest
from contextlib import ExitStack

from cases import NetworkCase
from driver import Driver
from features import ENDS, PEER, PLAIT, UDP
from machines import address, guest
from matrix import Bench, Case, Peer

DRIVERS, LIBRARY = os.environ["PLAIT_DRIVERS"], os.environ["PLAIT_LIBRARY_FOLDER"]
COMMAND = f"env LD_LIBRARY_PATH={LIBRARY} {DRIVERS}/plait_guest_driver"


class BesideKernelSctp(NetworkCase):
    def test_udp_works_as_server_and_as_client(self) -> None:
        peer = Peer("Plait", COMMAND, [UDP], guest)
        with ExitStack() as stack:
            bench = Bench(stack, f"{DRIVERS}/plait_driver", peer)
            for client in ENDS:
                bench.play(Case(peer, UDP, client, rough=False))

    def test_raw_ip_reports_the_clash(self) -> None:
        with ExitStack() as stack:
            machine = guest(stack, PEER)
            Driver(machine, COMMAND, "listen", 0, "none", address(PLAIT, 0), address(PEER, 0))
            machine.expect_exit(1)
            self.assertIn("failed: opening: Address already in use", machine.shell.out.text)


if __name__ == "__main__":
    unittest.main()
