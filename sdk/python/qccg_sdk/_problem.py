"""Linear programs, and changes to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from . import _pb2 as pb

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Bounds:
    """New sides for the columns, or the rows, at index."""

    index: Indices
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Variant:
    """Replaces some bounds, and the costs of the columns at cost_index."""

    columns: Bounds
    rows: Bounds
    cost_index: Indices
    cost: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise offset + cost @ x, with lower <= x <= upper and row_lower <= A @ x <= row_upper.

    A[row[k], column[k]] is value[k]. The entries are in any order, with none twice.
    An integer column may have fractional bounds. Problems share arrays: do not write to them.
    """

    offset: float
    cost: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    row: Indices
    column: Indices
    value: Floats

    def varied(self, variant: Variant) -> "Problem":
        """A copy with the variant's bounds and costs."""
        columns, rows = variant.columns, variant.rows
        return replace(
            self,
            cost=_with(self.cost, variant.cost_index, variant.cost),
            lower=_with(self.lower, columns.index, columns.lower),
            upper=_with(self.upper, columns.index, columns.upper),
            row_lower=_with(self.row_lower, rows.index, rows.lower),
            row_upper=_with(self.row_upper, rows.index, rows.upper),
        )

    def changed(self, change: "Change") -> "Problem":
        """A copy with the change made."""
        arrays = {
            name: np.concatenate([array, getattr(change.added, name)])
            for name, array in vars(self).items()
            if name != "offset"
        }
        return Problem(self.offset, **arrays).varied(change.edit)


@dataclass(frozen=True, eq=False)
class Change:
    """Alters a model for good: first come the added columns and rows, and then the edit."""

    added: Problem
    """The new columns, rows and entries. The entries are indexed as in the grown model."""
    edit: Variant


def _with(array: Floats, index: Indices, values: Floats) -> Floats:
    copy = array.copy()
    copy[index] = values
    return copy


def floats(values: Sequence[float]) -> Floats:
    return np.fromiter(values, np.float64, len(values))


def indices(values: Sequence[int]) -> Indices:
    return np.fromiter(values, np.int32, len(values))


def _owners(vectors: pb.Vectors, first: int) -> Indices:
    """For each entry, the number of its vector, counted from first."""
    lengths = np.diff(indices(vectors.start))
    return np.repeat(np.arange(first, first + len(lengths), dtype=np.int32), lengths)


def decode_problem(encoded: pb.Problem) -> Problem:
    parts = pb.Change(columns=encoded.columns, rows=encoded.rows)
    return replace(decode_change(parts, 0, 0).added, offset=encoded.offset)


def decode_change(encoded: pb.Change, columns: int, rows: int) -> Change:
    """The change to a model of that size."""
    by_column, by_row = encoded.column_entries, encoded.rows.entries
    added = Problem(
        offset=0.0,
        cost=floats(encoded.columns.cost),
        lower=floats(encoded.columns.lower),
        upper=floats(encoded.columns.upper),
        integer=np.fromiter(encoded.columns.integer, np.bool_),
        row_lower=floats(encoded.rows.lower),
        row_upper=floats(encoded.rows.upper),
        row=np.concatenate([indices(by_column.index), _owners(by_row, rows)]),
        column=np.concatenate([_owners(by_column, columns), indices(by_row.index)]),
        value=np.concatenate([floats(by_column.value), floats(by_row.value)]),
    )
    return Change(added, decode_variant(encoded.edit, 0))


def _part(start: Sequence[int], k: int) -> slice:
    return slice(start[k], start[k + 1]) if start else slice(0)


def _decode_bounds(lists: pb.BoundLists, k: int) -> Bounds:
    part = _part(lists.start, k)
    return Bounds(indices(lists.index[part]), floats(lists.lower[part]), floats(lists.upper[part]))


def decode_variant(encoded: pb.Variants, k: int) -> Variant:
    part = _part(encoded.costs.start, k)
    return Variant(
        columns=_decode_bounds(encoded.column_bounds, k),
        rows=_decode_bounds(encoded.row_bounds, k),
        cost_index=indices(encoded.costs.index[part]),
        cost=floats(encoded.costs.value[part]),
    )
