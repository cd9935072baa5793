"""The best of two assignments. Where they differ falls into parts that can be chosen separately."""

from collections.abc import Sequence

import numpy as np

from allocation.solver.arrays import UNPLACED, Ints, connected_groups, ints
from allocation.solver.goals import TOLERANCE, Goal
from allocation.solver.problem import Problem


def best_of_both(
    problem: Problem, ours: Ints, theirs: Ints, held: Sequence[Goal], goal: Goal
) -> Ints:
    """Places the same lessons as `ours`, and loses on no held goal. No goal may count walks."""
    gains, *held_gains = (
        each.by_lesson(problem, theirs) - each.by_lesson(problem, ours) for each in (goal, *held)
    )
    is_replaced, best = (ours == UNPLACED) != (theirs == UNPLACED), ours.copy()
    for part in _separable_parts(problem, ours, theirs):
        if (
            gains[part].sum() > TOLERANCE
            and not is_replaced[part].any()
            and all(each[part].sum() > -TOLERANCE for each in held_gains)
        ):
            best[part] = theirs[part]
    return best


def _separable_parts(problem: Problem, ours: Ints, theirs: Ints) -> list[Ints]:
    """Lessons go together if they share a class or a bond, or one takes the other's place."""
    classes, bonds, moments = problem.classes, problem.bonds, problem.slots.moments_of
    members = [classes.owners, bonds.items]
    keys = [-1 - classes.items.astype(np.int64), -(2**40) - bonds.owners.astype(np.int64)]
    for rooms in (ours, theirs):
        moved = ints(np.flatnonzero((ours != theirs) & (rooms != UNPLACED)))
        places, links = moments.gather(problem.slot_of[moved])
        members.append(moved[places])
        keys.append(moments.items[links].astype(np.int64) * len(problem.rooms) + rooms[members[-1]])
    return connected_groups(len(problem), np.concatenate(members), np.concatenate(keys))
