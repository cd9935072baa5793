"""Looks for one room for every class, which is list colouring, by tabu search.

On a nearly full campus this finds what annealing, which never allows a clash, misses.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from allocation.solver.arrays import UNPLACED, Ints, ints
from allocation.solver.compiling import Chance, below, chance_from, compiled
from allocation.solver.control import Control
from allocation.solver.problem import Problem

_MOST_CLASSES = 1500
_STEPS_IN_A_ROUND = 2000
_UNSUITABLE = 2**20
_TENURE = 9


def one_room_each(problem: Problem, start: Ints, control: Control) -> Ints | None:
    """For the lessons that `start` places. None if none is found, or if any of them is joint."""
    lessons = ints(np.flatnonzero(start != UNPLACED))
    if (problem.classes.sizes[lessons] != 1).any() or len(problem.bonds):
        return None
    firsts, group = np.unique(problem.classes.items[problem.classes.starts[lessons]], True, True)[
        1:
    ]
    if not 0 < (count := len(firsts)) <= _MOST_CLASSES:
        return None
    places, entries = problem.candidates.gather(lessons)
    suits = np.zeros((count, len(problem.rooms)), np.int64)
    np.add.at(suits, (group[places], problem.candidates.items[entries]), 1)
    strain = _UNSUITABLE * (suits < np.bincount(group)[:, None])
    places, links = problem.slots.moments_of.gather(problem.slot_of[lessons])
    present = csr_array(
        (np.ones(len(places)), (group[places], problem.slots.moments_of.items[links])),
        (count, len(problem.slots.moments)),
    )
    if strain.all(axis=1).any() or (present.data > 1).any():
        return None
    weights = ((present @ present.T).toarray() > 0) & ~np.eye(count, dtype=bool)
    rooms = ints(
        np.where(
            strain[np.arange(count), start[lessons[firsts]]],
            strain.argmin(axis=1),
            start[lessons[firsts]],
        )
    )
    np.add.at(strain.T, rooms, weights)
    state = (
        weights.astype(np.int32),
        ints(strain),
        np.zeros_like(strain),
        rooms,
        chance_from(control.seed),
    )
    for done in range(count**2):
        if recolour(*state, done * _STEPS_IN_A_ROUND, _STEPS_IN_A_ROUND):
            found = start.copy()
            found[lessons] = rooms[group]
            return found
        if control.should_stop():
            break
    return None


@compiled
def recolour(
    meet: Ints,
    strain: Ints,
    barred_until: NDArray[np.int64],
    rooms: Ints,
    chance: Chance,
    first: int,
    steps: int,
) -> bool:
    """Hertz and de Werra's. `strain` is, by class and room, the clashes that it would have there."""
    count, width = strain.shape
    for step in range(first, first + steps):
        best, mover, target, ties, clashing = _UNSUITABLE // 2, -1, -1, 0, 0
        for group in range(count):
            if now := strain[group, rooms[group]]:
                clashing += 1
                for room in range(width):
                    loss = strain[group, room] - now
                    if loss <= best and room != rooms[group] and barred_until[group, room] <= step:
                        ties = 1 if loss < best else ties + 1
                        if below(chance, ties) == 0:
                            best, mover, target = loss, group, room
        if not clashing:
            return True
        if mover >= 0:
            source, rooms[mover] = rooms[mover], target
            barred_until[mover, source] = step + below(chance, _TENURE) + clashing // 2
            for other in range(count):
                strain[other, source] -= meet[mover, other]
                strain[other, target] += meet[mover, other]
    return False
