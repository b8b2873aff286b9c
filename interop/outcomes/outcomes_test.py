"""Runs the first hundred scenarios on both libraries, and checks the comparison itself.

usage: outcomes_test.py PROGRAM OUR_LIBRARY_FOLDER [unittest options]
"""

import sys
import unittest
from pathlib import Path

from compare import Comparison, Outcome, Runner, compare, passes, report

USRSCTP = Runner(Path(sys.argv[1]))
PLAIT = Runner(Path(sys.argv[1]), Path(sys.argv[2]))


def pair(theirs: str, ours: str) -> Comparison:
    return Comparison(Outcome.parse(f"1\t{theirs}"), Outcome.parse(f"1\t{ours}"))


class OutcomesTest(unittest.TestCase):
    def test_plait_meets_the_marks(self) -> None:
        self.assertNotEqual(PLAIT.library(), USRSCTP.library())
        comparisons = compare(USRSCTP, PLAIT, 1, 100)
        self.assertTrue(passes(comparisons), "\n" + report(comparisons))
        # Scenarios in which usrsctp fails, or delivers nothing, would ask nothing of Plait.
        asking = [c for c in comparisons if not c.usrsctp.failure and c.usrsctp.in_time > 0]
        self.assertGreaterEqual(len(asking), 90)

    def test_a_seed_gives_the_same_packets_every_time(self) -> None:
        for runner in USRSCTP, PLAIT:
            trace = runner.output("trace", 7)
            self.assertIn("LOST", trace)
            self.assertTrue(trace == runner.output("trace", 7), runner)

    def test_a_failure_counts_only_where_usrsctp_has_none(self) -> None:
        self.assertFalse(passes([pair("\tchat=1", "stalled: for ever\tchat=1")]))
        self.assertTrue(passes([pair("crashed: at once", "stalled: for ever\tchat=1")]))

    def test_one_scenario_in_a_hundred_may_fall_short(self) -> None:
        enough = pair("\tchat=1\tfile=1", "\tchat=1\tfile=0.81")
        short = pair("\tchat=1\tfile=1", "\tchat=0.79\tfile=1")
        self.assertTrue(passes([enough] * 99 + [short]))
        self.assertFalse(passes([enough] * 98 + [short] * 2))


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[3:])
