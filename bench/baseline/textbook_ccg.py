"""Column-and-constraint generation as its users write it by hand: the speed baseline.

    python textbook_ccg.py MODEL.lp [--subproblem dual|kkt] [--time-limit SECONDS]

Needs `pip install highspy numpy`. Reads only the location-transportation files of
cases/ (variables open_i, size_i, ship_i_j, g_j) with an integer budget, and prints one JSON line.

It is handed what an expert knows about this one model and a general solver must work
out: the row that makes every recourse feasible, and valid big-M values.
  kkt   the subproblem through its optimality conditions (Zeng and Zhao, 2013)
  dual  the dualised subproblem with binary deviations: the fast way
Time counts from the first master to the last subproblem, so Python's start-up is left out.
"""

import argparse
import json
import time
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

INF = highspy.kHighsInf
GAP = 1e-6


@dataclass
class Instance:
    fixed: np.ndarray
    unit: np.ndarray
    limit: np.ndarray
    ship: np.ndarray
    demand: np.ndarray
    deviation: np.ndarray
    budget: float


class Program:
    """A minimisation that is built column by column and row by row."""

    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("mip_rel_gap", GAP / 10)

    def columns(self, cost: np.ndarray, upper: ArrayLike = INF, integer: bool = False) -> np.ndarray:
        first, n = self.highs.getNumCol(), cost.size
        index = np.arange(first, first + n, dtype=np.int32)
        self.highs.addVars(n, np.zeros(n), np.broadcast_to(upper, cost.shape).astype(float).ravel())
        self.highs.changeColsCost(n, index, cost.astype(float).ravel())
        if integer:
            self.highs.changeColsIntegrality(n, index, np.ones(n, dtype=np.uint8))
        return index.reshape(cost.shape)

    def row(self, lower: float, index: ArrayLike, value: ArrayLike, upper: float) -> None:
        columns = np.asarray(index, dtype=np.int32)
        values = np.broadcast_to(value, columns.shape).astype(float)
        self.highs.addRow(lower, upper, columns.size, columns, values)

    def solve(self, deadline: float) -> tuple[float, np.ndarray]:
        self.highs.setOptionValue("time_limit", max(deadline - time.perf_counter(), 0.01))
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise TimeoutError
        return self.highs.getObjectiveValue(), np.array(self.highs.getSolution().col_value)


def read(path: str) -> Instance:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(path)
    lp = highs.getLp()
    cost = dict(zip(lp.col_names_, lp.col_cost_, strict=True))
    rows = list(lp.row_names_)
    lower, upper = dict(zip(rows, lp.row_lower_, strict=True)), dict(zip(rows, lp.row_upper_, strict=True))
    start, value = lp.a_matrix_.start_, lp.a_matrix_.value_
    smallest = {name: min(value[start[k] : start[k + 1]]) for k, name in enumerate(lp.col_names_)}
    sites = range(1, 1 + sum(name.startswith("open_") for name in cost))
    customers = range(1, 1 + sum(name.startswith("g_") for name in cost))
    return Instance(
        fixed=np.array([cost[f"open_{i}"] for i in sites]),
        unit=np.array([cost[f"size_{i}"] for i in sites]),
        limit=np.array([-smallest[f"open_{i}"] for i in sites]),
        ship=np.array([[cost[f"ship_{i}_{j}"] for j in customers] for i in sites]),
        demand=np.array([lower[f"demand_{j}"] for j in customers]),
        deviation=np.array([-smallest[f"g_{j}"] for j in customers]),
        budget=upper["budget"],
    )


def worst_case_dual(p: Instance, size: np.ndarray, deadline: float) -> tuple[float, np.ndarray]:
    sub, big = Program(), p.ship.max(axis=0)
    rent, price = sub.columns(size), sub.columns(-p.demand, big)
    g, product = sub.columns(0 * big, 1, integer=True), sub.columns(-p.deviation)
    for (i, j), cost in np.ndenumerate(p.ship):
        sub.row(-INF, [price[j], rent[i]], [1, -1], cost)
    for j in range(g.size):
        sub.row(-INF, [product[j], price[j]], [1, -1], 0)
        sub.row(-INF, [product[j], g[j]], [1, -big[j]], 0)
    sub.row(-INF, g, 1, p.budget)
    value, point = sub.solve(deadline)
    return -value, point[g].round()


