"""CAP-VNS: variable neighbourhood search from CAP-A's first phase, under its third phase's cost.

N1 moves a lesson to an idle room of its building. N2, N3 and N4 exchange the rooms of two lessons
of one building, one programme and one year. The cost adds up over times, so each time is searched
on its own.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations

from allocation.solver.arrays import UNPLACED, Ints, ints
from allocation.solver.control import Control
from allocation.solver.floor import no_less_than_hungarian
from allocation.solver.matching import assign
from allocation.solver.methods.gravitation import Field
from allocation.solver.outcome import Outcome
from allocation.solver.problem import Problem

_IDLE_ITERATIONS = 3
Step = dict[int, int]
"""New rooms, by lesson."""


def cap_vns(problem: Problem, control: Control) -> Outcome:
    field = Field(problem)
    start, _iterations = field.settle(0, assign, control, problem.empty_assignment())
    for phase in (1, 2):
        field.adjust(phase, start)
    search, iterations = _Search(field, start, random.Random(control.seed)), 0
    times = defaultdict(list)
    for index, lesson in enumerate(problem.lessons):
        if start[index] != UNPLACED and not problem.is_tied[problem.classes[index]].any():
            times[lesson.day, lesson.slot.start].append(index)
    for done, lessons in enumerate(times.values()):
        idle = rounds = 0
        while idle < _IDLE_ITERATIONS and not control.should_stop():
            idle, rounds = 0 if search.iterate(lessons) else idle + 1, rounds + 1
        iterations = max(iterations, rounds)
        control.on_progress((1 + 2 * done / len(times)) / 3)
    found = ints(search.room)
    if control.should_stop():
        found = no_less_than_hungarian(problem, found)
    return field.report(found, iterations)


class _Search:
    def __init__(self, field: Field, start: Ints, chance: random.Random) -> None:
        problem, costs = field.problem, field.costs(2).tolist()
        self.chance, self.room = chance, start.tolist()
        self.slots, self.day = [each.slot for each in problem.lessons], problem.day.tolist()
        self.building = problem.buildings.tolist()
        first = problem.candidates.starts.tolist()
        self.costs = [
            dict(
                zip(
                    problem.candidates[index].tolist(),
                    costs[first[index] : first[index + 1]],
                    strict=True,
                )
            )
            for index in range(len(problem))
        ]
        self.held: dict[tuple[int, int], set[int]] = defaultdict(set)
        for lesson, room in enumerate(self.room):
            self.held[room, self.day[lesson]].add(lesson)

        def building_of(lesson: int) -> int:
            return int(self.building[self.room[lesson]])

        self.neighbourhoods: list[
            tuple[Callable[[int], int], Callable[[list[int]], Iterator[Step]]]
        ] = [
            (building_of, self._moves),
            (building_of, self._exchanges),
            (field.groups[0].tolist().__getitem__, self._exchanges),
            (field.groups[1].tolist().__getitem__, self._exchanges),
        ]

    def iterate(self, lessons: list[int]) -> bool:
        """Shake and descend in each neighbourhood, going back to the first after any gain."""
        at, has_gained = 0, False
        while at < len(self.neighbourhoods):
            key, steps = self.neighbourhoods[at]
            groups = defaultdict(list)
            for lesson in lessons:
                groups[key(lesson)].append(lesson)
            gains = [self._shake_and_descend(group, steps) for group in groups.values()]
            at, has_gained = (0, True) if any(gains) else (at + 1, has_gained)
        return has_gained

    def _shake_and_descend(
        self, group: list[int], steps: Callable[[list[int]], Iterator[Step]]
    ) -> bool:
        if not (options := list(steps(group))):
            return False
        before = {lesson: self.room[lesson] for lesson in group}
        if self._is_possible(shake := self.chance.choice(options)):
            self._take(shake)
        better = sorted(((self._change(step), at, step) for at, step in enumerate(steps(group))))
        self._take(
            next(
                (step for change, _at, step in better if change < 0 and self._is_possible(step)), {}
            )
        )
        if self._change(before) > 1e-9:
            return True
        self._take(before)
        return False

    def _moves(self, group: list[int]) -> Iterator[Step]:
        for lesson in group:
            here = self.room[lesson]
            for room in self.costs[lesson]:
                if room != here and self.building[room] == self.building[here]:
                    yield {lesson: room}

    def _exchanges(self, group: list[int]) -> Iterator[Step]:
        for one, other in combinations(group, 2):
            if self.room[other] in self.costs[one] and self.room[one] in self.costs[other]:
                yield {one: self.room[other], other: self.room[one]}

    def _change(self, step: Step) -> float:
        return sum(
            self.costs[each][room] - self.costs[each][self.room[each]]
            for each, room in step.items()
        )

    def _is_possible(self, step: Step) -> bool:
        return not any(
            other not in step and self.slots[lesson].overlaps(self.slots[other])
            for lesson, room in step.items()
            for other in self.held[room, self.day[lesson]]
        )

    def _take(self, step: Step) -> None:
        for lesson, room in step.items():
            self.held[self.room[lesson], self.day[lesson]].remove(lesson)
            self.held[room, self.day[lesson]].add(lesson)
            self.room[lesson] = room
