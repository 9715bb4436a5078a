"""Run qccg as a user does, and measure the whole of it."""

import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

PHASES = ("master", "encode", "sample", "search", "proof")
# Looking at memory costs time, so it is done seldom, and only when asked for.
LOOK_EVERY = 0.05


@dataclass
class Run:
    seconds: float
    megabytes: float
    result: dict[str, Any]

    def share(self, *phases: str) -> float:
        """The part of the iterations' time that went to some phases."""
        spent = {phase: sum(step["seconds"][phase] for step in self.result["iterations"]) for phase in PHASES}
        return float(sum(spent[phase] for phase in phases) / sum(spent.values()))


def resident(process: psutil.Process) -> int:
    """The resident bytes of a process and all below it. Shared pages count once for each."""
    try:
        return sum(int(p.memory_info().rss) for p in [process, *process.children(recursive=True)])
    except psutil.Error:
        return 0


def solve(binary: Path, model: Path, *flags: str, memory: bool = False) -> Run:
    command = [str(binary), "solve", str(model), "--json", "--config=", *flags]
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=out, stderr=err)
        while memory and process.poll() is None:
            peak = max(peak, resident(process))
            time.sleep(LOOK_EVERY)
        process.communicate()
        seconds = time.perf_counter() - start
        out.seek(0)
        err.seek(0)
        if not (text := out.read()):
            raise SystemExit(f"{' '.join(command)} failed:\n{err.read().decode()}")
    return Run(seconds, peak / 1e6, json.loads(text))


def elapsed(command: Sequence[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def in_turns(commands: Sequence[Sequence[str]], repeats: int) -> list[float]:
    """The median time of each command. They take turns, so that a change of load hits all alike."""
    rounds = [[elapsed(command) for command in commands] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
    print()
