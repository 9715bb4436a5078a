"""Races `qccg solve`, whole process and default settings, against textbook_ccg.py.

    python race_textbook.py BINARY MODEL.lp... [--at-least RATIO] [--cut-off RATIO]

Needs `pip install highspy numpy`. With --cut-off the baseline is stopped once it has taken that
many times as long as qccg, and the ratio is then a floor.
"""

import argparse
import json
import subprocess
import sys
import time
from math import isclose
from pathlib import Path
from statistics import geometric_mean

import textbook_ccg


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("models", nargs="+")
    parser.add_argument("--at-least", type=float, default=0, help="fail below this geometric mean")
    parser.add_argument("--cut-off", type=float, default=1000)
    args = parser.parse_args()
    ratios = []
    for model in args.models:
        start = time.perf_counter()
        ours = json.loads(subprocess.run([args.binary, "solve", model, "--json"], capture_output=True).stdout)
        seconds = time.perf_counter() - start
        start = time.perf_counter()
        theirs = textbook_ccg.solve(textbook_ccg.read(model), "dual", seconds * args.cut_off)
        ratios.append((time.perf_counter() - start) / seconds)
        finished = theirs["status"] == "optimal"
        if ours["status"] != "optimal" or (
            finished and not isclose(ours["objective"], theirs["objective"], rel_tol=3e-6)
        ):
            sys.exit(
                f"{Path(model).stem}: qccg says {ours['status']} {ours['objective']}, "
                f"the baseline {theirs['objective']}"
            )
        print(
            f"{Path(model).stem:16}qccg {seconds:7.2f} s   {'' if finished else 'over '}{ratios[-1]:.1f}x", flush=True
        )
    print(f"{geometric_mean(ratios):.1f}x the hand-written baseline")
    return 0 if geometric_mean(ratios) >= args.at_least else 1


if __name__ == "__main__":
    sys.exit(main())
