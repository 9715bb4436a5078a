import json

from qccg_sdk import _pb2 as pb

ECHO = """
    import json
    import numpy as np
    class Echo(Solver):
        def solve(self, p, job):
            matrix = np.zeros((len(p.row_lower), len(p.cost)))
            matrix[p.row, p.column] = p.value
            seen = [a.tolist() for a in (matrix, p.cost, p.upper, p.row_upper, p.integer)]
            return Solution(Status.OPTIMAL, p.offset, p.offset, point=p.upper, message=json.dumps(seen))
    serve(Echo())
"""


def column(cost):
    return {"cost": [cost], "lower": [0], "upper": [1], "integer": [True]}


def row(index, value):
    return {"lower": [0], "upper": [9], "entries": {"start": [0, len(index)], "index": index, "value": value}}


def test_changes_stay_and_variants_do_not(start):
    host = start(ECHO)
    host.call("Load", model=4, problem={"offset": 8, "columns": column(1), "rows": row([0], [2])})
    change = {
        "columns": column(3),
        "column_entries": {"start": [0, 1], "index": [0], "value": [4]},
        "rows": row([1, 0], [6, 5]),
        "edit": {"count": 1, "row_bounds": {"start": [0, 1], "index": [1], "lower": [0], "upper": [7]}},
    }
    variants = {
        "count": 2,
        "costs": {"start": [0, 1, 1], "index": [1], "value": [-1]},
        "column_bounds": {"start": [0, 0, 1], "index": [0], "lower": [0], "upper": [0]},
    }
    first, second = host.call("Solve", model=4, change=change, variants=variants, relax=True).solutions
    (third,) = host.call("Solve", model=4, want_point=True).solutions
    matrix = [[2, 4], [5, 6]]
    assert json.loads(first.message) == [matrix, [1, -1], [1, 1], [9, 7], [False, False]]
    assert json.loads(second.message) == [matrix, [1, 3], [0, 1], [9, 7], [False, False]]
    assert json.loads(third.message) == [matrix, [1, 3], [1, 1], [9, 7], [True, True]]
    assert (first.point, third.point, third.bound) == ([], [1, 1], 8)

    (late,) = host.call("Solve", model=4, time_limit_seconds=1e-9).solutions
    assert late.status == pb.STATUS_LIMIT

    host.call("Release", models=[4, 5])
    assert host.failure("Solve", model=4) == ("INVALID_ARGUMENT", "no model 4 is loaded")
