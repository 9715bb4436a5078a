"""HiGHS's Python bindings as a solver that starts each solve from scratch."""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from qccg_sdk import Job, Problem, Solution, Solver, Status, serve

STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kUnbounded": Status.UNBOUNDED,
    "kTimeLimit": Status.LIMIT,
    "kInterrupt": Status.LIMIT,
}


class Highspy(Solver):
    def solve(self, problem: Problem, job: Job) -> Solution:
        if len(problem.value) == 0:
            return solve_without_entries(problem)
        highs = run(problem, job)
        name = highs.getModelStatus().name
        if name == "kUnboundedOrInfeasible":  # of a MILP; its relaxation tells which
            return self.solve(replace(problem, integer=np.zeros_like(problem.integer)), job)
        status, info, milp = STATUSES.get(name, Status.FAILED), highs.getInfo(), problem.integer.any()
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            get_ray = highs.getDualRay if status is Status.INFEASIBLE else highs.getPrimalRay
            return Solution(status, ray=get_ray()[2] if job.want_ray and not milp else ())
        if status is Status.FAILED or info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Solution(status, message=name)
        found, objective = highs.getSolution(), info.objective_function_value
        if milp:
            return Solution(status, objective, min(info.mip_dual_bound, objective), found.col_value)
        if status is Status.LIMIT:
            return Solution(status, objective, point=found.col_value)
        return Solution(status, objective, objective, found.col_value, found.row_dual)


def run(problem: Problem, job: Job) -> Any:
    highs: Any = highspy.Highs()
    settings = {
        "output_flag": False,
        "presolve": "on" if problem.integer.any() else "off",  # it would lose an LP's rays
        "time_limit": job.time_left(),
        "mip_rel_gap": job.relative_gap,
        "mip_abs_gap": job.absolute_gap,
        "mip_heuristic_run_feasibility_jump": False,
    }
    for kind in ("primal", "dual", "mip"):
        settings[f"{kind}_feasibility_tolerance"] = max(job.tolerance or 1e-7, 1e-10)
    for key, value in settings.items():
        highs.setOptionValue(key, value)

    lower, upper = whole_bounds(problem)
    order = np.argsort(problem.row, kind="stable")
    rows, columns = len(problem.row_lower), len(problem.cost)
    start = np.searchsorted(problem.row[order], np.arange(rows))
    highs.addCols(columns, problem.cost, lower, upper, 0, [], [], [])
    highs.addRows(
        rows, problem.row_lower, problem.row_upper, len(order), start, problem.column[order], problem.value[order]
    )
    highs.changeColsIntegrality(columns, np.arange(columns), problem.integer.astype(np.uint8))
    highs.changeObjectiveOffset(problem.offset)
    for callback in (highs.cbSimplexInterrupt, highs.cbMipInterrupt):
        callback.subscribe(lambda event: event.interrupt(job.should_stop()))
    highs.run()
    return highs


def whole_bounds(problem: Problem) -> tuple[Any, Any]:
    return (
        np.where(problem.integer, np.ceil(problem.lower), problem.lower),
        np.where(problem.integer, np.floor(problem.upper), problem.upper),
    )


def solve_without_entries(problem: Problem) -> Solution:
    """HiGHS gives no rays for an empty matrix, and no answer at all without columns."""
    lower, upper = whole_bounds(problem)
    broken = 1.0 * (problem.row_lower > 0) - (problem.row_upper < 0)
    if broken.any() or (lower > upper).any():
        return Solution(Status.INFEASIBLE, ray=() if problem.integer.any() else broken)
    point = np.where(problem.cost > 0, lower, np.where(problem.cost < 0, upper, np.clip(0, lower, upper)))
    if np.isinf(point).any():
        return Solution(Status.UNBOUNDED, ray=() if problem.integer.any() else np.sign(point) * np.isinf(point))
    objective = problem.offset + math.fsum(problem.cost * point)
    return Solution(Status.OPTIMAL, objective, objective, point, duals=broken)


def main() -> None:
    serve(Highspy())


if __name__ == "__main__":
    main()
