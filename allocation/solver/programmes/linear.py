"""An integer programme built from arrays."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array, vstack

from allocation.solver.arrays import Floats, Ints, ints
from allocation.solver.control import Control
from allocation.solver.programmes import highs

Numbers = Any
"""A number or an array of them."""


@dataclass(frozen=True)
class Solved:
    values: Floats | None
    """None if no solution was found."""
    bound: float
    """Minus infinity if there is none to find."""


class Programme:
    """Maximises. Every variable is at least zero."""

    def __init__(self) -> None:
        self.width = 0
        self._variables: list[tuple[Floats, Floats, Any]] = []
        self._blocks: list[tuple[Any, Any, Any, Floats, Floats]] = []

    def variables(
        self, count: int, start: Numbers = 0.0, *, most: Numbers = 1.0, is_whole: bool = True
    ) -> Ints:
        """`start` are their values in a known solution."""
        zeros = np.zeros(count)
        self._variables.append((zeros + start, zeros + most, np.full(count, is_whole)))
        self.width += count
        return ints(np.arange(self.width - count, self.width))

    def rows(
        self,
        count: int,
        *terms: tuple[Numbers, Numbers, Numbers],
        least: Numbers = -math.inf,
        most: Numbers = math.inf,
    ) -> None:
        """Each term is rows, variables and coefficients, which are broadcast together."""
        parts = [np.broadcast_arrays(*map(np.atleast_1d, term)) for term in terms]
        rows, columns, weights = (
            np.concatenate([part[at].ravel() for part in parts]) for at in range(3)
        )
        self._blocks.append(
            (
                ints(rows),
                ints(columns),
                weights.astype(float),
                np.zeros(count) + least,
                np.zeros(count) + most,
            )
        )

    def maximise(
        self,
        variables: Ints,
        gains: Numbers,
        control: Control,
        *,
        has_start: bool = True,
        **options: Any,
    ) -> Solved:
        start, most, is_whole = map(np.concatenate, zip(*self._variables, strict=True))
        objective = np.bincount(variables, np.zeros(len(variables)) + gains, self.width)
        blocks = [
            coo_array((w, (r, c)), shape=(len(low), self.width))
            for r, c, w, low, _high in self._blocks
        ]
        matrix = vstack([coo_array((0, self.width)), *blocks]).tocsc()
        lower, upper = (
            np.concatenate([[], *(block[at] for block in self._blocks)]) for at in (3, 4)
        )
        by_column, maximise, offset = 1, -1, 0.0  # HiGHS's own codes.
        model = (
            *(self.width, matrix.shape[0], matrix.nnz, by_column, maximise, offset),
            *(objective, np.zeros(self.width), most, lower, upper),
            *(ints(matrix.indptr), ints(matrix.indices), matrix.data, ints(is_whole)),
        )
        options |= {"random_seed": control.seed, "time_limit": max(0.01, control.seconds_left)}

        def seconds_left() -> float:
            return -math.inf if control.is_cancelled() else control.seconds_left

        return Solved(*highs.solve(model, start if has_start else None, options, seconds_left))