def worst_case_kkt(p: Instance, size: np.ndarray, deadline: float) -> tuple[float, np.ndarray]:
    sub, big, peak = Program(), p.ship.max(), p.demand + p.deviation
    ship, g = sub.columns(-p.ship), sub.columns(0 * peak, 1)
    rent, price = sub.columns(0 * size, big), sub.columns(0 * peak, big)
    used, full = sub.columns(0 * p.ship, 1, True), sub.columns(0 * size, 1, True)
    for i in range(size.size):
        sub.row(-INF, ship[i], 1, size[i])
        sub.row(-INF, [rent[i], full[i]], [1, -big], 0)
        sub.row(0, [*ship[i], full[i]], [*np.ones(g.size), -size[i]], INF)
    for j in range(g.size):
        sub.row(p.demand[j], [*ship[:, j], g[j]], [*np.ones(size.size), -p.deviation[j]], p.demand[j])
    for (i, j), cost in np.ndenumerate(p.ship):
        sub.row(-INF, [price[j], rent[i]], [1, -1], cost)
        sub.row(-INF, [price[j], rent[i], used[i, j]], [-1, 1, cost + big], big)
        sub.row(-INF, [ship[i, j], used[i, j]], [1, -min(size[i], peak[j])], 0)
    sub.row(-INF, g, 1, p.budget)
    value, point = sub.solve(deadline)
    return -value, point[g]


def solve(p: Instance, subproblem: str, seconds: float) -> dict[str, Any]:
    if not p.budget.is_integer():
        raise ValueError("the baseline needs an integer budget")
    worst_case = {"dual": worst_case_dual, "kkt": worst_case_kkt}[subproblem]
    start = time.perf_counter()
    master = Program()
    opened, size = master.columns(p.fixed, 1, integer=True), master.columns(p.unit)
    eta = master.columns(np.ones(1))
    for i in range(size.size):
        master.row(-INF, [size[i], opened[i]], [1, -p.limit[i]], 0)
    master.row(p.demand.sum() + np.sort(p.deviation)[::-1][: int(p.budget)].sum(), size, 1, INF)
    lower, upper, g = -np.inf, np.inf, 0 * p.demand
    iterations, in_master, status = 0, 0.0, "optimal"
    try:
        while iterations == 0 or upper - lower > GAP * abs(upper):
            ship = master.columns(0 * p.ship)
            for i in range(size.size):
                master.row(-INF, [*ship[i], size[i]], [*np.ones(g.size), -1], 0)
            for j in range(g.size):
                master.row(p.demand[j] + p.deviation[j] * g[j], ship[:, j], 1, INF)
            master.row(-INF, [*ship.ravel(), eta[0]], [*p.ship.ravel(), -1], 0)
            before = time.perf_counter()
            lower, point = master.solve(start + seconds)
            in_master += time.perf_counter() - before
            recourse, g = worst_case(p, np.maximum(point[size], 0), start + seconds)
            upper = min(upper, lower - point[eta[0]] + recourse)
            iterations += 1
    except TimeoutError:
        status = "limit"
    return {
        "status": status,
        "objective": upper if np.isfinite(upper) else None,
        "lower_bound": lower if np.isfinite(lower) else None,
        "iterations": iterations,
        "seconds": round(time.perf_counter() - start, 4),
        "master_seconds": round(in_master, 4),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--subproblem", choices=["dual", "kkt"], default="dual")
    parser.add_argument("--time-limit", type=float, default=600)
    args = parser.parse_args()
    print(json.dumps(solve(read(args.model), args.subproblem, args.time_limit)))
