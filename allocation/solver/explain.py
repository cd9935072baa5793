"""Why a lesson has no room, as facts for somebody else to put into words."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from allocation.solver.arrays import UNPLACED, Ints
from allocation.solver.problem import Problem
from allocation.solver.rules import Rule

SHORTAGE = "shortage"
UNFINISHED = "unfinished"


@dataclass(frozen=True)
class Reason:
    code: str
    """The `Rule` that removes its last candidates, or SHORTAGE, or UNFINISHED."""
    facts: dict[str, Any] = field(default_factory=dict)


def explain(problem: Problem, assignment: Ints) -> dict[int, Reason]:
    taken = np.zeros_like(problem.blocked)
    for index in np.flatnonzero(assignment != UNPLACED).tolist():
        taken[problem.slots.overlaps[problem.slot_of[index]], assignment[index]] = True
    reasons = {}
    for index in np.flatnonzero(assignment == UNPLACED).tolist():
        rooms = problem.candidates[index]
        if not len(rooms):
            reasons[index] = unsuited(problem, index)
        elif taken[problem.slot_of[index], rooms].all():
            reasons[index] = Reason(SHORTAGE, {"rooms": len(rooms)})
        else:
            reasons[index] = Reason(UNFINISHED)
    return reasons


def unsuited(problem: Problem, index: int) -> Reason:
    lesson, left = problem.lessons[index], problem.rooms.everywhere
    for rule, allowed in problem.verdicts(index).items():
        if not (left & allowed).any():
            facts: dict[str, Any] = {"rooms": int(left.sum()), "pin": lesson.pinned_room}
            if rule == Rule.FEATURES:
                facts["features"] = sorted(lesson.features)
            if rule == Rule.SIZE:
                facts |= {
                    "students": lesson.students,
                    "seats": int(problem.rooms.capacity[left].max()),
                }
            return Reason(rule if len(problem.rooms) else Rule.OPEN, facts)
        left = left & allowed
    raise ValueError("This lesson has candidates.")
