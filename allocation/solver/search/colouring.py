"""Looks for one room for every class, which is list colouring, by tabu search.

On a nearly full campus this finds what annealing lesson by lesson misses.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from allocation.solver.arrays import UNPLACED, Ints, ints
from allocation.solver.compiling import Chance, below, chance_from, compiled
from allocation.solver.control import Control
from allocation.solver.problem import Problem

Flags = NDArray[np.bool_]
Counts = NDArray[np.int64]

_MOST_CLASSES = 1500
_STEPS_IN_A_ROUND = 10_000
_WEIGHT_OF_A_LESSON = 10
_STEPS_BETWEEN_RISES = 100
_TENURE = 10


def one_room_each(problem: Problem, start: Ints, control: Control) -> Ints | None:
    """For the lessons that `start` places. None if none is found, or if any of them is joint."""
    lessons = ints(np.flatnonzero(start != UNPLACED))
    if (problem.classes.sizes[lessons] != 1).any() or len(problem.bonds):
        return None
    classes = problem.classes.items[problem.classes.starts[lessons]]
    _, group, sizes = np.unique(classes, return_inverse=True, return_counts=True)
    if not 0 < (count := len(sizes)) <= _MOST_CLASSES:
        return None
    places, entries = problem.candidates.gather(lessons)
    suited = np.zeros((count, len(problem.rooms)), np.int64)
    np.add.at(suited, (group[places], problem.candidates.items[entries]), 1)
    suits = suited == sizes[:, None]
    places, links = problem.slots.moments_of.gather(problem.slot_of[lessons])
    present = csr_array(
        (np.ones(len(places)), (group[places], problem.slots.moments_of.items[links])),
        (count, len(problem.slots.moments)),
    )
    if not suits.any(axis=1).all() or (present.data > 1).any():
        return None
    meet = ((present @ present.T).toarray() > 0) & ~np.eye(count, dtype=bool)
    rooms = ints(np.full(count, UNPLACED))
    state = (
        *(np.ascontiguousarray(meet), suits, _WEIGHT_OF_A_LESSON * sizes),
        *(np.zeros_like(suited), np.zeros_like(suited), rooms, chance_from(control.seed)),
    )
    # Enough for a hard case, and over at once for a small one that has no such answer.
    for done in range(0, 20 * count**3, _STEPS_IN_A_ROUND):
        if recolour(*state, done):
            found = start.copy()
            found[lessons] = rooms[group]
            return found
        if control.should_stop():
            break
    return None


@compiled
def recolour(
    meet: Flags,
    suits: Flags,
    weights: Counts,
    in_the_way: Counts,
    barred_until: Counts,
    rooms: Ints,
    chance: Chance,
    first: int,
) -> bool:
    """Partial colouring, in which a class gains weight while it waits.

    Each step seats a waiting class and turns out those that it meets in that room.
    """
    count, width = suits.shape
    for step in range(first, first + _STEPS_IN_A_ROUND):
        best, mover, target, ties, waiting = 2**62, -1, -1, 0, 0
        for group in range(count):
            if rooms[group] != UNPLACED:
                continue
            waiting += 1
            weights[group] += step % _STEPS_BETWEEN_RISES == 0
            for room in range(width):
                loss = in_the_way[group, room] - weights[group]
                if loss <= best and suits[group, room] and barred_until[group, room] <= step:
                    ties = 1 if loss < best else ties + 1
                    if below(chance, ties) == 0:
                        best, mover, target = loss, group, room
        if not waiting:
            return True
        if mover < 0:
            continue
        for other in range(count):
            if meet[mover, other]:
                in_the_way[other, target] += weights[mover]
                if rooms[other] == target:
                    rooms[other] = UNPLACED
                    barred_until[other, target] = step + 2 + below(chance, _TENURE)
                    for third in range(count):
                        in_the_way[third, target] -= meet[other, third] * weights[other]
        rooms[mover] = target
    return False
