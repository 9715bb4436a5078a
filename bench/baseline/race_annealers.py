"""Races `qccg sample` against OpenJij and dwave-samplers on one thread.

    python race_annealers.py BINARY FILE... [--at-least RATIO]

Needs `pip install dimod dwave-samplers openjij`. A FILE is a Gset graph (.txt) or an OR-Library
problem (.qubo); both state a maximisation. Each runner is timed on a long and a very short anneal,
and the difference counts, so start-up and reading cost nobody anything; a second thread's time counts too.
Scores are recomputed from the bits.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before numpy loads

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

import dimod
import numpy as np
import openjij
from dwave.samplers import SimulatedAnnealingSampler

SWEEPS, SHORT = 1000, 2
WORSE_AT_MOST = 0.001
Runner = Callable[[int, int], np.ndarray]


def load(path: Path) -> dimod.BQM:
    """The file as a QUBO to minimise."""
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    graph = path.suffix == ".txt"
    model = dimod.BQM(int(lines[0][0] if graph else next(w for w in lines if w[0] == "p")[3]), "BINARY")
    for words in lines[1:] if graph else (w for w in lines if w[0] not in "cp"):
        i, j, weight = int(words[0]) - graph, int(words[1]) - graph, float(words[2])
        if graph:
            model.add_linear_from([(i, -weight), (j, -weight)])
            model.add_quadratic(i, j, 2 * weight)
        elif i == j:
            model.add_linear(i, -weight)
        else:
            model.add_quadratic(i, j, -weight)
    return model


def python_runner(sampler: dimod.Sampler, model: dimod.BQM) -> Runner:
    def run(reads: int, sweeps: int) -> np.ndarray:
        found = sampler.sample(model, num_reads=reads, num_sweeps=sweeps)
        order = np.argsort(list(found.variables))
        return np.repeat(found.record.sample[:, order], found.record.num_occurrences, axis=0)

    return run


def qccg_runner(binary: str, model: dimod.BQM, path: Path) -> Runner:
    n = model.num_variables
    lines = [f"p qubo 0 {n} {n} {model.num_interactions}", *(f"{i} {i} {v}" for i, v in model.linear.items())]
    path.write_text("\n".join(lines + [f"{min(ij)} {max(ij)} {v}" for ij, v in model.quadratic.items()]) + "\n")

    def run(reads: int, sweeps: int) -> np.ndarray:
        flags = f"--reads {reads} --sweeps {sweeps} --threads 1 --json".split()
        samples = json.loads(subprocess.check_output([binary, "sample", str(path), *flags]))["samples"]
        return np.array([np.frombuffer(s["bits"].encode(), np.uint8) - 48 for s in samples for _ in range(s["count"])])

    return run


def measure(run: Runner, model: dimod.BQM, reads: int) -> tuple[float, float]:
    """Million flip attempts a second, and the mean score."""
    seconds = []
    for sweeps in (SHORT, SHORT, SWEEPS):
        wall, cpu = time.perf_counter(), sum(os.times()[:4])
        bits = run(reads, sweeps)
        seconds.append(max(time.perf_counter() - wall, sum(os.times()[:4]) - cpu))
    annealing = seconds[2] - min(seconds[:2])
    if len(bits) != reads or len(np.unique(bits, axis=0)) == 1 or annealing < 0.01:
        sys.exit(f"not {reads} independent anneals of {SWEEPS} sweeps")
    attempts = model.num_variables * reads * (SWEEPS - SHORT)
    score = -model.energies((bits, range(model.num_variables))).mean()
    return attempts / annealing / 1e6, score


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--at-least", type=float, default=0, help="fail below this ratio to the faster peer")
    args = parser.parse_args()
    ratios, as_good = [], True
    for path in args.files:
        model = load(path)
        with tempfile.TemporaryDirectory() as folder:
            ours = measure(qccg_runner(args.binary, model, Path(folder) / "race.qubo"), model, 256)
        peers = [
            measure(python_runner(s, model), model, 32) for s in (openjij.SASampler(), SimulatedAnnealingSampler())
        ]
        for name, (rate, score) in zip(("qccg", "OpenJij", "dwave-samplers"), (ours, *peers), strict=True):
            print(f"{path.stem:12}{name:16}{rate:8.0f} M attempts/s   mean score {score:.1f}", flush=True)
        ratios.append(ours[0] / max(rate for rate, _ in peers))
        as_good &= ours[1] >= max(score for _, score in peers) * (1 - WORSE_AT_MOST)
    ratio = geometric_mean(ratios)
    print(f"{ratio:.1f}x the faster peer; scores {'as good' if as_good else 'WORSE'}")
    return 0 if as_good and ratio >= args.at_least else 1


if __name__ == "__main__":
    sys.exit(main())
