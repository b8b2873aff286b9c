"""Short versions of the measurements of one path. Virtual time makes them repeat exactly."""

import os
import unittest
from pathlib import Path

from one_path import FAST, LONG, LOSSY, SHARED, SPARSE, measure

BUILD = Path(os.environ["PLAIT_BUILD"])
RTCC, CUBIC, RENO, BBR = 3, 0x100, 0x101, 0x102


class OnePath(unittest.TestCase):
    def test_a_long_path_is_filled(self) -> None:
        self.assertGreater(measure(BUILD, "default", **LONG | {"megabits": 20}).rate(), 0.85 * 20)

    def test_a_fast_path_is_filled_soon(self) -> None:
        path = FAST | {"megabits": 200, "rtt_ms": 20, "seconds": 2}
        self.assertGreater(measure(BUILD, "default", **path).rate(), 0.8 * 200)

    def test_bbr_fills_a_lossy_path(self) -> None:
        self.assertGreater(measure(BUILD, "bbr", **LOSSY | {"seconds": 4}).rate(), 0.6 * 100)

    def test_the_default_is_no_slower_than_usrsctp_on_a_lossy_path(self) -> None:
        ours, theirs = measure(BUILD, "default", **LOSSY), measure(BUILD, "usrsctp", **LOSSY)
        self.assertGreater(ours.rate(), theirs.rate())

    def test_sparse_messages_are_repaired_quickly(self) -> None:
        run = measure(BUILD, "default", seconds=2000, **SPARSE)
        self.assertEqual(len(run.delivery_ms), 999)
        self.assertLessEqual(run.p99(), 200)

    def test_the_default_shares_a_bottleneck_with_usrsctp(self) -> None:
        for rtt_ms in (20, 40):
            run = measure(BUILD, "usrsctp", **SHARED | {"rtt_ms": rtt_ms, "seconds": 15})
            self.assertLess(run.rate(), 2 * run.rival_rate())
            self.assertLess(run.rival_rate(), 2 * run.rate())

    def test_the_environment_and_the_option_choose_the_controller(self) -> None:
        path = LOSSY | {"megabits": 40, "seconds": 3}
        cubic, reno = measure(BUILD, "cubic", **path), measure(BUILD, "reno", **path)
        bbr = measure(BUILD, "bbr", **path)
        self.assertNotEqual(cubic, reno)
        self.assertGreater(bbr.rate(), 2 * max(cubic.rate(), reno.rate()))
        self.assertEqual(measure(BUILD, "default", **path), cubic)
        self.assertEqual(measure(BUILD, "bbr", module=0, **path), bbr)
        for module, expected in ((1, cubic), (2, cubic), (RTCC, bbr), (CUBIC, cubic), (BBR, bbr)):
            self.assertEqual(measure(BUILD, "reno", module=module, **path), expected, module)
        self.assertEqual(measure(BUILD, "bbr", module=RENO, **path), reno)


if __name__ == "__main__":
    unittest.main()
