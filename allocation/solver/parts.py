from collections.abc import Sequence

import numpy as np

from allocation.solver.arrays import Ints, connected_groups
from allocation.solver.goals import Goal
from allocation.solver.problem import Problem


def independent_parts(problem: Problem, goals: Sequence[Goal]) -> list[Ints]:
    """Groups of lessons that share no room at any moment, and that no goal or tie links."""
    candidates, moments = problem.candidates, problem.slots.moments_of
    places, links = moments.gather(problem.slot_of[candidates.owners])
    members = [candidates.owners[places]]
    keys = [moments.items[links].astype(np.int64) * len(problem.rooms) + candidates.items[places]]
    linked = problem.is_tied[problem.classes.items] | any(goal.extra_room for goal in goals)
    members.append(problem.classes.owners[linked])
    keys.append(-1 - problem.classes.items[linked].astype(np.int64))
    members.append(problem.bonds.items)
    keys.append(-(2**40) - problem.bonds.owners.astype(np.int64))
    if any(goal.walk for goal in goals):
        members.append(problem.walks.ravel())
        keys.append(-1 - problem.class_count - np.arange(problem.walks.size) // 2)
    return connected_groups(len(problem), np.concatenate(members), np.concatenate(keys))
