"""Print how far from the optimum the plan lies when no master is solved exactly.

Each model is solved with --certify relaxation in three ways, and the plan's proven
worst case is compared with the optimum in expected.tsv. The output is a Markdown table.
"""

import argparse
import csv
import json
import subprocess
from pathlib import Path

CASES = Path(__file__).resolve().parent.parent / "testdata" / "cases"
WAYS = {
    "`reduced`, `simanneal`": [],
    "`reduced`, `random`": ["--sampler", "random"],
    "`full`, `simanneal`": ["--encoding", "full"],
}
BAD_INPUT = 2


def optima(prefixes: list[str]) -> dict[str, float]:
    """The chosen cases, the shortest file first."""
    with (CASES / "expected.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["file"].startswith(tuple(prefixes))]
    rows.sort(key=lambda row: (CASES / row["file"]).stat().st_size)
    return {row["file"]: float(row["expected"]) for row in rows}


def cell(command: list[str], optimum: float) -> str:
    """The error of one run, with the size of its largest QUBO."""
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode == BAD_INPUT and "too large" in run.stderr:
        return "too large"
    if not run.stdout:
        raise SystemExit(f"{' '.join(command)} failed:\n{run.stderr}")
    result = json.loads(run.stdout)
    if any(step["master"] == "exact" for step in result["iterations"]):
        return "finished classically"
    notes = [f"{max(step['qubo_bits'] for step in result['iterations']):,}"]
    if result["stop"] != "finished":
        notes.append(result["stop"].replace("_", " "))
    error = "no plan" if result["objective"] is None else f"{abs(result['objective'] / optimum - 1):.2%}"
    return f"{error} ({', '.join(notes)})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the qccg program")
    parser.add_argument("cases", nargs="*", default=["location/", "general/unit-commitment"], help="prefixes of files")
    parser.add_argument("--seed", default="0")
    parser.add_argument("--time-limit", default="10m", help="for each run")
    args = parser.parse_intermixed_args()
    flags = [
        "--json",
        "--certify",
        "relaxation",
        "--threads",
        "1",
        "--seed",
        args.seed,
        "--time-limit",
        args.time_limit,
    ]
    print(f"| Model | {' | '.join(WAYS)} |\n|---|{'--:|' * len(WAYS)}")
    for file, optimum in optima(args.cases).items():
        cells = [cell([args.binary, "solve", str(CASES / file), *flags, *way], optimum) for way in WAYS.values()]
        print(f"| `{Path(file).stem}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
