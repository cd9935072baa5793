"""What can be optimised, in the one form that the local search and the programmes both take."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from allocation.solver import scorer
from allocation.solver.arrays import Floats, Ints
from allocation.solver.problem import Problem

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Goal:
    """To be made as large as possible: the gains, less a price for extra rooms and for walks."""

    name: str
    gains: Floats
    """Of each item of `Problem.candidates`."""
    extra_room: float = 0.0
    walk: float = 0.0

    def value(self, problem: Problem, assignment: Ints) -> float:
        total = float(self.gains[problem.entries_of(assignment)].sum())
        if self.extra_room:
            total -= self.extra_room * scorer.extra_rooms(problem, assignment)
        if self.walk:
            total -= self.walk * scorer.building_changes(problem, assignment)
        return total

    def by_lesson(self, problem: Problem, assignment: Ints) -> Floats:
        """The value, shared out so that it can be summed over any independent part."""
        used, count = problem.entries_of(assignment), len(problem)
        owners = problem.candidates.owners[used]
        shares: Floats = np.zeros(count) + np.bincount(owners, self.gains[used], count)
        if self.extra_room:
            extra = np.maximum(scorer.rooms_per_class(problem, assignment) - 1, 0)
            firsts = problem.meetings.items[problem.meetings.starts[:-1]]
            shares -= self.extra_room * np.bincount(firsts, extra, count)
        if self.walk:
            walkers = problem.walks[scorer.changes_building(problem, assignment), 0]
            shares -= self.walk * np.bincount(walkers, minlength=count)
        return shares

    @property
    def is_by_lesson(self) -> bool:
        """Then each day can be optimised apart from the others."""
        return not (self.extra_room or self.walk)


def values(problem: Problem, goals: Sequence[Goal], assignment: Ints) -> tuple[float, ...]:
    """Higher is better, in order."""
    return tuple(round(goal.value(problem, assignment), 6) for goal in goals)


def _per_hour(
    name: str, rate: Callable[[Problem, Ints, Ints], Floats]
) -> Callable[[Problem], Goal]:
    """Of one week."""

    def goal(problem: Problem) -> Goal:
        lessons, rooms = problem.candidates.owners, problem.candidates.items
        return Goal(name, problem.hours[lessons] * rate(problem, lessons, rooms))

    return goal


def _nothing(problem: Problem) -> Floats:
    return np.zeros(len(problem.candidates.items))


def stability(problem: Problem) -> Goal:
    return Goal("stability", _nothing(problem), extra_room=1.0)


def travel(problem: Problem) -> Goal:
    return Goal("travel", _nothing(problem), walk=1.0)


def staying(problem: Problem) -> Goal:
    return Goal(
        "staying", problem.entries_of(problem.current) * problem.share[problem.candidates.owners]
    )


def cost(problem: Problem) -> Goal:
    return Goal("cost", -problem.costs, extra_room=problem.weights.extra_room)


def hours(problem: Problem) -> Goal:
    return Goal("hours", problem.term_hours[problem.candidates.owners])


def student_hours(problem: Problem) -> Goal:
    gains = problem.term_hours * problem.attending
    return Goal("student-hours", gains[problem.candidates.owners])


def placement_goals(problem: Problem) -> list[Goal]:
    """What outranks any cost, in order."""
    kept = [staying(problem)] if problem.has_current.any() else []
    return [hours(problem), *kept, student_hours(problem)]


BY_NAME: dict[str, Callable[[Problem], Goal]] = {
    "hours": hours,
    "student-hours": student_hours,
    "utilisation": _per_hour("utilisation", lambda p, *pair: np.minimum(p.fill_of(*pair), 1)),
    "preference": _per_hour("preference", Problem.preference_of),
    "stability": stability,
    "robustness": _per_hour(
        "robustness", lambda p, *pair: scorer.spare_seat_safety(p.fill_of(*pair))
    ),
    "travel": travel,
}
