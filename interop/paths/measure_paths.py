"""Prints how Plait fills one path and two, beside usrsctp and MPTCP. A missed target fails it."""

import argparse
import os
import sys
from pathlib import Path

import one_path
import two_paths
from results import print_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="an optimised build with tests")
    parser.add_argument("--only", choices=("one", "two"), help="the number of paths")
    parser.add_argument("--seed", type=int, default=1, help="for the runs in virtual time")
    parser.add_argument("--seconds", type=int, default=12, help="for each run on real sockets")
    parser.add_argument("--plots", type=Path, help="a folder to draw the plots in")
    options = parser.parse_args()
    if not 1 <= options.seconds <= 60:
        parser.error("--seconds must be from 1 to 60")
    if options.only != "one" and os.geteuid() != 0:
        parser.error("creating network namespaces needs root; --only one does not")

    plots: dict[str, str] = {}
    met = True
    if options.only != "two":
        rows = one_path.rows(options.build, options.seed, plots)
        met &= print_table("One path", ("usrsctp", "Plait", "Plait, BBR"), rows)
    if options.only != "one":
        rows = two_paths.rows(options.build, options.seconds, plots)
        met &= print_table("Two paths", ("usrsctp", "MPTCP", "Plait", "Plait, BBR"), rows)
    if options.plots:
        options.plots.mkdir(parents=True, exist_ok=True)
        for name, picture in plots.items():
            (options.plots / f"path-{name}.svg").write_text(picture)
    sys.exit(0 if met else "A target was missed.")


if __name__ == "__main__":
    main()
