"""The cheapest buildings that could hold some lessons, by counting rooms at every moment."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from allocation.solver.arrays import UNPLACED, Flags, Floats, Ints, ints
from allocation.solver.control import Control
from allocation.solver.problem import Problem
from allocation.solver.programmes.linear import Programme


class Cover:
    """Each row says: lessons that meet at once need as many rooms among those that suit them."""

    def __init__(self, problem: Problem, assignment: Ints, costs: Floats) -> None:
        self.problem, self.costs = problem, costs
        self.needed = ints(np.flatnonzero(assignment != UNPLACED))
        self._in_building = (problem.buildings[:, None] == np.arange(len(costs))).astype(np.float32)
        self._rows: dict[tuple[int, ...], int] = {}
        for suits in self._moments():
            sets = np.vstack(
                [np.unique(np.packbits(suits, axis=1), axis=0), np.packbits(suits.any(axis=0))]
            )
            self._require_rooms(
                suits, np.unpackbits(sets, axis=1, count=suits.shape[1]).astype(bool)
            )

    def _moments(self) -> Iterator[Flags]:
        """For each, the rooms that suit each lesson that is under way."""
        problem = self.problem
        places, links = problem.slots.moments_of.gather(problem.slot_of[self.needed])
        when = problem.slots.moments_of.items[links]
        order = np.argsort(when, kind="stable")
        for crowd in np.split(self.needed[places[order]], np.flatnonzero(np.diff(when[order])) + 1):
            rows, entries = problem.candidates.gather(crowd)
            suits = np.zeros((len(crowd), len(problem.rooms)), bool)
            suits[rows, problem.candidates.items[entries]] = True
            yield suits

    def _require_rooms(self, suits: Flags, sets: Flags) -> None:
        within = suits.astype(np.float32) @ (~sets.T).astype(np.float32) == 0
        supplies = ints(sets.astype(np.float32) @ self._in_building).tolist()
        for supply, demand in zip(map(tuple, supplies), within.sum(axis=0).tolist(), strict=True):
            self._rows[supply] = max(demand, self._rows.get(supply, 0))

    def learn_from(self, chosen: Flags) -> bool:
        """Add the shortages that these buildings alone would have. False if they have none."""
        has_learnt, is_open = False, chosen[self.problem.buildings]
        for suits in self._moments():
            holder = maximum_bipartite_matching(csr_array(usable := suits & is_open), "row")
            for left_out in np.setdiff1d(np.arange(len(suits)), holder)[:10]:
                reached = np.arange(len(suits)) == left_out
                while not reached[holders := holder[usable[reached].any(axis=0)]].all():
                    reached[holders] = True
                self._require_rooms(suits, suits[reached].any(axis=0, keepdims=True))
                has_learnt = True
        return has_learnt

    def require_one_of(self, buildings: Flags) -> None:
        key = tuple(ints(buildings).tolist())
        self._rows[key] = max(1, self._rows.get(key, 0))

    def cheapest(self, control: Control) -> tuple[Flags | None, float]:
        """The buildings, if any were found, and a bound on their cost."""
        programme = Programme()
        used, demands = programme.variables(len(self.costs)), ints(list(self._rows.values()))
        supplies = np.minimum(ints(list(self._rows)), demands[:, None])
        rows, columns = np.nonzero(supplies)
        programme.rows(len(demands), (rows, used[columns], supplies[rows, columns]), least=demands)
        solved = programme.maximise(used, -self.costs, control, has_start=False)
        return None if solved.values is None else solved.values > 0.5, max(0.0, -solved.bound)
