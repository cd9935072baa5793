"""Why a lesson has no room, as facts for somebody else to put into words."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from allocation.solver.arrays import UNPLACED, Ints, Lists, ints
from allocation.solver.problem import Problem
from allocation.solver.rules import Rule

SHORTAGE = "shortage"
SAME_BUILDING = "same_building"
UNFINISHED = "unfinished"
NO_DATES = "no_dates"
OUTRANKED = "outranked"
_MOST_NAMED = 12
# Of two rooms that fail as many rules, the one that is simpler to get comes first.
_EASIEST_FIRST = (
    Rule.PINNED,
    Rule.ALLOWED,
    Rule.RULE,
    Rule.OPEN,
    Rule.SAME_ROOM,
    Rule.UNPINNED,
    Rule.FREE,
    Rule.FEATURES,
    Rule.SIZE,
)


@dataclass(frozen=True)
class Reason:
    code: str
    """The `Rule` that removes its last candidates, or one of the codes above."""
    facts: dict[str, Any] = field(default_factory=dict)


def explain(problem: Problem, assignment: Ints) -> dict[int, Reason]:
    unplaced = np.flatnonzero(assignment == UNPLACED).tolist()
    problem = problem.settled(assignment) if unplaced else problem
    taken = np.zeros_like(problem.blocked)
    for index in np.flatnonzero(assignment != UNPLACED).tolist() if unplaced else ():
        taken[problem.slots.overlaps[problem.slot_of[index]], assignment[index]] = True
    reasons, shortages = {}, _Shortages(problem, assignment)
    for index in unplaced:
        rooms = problem.candidates[index]
        if not len(rooms):
            reasons[index] = unsuited(problem, index)
        elif not problem.meets[index]:
            reasons[index] = Reason(NO_DATES)
        elif taken[problem.slot_of[index], rooms].all():
            reasons[index] = Reason(SHORTAGE, {"rooms": len(rooms), **shortages.evidence(index)})
        elif (
            taken[problem.slot_of[index], rooms] | ~problem.keeps_bonds(index, rooms, assignment)
        ).all():
            reasons[index] = Reason(SAME_BUILDING)
        elif _is_held_by_a_tie(problem, assignment, index):
            reasons[index] = Reason(Rule.SAME_ROOM)
        else:
            reasons[index] = Reason(UNFINISHED)
    return reasons


def _is_held_by_a_tie(problem: Problem, assignment: Ints, index: int) -> bool:
    tied = problem.ties_of(index).tolist()
    return any((assignment[problem.meetings[group]] != UNPLACED).any() for group in tied)


def unsuited(problem: Problem, index: int) -> Reason:
    lesson, left, verdicts = (
        problem.lessons[index],
        problem.rooms.everywhere,
        problem.verdicts(index),
    )
    if not len(problem.rooms):
        return Reason(Rule.OPEN)
    for rule, allowed in verdicts.items():
        if not (left & allowed).any():
            facts: dict[str, Any] = {"rooms": int(left.sum()), "pin": lesson.pinned_room}
            if rule == Rule.FEATURES:
                facts["features"] = sorted(lesson.features)
            if rule == Rule.SIZE:
                facts |= {
                    "students": lesson.students,
                    "seats": int(problem.rooms.capacity[left].max()),
                }
            return Reason(rule, facts | {"remedy": _remedy(problem, index, verdicts)})
        left = left & allowed
    raise ValueError("This lesson has candidates.")


def _remedy(problem: Problem, index: int, verdicts: dict[Rule, Any]) -> dict[str, Any]:
    """The room that comes closest to suiting it, and what stands in the way."""
    lesson, seats = problem.lessons[index], problem.rooms.capacity
    fails = ~np.array([verdicts[rule] for rule in _EASIEST_FIRST])
    # A few seats short is a smaller matter than any other rule; half the class short is not.
    short = np.maximum(0, 1 - seats / max(1, lesson.students))
    effort = (1 + np.arange(len(fails)) / 100) @ fails + fails[-1] * (5 * short - 0.5)
    best = int(np.lexsort((np.abs(seats - lesson.students), effort))[0])
    room = problem.inputs.rooms[best]
    return {
        "room": room.name,
        "rules": [str(rule) for rule, row in zip(_EASIEST_FIRST, fails, strict=True) if row[best]],
        "features": sorted(lesson.features - room.features),
        "seats_short": lesson.students - room.capacity,
    }


class _Shortages:
    """Looks for what Hall's theorem promises: more lessons at one moment than they have rooms."""

    def __init__(self, problem: Problem, assignment: Ints) -> None:
        self.problem, self.assignment = problem, assignment
        self._lessons_in: Lists | None = None

    def evidence(self, index: int) -> dict[str, Any]:
        """Nothing, if no single moment is to blame or the method missed a way."""
        problem = self.problem
        moments = problem.slots.moments_of[problem.slot_of[index]].tolist()
        found = filter(None, (self._crowd(index, moment) for moment in moments))
        if not (crowd := min(found, key=lambda each: len(each[1]), default=None)):
            return {}
        lessons, rooms = crowd
        return {
            "day": int(problem.day[index]),
            "minute": int(problem.start[lessons].max()),
            "crowd": len(lessons),
            "crowd_names": sorted(problem.lessons[each].label for each in lessons)[:_MOST_NAMED],
            "supply": len(rooms),
            "supply_names": sorted(problem.inputs.rooms[each].name for each in rooms)[:_MOST_NAMED],
        }

    def _crowd(self, index: int, moment: int) -> tuple[list[int], set[int]] | None:
        problem = self.problem
        if self._lessons_in is None:
            one_each = Lists(ints(np.arange(len(problem) + 1)), problem.slot_of)
            self._lessons_in = one_each.transposed(len(problem.slots))
        present = self._lessons_in.items[self._lessons_in.gather(problem.slots.moments[moment])[1]]
        occupant = np.full(len(problem.rooms) + 1, UNPLACED)
        occupant[self.assignment[present]] = present
        lessons, rooms = [index], set[int]()
        for lesson in lessons:
            new = set(problem.candidates[lesson].tolist()) - rooms
            rooms |= new
            lessons += occupant[list(new)].tolist()
            if UNPLACED in lessons:
                return None
        for other in present[self.assignment[present] == UNPLACED].tolist():
            theirs = problem.candidates[other]
            if (
                other != index
                and len(theirs)
                and theirs[0] in rooms
                and rooms.issuperset(theirs.tolist())
            ):
                lessons.append(other)
        return lessons, rooms
