"""CAP-A and CAP-BA, of Constantino, Marcondes Filho and Landa-Silva.

Three phases solve an assignment problem for each time, again and again. They draw a programme
towards a point on the campus, then each of its years towards a room number, then each class. A
point moves to the mean of the rooms that it was given, until it rests.
"""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from allocation.solver.arrays import UNPLACED, Floats, Ints, ints
from allocation.solver.control import Control
from allocation.solver.floor import no_less_than_hungarian
from allocation.solver.incremental import Filling, Matcher
from allocation.solver.matching import assign, assign_bottleneck
from allocation.solver.outcome import Outcome
from allocation.solver.problem import Problem

_TOO_SMALL = 2000.0
"""Their p1. Only a lesson that may overflow can meet it."""
_MOST_ITERATIONS = 8
"""Of a phase. Theirs came to rest within eight; points can also circle for ever."""


def _numbered(keys: Sequence[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return ints([numbers.setdefault(key, len(numbers)) for key in keys])


class Field:
    """The three kinds of gravitational point, and the costs that they exert."""

    def __init__(self, problem: Problem) -> None:
        self.problem, lessons, plan = problem, problem.lessons, problem.inputs.plan
        centre = np.mean(list(plan.values()), axis=0) if plan else np.zeros(2)
        places = np.array(
            [plan.get(room.building, centre) for room in problem.inputs.rooms]
        ).reshape(-1, 2)
        digits = (re.findall(r"[0-9]{1,6}", room.name) for room in problem.inputs.rooms)
        numbers = np.array(
            [int(found[-1]) if found else at for at, found in enumerate(digits)], float
        ).reshape(-1, 1)
        cohorts = [each.cohorts[0] if each.cohorts else (each.department, 0) for each in lessons]
        classes = _numbered([each.classes for each in lessons])
        self.groups = [
            _numbered([programme for programme, _year in cohorts]),
            _numbered(cohorts),
            classes,
        ]
        self.coordinates = [places, numbers, numbers]
        homes = np.array([plan.get(each.home, centre) for each in lessons]).reshape(-1, 2)
        years = np.array([year for _programme, year in cohorts], float).reshape(-1, 1)
        self.points: list[Floats] = [
            _means(self.groups[0], homes, homes),
            years,
            classes.reshape(-1, 1) + 1.0,
        ]
        """For each phase, the point that draws each lesson."""
        self.penalties = self._penalties(places)

    def _penalties(self, places: Floats) -> Floats:
        problem = self.problem
        lessons, rooms = problem.candidates.owners, problem.candidates.items
        units = _numbered([each.units for each in problem.lessons])
        penalties: Floats = np.zeros(len(rooms)) + _TOO_SMALL * (
            problem.fill_of(lessons, rooms) > 1
        )
        for number, kind in enumerate(dict.fromkeys(each.units for each in problem.lessons)):
            # Their p2: another centre's room costs the breadth of one's own centre.
            is_own = np.array([room.owner in kind for room in problem.inputs.rooms], dtype=bool)
            own = np.unique(places[is_own], axis=0)
            breadth = np.linalg.norm(own[:, None] - own, axis=2).max(initial=0)
            penalties += breadth * ((units[lessons] == number) & ~is_own[rooms])
        return penalties

    def distances(self, phase: int, lessons: Ints, rooms: Ints) -> Floats:
        found: Floats = np.linalg.norm(
            self.coordinates[phase][rooms] - self.points[phase][lessons], axis=1
        )
        return found

    def costs(self, phase: int) -> Floats:
        pairs = self.problem.candidates.owners, self.problem.candidates.items
        return sum((self.distances(each, *pairs) for each in range(phase + 1)), self.penalties)

    def adjust(self, phase: int, assignment: Ints) -> bool:
        """Returns whether any point moved."""
        old, placed = self.points[phase], assignment != UNPLACED
        if placed.any():
            self.points[phase] = _means(
                self.groups[phase], self.coordinates[phase][assignment], old, placed
            )
        return not np.allclose(old, self.points[phase], atol=0.01)

    def settle(
        self, phase: int, matcher: Matcher, control: Control, assignment: Ints
    ) -> tuple[Ints, int]:
        for iteration in range(1, _MOST_ITERATIONS + 1):
            found = Filling(self.problem, self.costs(phase), matcher=matcher).fill(
                control.part(1.0)
            )
            if control.should_stop():  # So this one is unfinished.
                return (found if phase == 0 and iteration == 1 else assignment), iteration
            assignment = found
            control.on_progress((phase + iteration / _MOST_ITERATIONS) / 3)
            if not self.adjust(phase, assignment):
                break
        return assignment, iteration

    def report(self, assignment: Ints, iterations: int) -> Outcome:
        """An allocation is unfavourable if the room is too small, or if there is none."""
        problem, lessons = self.problem, ints(np.flatnonzero(assignment != UNPLACED))
        metres = self.distances(0, lessons, assignment[lessons])
        favourable = int((problem.fill_of(lessons, assignment[lessons]) <= 1).sum())
        figures = {
            "paper_cost": self.costs(2)[problem.entries_of(assignment)].sum(),
            "total_distance": metres.sum(),
            "mean_distance": metres.sum() / max(1, len(metres)),
            "greatest_distance": metres.max(initial=0),
            "favourable": favourable,
            "unfavourable": len(problem) - favourable,
            "iterations": iterations,
        }
        return Outcome(assignment, figures={name: float(value) for name, value in figures.items()})


def _means(
    groups: Ints, points: Floats, otherwise: Floats, counted: np.ndarray | bool = True
) -> Floats:
    """For each lesson, the mean point of its group's counted lessons."""
    weights = np.ones(len(groups)) * counted
    totals = np.stack([np.bincount(groups, weights * axis)[groups] for axis in points.T], axis=1)
    counts = np.bincount(groups, weights)[groups, None]
    return np.where(counts > 0, totals / np.maximum(counts, 1), otherwise)


def _three_phases(problem: Problem, control: Control, matcher: Matcher) -> Outcome:
    field, assignment, iterations = Field(problem), problem.empty_assignment(), 0
    for phase in range(3):
        assignment, used = field.settle(phase, matcher, control, assignment)
        iterations += used
    if control.should_stop():
        assignment = no_less_than_hungarian(problem, assignment)
    return field.report(assignment, iterations)


def cap_a(problem: Problem, control: Control) -> Outcome:
    return _three_phases(problem, control, assign)


def cap_ba(problem: Problem, control: Control) -> Outcome:
    return _three_phases(problem, control, assign_bottleneck)
