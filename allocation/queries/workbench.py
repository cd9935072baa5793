"""A draft, or the published term, put back into the solver's terms as things stand now."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from allocation.models import Run
from allocation.problems.from_database import TermProblem, term_problem
from allocation.solver.arrays import UNPLACED, Ints, ints
from allocation.solver.problem import Problem
from allocation.solver.scorer import measure
from allocation.solver.solve import problem_for


@dataclass(frozen=True)
class Option:
    room: str
    seats: int
    occupants: list[int]
    """Indexes of the lessons that the draft has there then."""


class Workbench:
    def __init__(self, run: Run) -> None:
        self.source: TermProblem = term_problem(run)
        self.problem: Problem = problem_for(self.source.inputs, run.method)
        self.parts_of = self.source.indexes()
        self.index_of = {pk: parts[0] for pk, parts in self.parts_of.items()}

    def _assignment(self, names: list[str]) -> Ints:
        return ints([self.problem.rooms.index.get(name, UNPLACED) for name in names])

    def published(self) -> Ints:
        return self._assignment(self.source.published)

    def drafted(self, run: Run) -> Ints:
        """Lessons that the run did not deal with are where they are published."""
        names = list(self.source.published)
        for index, (room, reason) in self.outcomes(run).items():
            names[index] = "" if reason else room
        return self._assignment(names)

    def outcomes(self, run: Run) -> dict[int, tuple[str, str]]:
        """By index, the room and the reason that a draft has stored."""
        found = {
            self.index_of[lesson]: (room, reason)
            for lesson, room, reason in run.placements.values_list("lesson", "room__name", "reason")
            if lesson in self.index_of
        }
        for part in run.parts.select_related("room"):
            for index in self.parts_of.get(part.lesson_id, ()):
                keys = self.source.apart.get(index, ())
                is_alike = set(keys) & set(part.keys) or not (keys or part.keys)
                if is_alike and self.source.time_of(index) == part.time:
                    found[index] = part.room.name if part.room else "", part.reason
        return found

    def measures(self, assignment: Ints) -> dict[str, Any]:
        return asdict(measure(self.problem, assignment))

    def occupants(self, assignment: Ints, index: int, room: int) -> list[int]:
        slot, there = self.problem.lessons[index].slot, np.flatnonzero(assignment == room).tolist()
        return [
            each
            for each in there
            if each != index and slot.overlaps(self.problem.lessons[each].slot)
        ]

    def options(self, assignment: Ints, index: int) -> list[Option]:
        """Free rooms first, and the cheaper first."""
        problem, rooms = self.problem, self.problem.inputs.rooms
        usable = problem.settled(assignment).candidates[index]
        costs = problem.cost_of(ints([index] * len(usable)), usable)
        options = [
            Option(rooms[room].name, rooms[room].capacity, self.occupants(assignment, index, room))
            for room in usable[np.argsort(costs, kind="stable")].tolist()
            if room != assignment[index]
        ]
        return sorted(options, key=lambda option: len(option.occupants))
