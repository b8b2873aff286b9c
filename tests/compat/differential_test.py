"""Runs one unchanged program on upstream's library and on ours, and compares what it sees.

usage: differential_test.py TRANSCRIPT_PROGRAM OUR_LIBRARY_FOLDER [unittest options]
PLAIT_SOAK=1 runs many more seeds.
"""

import os
import re
import subprocess
import sys
import tempfile
import unittest
from itertools import groupby
from pathlib import Path

from intended_differences import INTENDED, ONLY_IN_WALKS

PROGRAM, OUR_FOLDER = sys.argv[1:3]
SEEDS = 5000 if os.environ.get("PLAIT_SOAK") else 150


def transcript(ours: bool, *arguments: str, **variables: str) -> list[str]:
    environment = os.environ | variables | {"LD_LIBRARY_PATH": OUR_FOLDER if ours else ""}
    if not ours:
        environment["LSAN_OPTIONS"] = "detect_leaks=0"
    result = subprocess.run(
        [PROGRAM, *arguments], env=environment, stdout=subprocess.PIPE, text=True, check=True
    )
    return result.stdout.splitlines()


def by_seed(lines: list[str]) -> list[list[str]]:
    return [list(walk) for _, walk in groupby(lines, lambda line: line.split(":")[0])]


def difference(theirs: str, ours: str) -> str:
    return f"{theirs} <> {ours.split(' => ')[1]}"


def explanations(theirs: str, ours: str) -> set[str]:
    return {pattern for pattern in INTENDED if re.search(pattern, difference(theirs, ours))}


class DifferentialTest(unittest.TestCase):
    def test_the_search_path_alone_chooses_the_library(self) -> None:
        self.assertEqual(Path(transcript(True, "library")[0]).parent, Path(OUR_FOLDER))
        self.assertNotEqual(Path(transcript(False, "library")[0]).parent, Path(OUR_FOLDER))

    def test_every_call_in_every_state_differs_only_as_intended(self) -> None:
        lines = list(zip(transcript(False, "table"), transcript(True, "table"), strict=True))
        self.assertGreater(len(lines), 3000)
        differing = [pair for pair in lines if pair[0] != pair[1]]
        unexplained = [difference(*pair) for pair in differing if not explanations(*pair)]
        if unexplained:
            self.fail("upstream <> ours:\n" + "\n".join(unexplained))
        stale = set(INTENDED).difference(*(explanations(*pair) for pair in differing))
        self.assertEqual(stale, set(ONLY_IN_WALKS))

    def test_random_walks_differ_only_as_intended(self) -> None:
        theirs = by_seed(transcript(False, "walks", "1", str(SEEDS)))
        ours = by_seed(transcript(True, "walks", "1", str(SEEDS)))
        self.assertEqual(len(theirs), SEEDS)
        report = []
        for their_walk, our_walk in zip(theirs, ours, strict=True):
            for at, pair in enumerate(zip(their_walk, our_walk, strict=True)):
                if pair[0] != pair[1] and not explanations(*pair):
                    report += [f"after    {their_walk[at - 1]}", f"upstream {pair[0]}"]
                    report += [f"ours     {pair[1]}"]
                    break
        if report:
            self.fail("the first difference of each walk:\n" + "\n".join(report))

    def test_plait_pcap_and_plait_log_need_no_change_to_the_program(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            capture, log = f"{folder}/packets.pcap", f"{folder}/log"
            observed = transcript(True, "walks", "1", "1", PLAIT_PCAP=capture, PLAIT_LOG=log)
            self.assertEqual(observed, transcript(True, "walks", "1", "1"))
            self.assertRegex(Path(log).read_text(), "association 3 with .*: established")
            fields = ["-T", "fields", "-e", "sctp.chunk_type", "-e", "sctp.checksum.status"]
            decoded = subprocess.check_output(
                ["tshark", "-r", capture, "-o", "sctp.checksum:CRC-32c", *fields], text=True
            )
        packets = [line.split("\t") for line in decoded.splitlines()]
        chunk_types = {int(chunk) for chunks, _ in packets for chunk in chunks.split(",")}
        self.assertLessEqual({0, 1, 2, 3, 10, 11}, chunk_types)
        self.assertEqual({checksum_status for _, checksum_status in packets}, {"1"})


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[3:])
