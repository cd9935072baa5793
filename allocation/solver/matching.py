from bisect import bisect_left

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching, min_weight_full_bipartite_matching

from allocation.solver.arrays import UNPLACED, Floats, Ints, ints

_COST_STEPS = 10**6


def assign(rows: Ints, columns: Ints, costs: Floats, claims: Floats) -> Ints:
    """The column of each row, among the pairs listed: the paper's Algorithm 1.

    A pair that is not listed has no entry in the matrix, so no cost can buy it. When not every
    row can have a column, those with the highest `claims` get theirs; cost decides the rest.
    """
    count = len(claims)
    if not len(rows):
        return np.full(count, UNPLACED, dtype=np.int32)
    used, compact = np.unique(columns, return_inverse=True)
    # Whole numbers keep the solver's comparisons exact, and it reads a zero as no entry.
    steps = 1 + np.rint((costs - costs.min()) / (np.ptp(costs) or 1) * _COST_STEPS)
    # The sets of rows that can be matched form a matroid, so only the order of claims matters.
    ranks = 1 + np.unique(claims, return_inverse=True)[1]
    left_out = ranks * float((count + 1) * (_COST_STEPS + 1))
    everyone = np.arange(count)
    matrix = csr_array(
        (
            np.concatenate([steps, left_out]),
            (ints(np.append(rows, everyone)), ints(np.append(compact, len(used) + everyone))),
        ),
        shape=(count, len(used) + count),
    )
    _rows, chosen = min_weight_full_bipartite_matching(matrix)
    return ints(np.append(used, np.full(count, UNPLACED))[chosen])


def assign_bottleneck(rows: Ints, columns: Ints, costs: Floats, claims: Floats) -> Ints:
    """As `assign`, but first the dearest pair is made as cheap as it can be."""
    served = (assign(rows, columns, costs, claims) != UNPLACED)[rows]
    rows, columns, costs = rows[served], columns[served], costs[served]
    levels, wanted = np.unique(costs), len(np.unique(rows))

    def serves_all(level: float) -> bool:
        cheap = costs <= level
        shape = (len(claims), columns.max() + 1)
        graph = csr_array((np.ones(cheap.sum(), dtype=bool), (rows[cheap], columns[cheap])), shape)
        return bool((maximum_bipartite_matching(graph) >= 0).sum() == wanted)

    cheap = costs <= levels[bisect_left(levels.tolist(), True, key=serves_all)]
    return assign(rows[cheap], columns[cheap], costs[cheap], claims)
