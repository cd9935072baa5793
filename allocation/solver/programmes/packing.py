"""The set-packing model of Phillips, Waterer, Ehrgott and Ryan, for some of a problem's lessons.

A column gives a room to a pattern: a set of one class's meetings. Where rooms per class do not
matter, every pattern is a single lesson. A class with too many patterns to list, or with joint
lessons, also keeps to single lessons, and has a variable for each room that it uses.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from allocation.solver.arrays import UNPLACED, Flags, Floats, Ints, Lists, ints
from allocation.solver.goals import Goal
from allocation.solver.problem import Problem
from allocation.solver.programmes.linear import Programme

_MOST_MEETINGS_IN_PATTERNS = 3
Terms = tuple[Ints, Floats]
"""Variables, and their coefficients."""


class Packing:
    def __init__(
        self, problem: Problem, lessons: Ints, assignment: Ints, goals: Sequence[Goal]
    ) -> None:
        self.problem, self.lessons, self.assignment = problem, lessons, assignment
        self.programme = Programme()
        self._is_ours = np.bincount(lessons, minlength=len(problem)) > 0
        classes = np.unique(problem.classes.items[problem.classes.gather(lessons)[1]])
        classes = classes[problem.meetings.sizes[classes] > 1]
        counts_rooms = any(goal.extra_room for goal in goals)
        self.classes = classes if counts_rooms else classes[problem.is_tied[classes]]
        self.patterns, self.class_of_pattern = self._list_patterns()
        """The candidate entries of each column, and its class or -1."""
        entries = self.patterns.items
        self.lesson_of, self.room_of = (
            problem.candidates.owners[entries],
            problem.candidates.items[entries],
        )
        self.columns = self.programme.variables(len(self.patterns), self._columns_in_use())
        self.column_of = self.columns[self.patterns.owners]
        self._one_room_for_a_lesson()
        self._a_room_for_those_owed_one()
        self._one_lesson_in_a_room()
        self._one_building_for_a_bond()
        self.room_uses = self._count_rooms()

    def _meetings(self, group: int) -> Ints:
        """A model that is only for a bound may have just some of a class's lessons."""
        meetings = self.problem.meetings[group]
        return meetings[self._is_ours[meetings]]

    def _list_patterns(self) -> tuple[Lists, Ints]:
        problem, candidates = self.problem, self.problem.candidates
        blocks, owners, in_patterns = [], [], []
        for group in self.classes.tolist():
            meetings = self._meetings(group)
            if (
                len(meetings) > _MOST_MEETINGS_IN_PATTERNS
                or (problem.classes.sizes[meetings] > 1).any()
            ):
                continue
            in_patterns += meetings.tolist()
            for size in range(1, len(meetings) + 1):
                for pattern in combinations(meetings.tolist(), size):
                    rooms, counts = np.unique(
                        np.concatenate([candidates[each] for each in pattern]), return_counts=True
                    )
                    rooms = rooms[counts == size]
                    found = [
                        candidates.starts[each] + np.searchsorted(candidates[each], rooms)
                        for each in pattern
                    ]
                    blocks.append(np.transpose(found))
                    owners.append(group)
        blocks.append(
            candidates.gather(np.setdiff1d(self.lessons, ints(in_patterns)))[1].reshape(-1, 1)
        )
        heights = [len(block) for block in blocks]
        sizes = np.repeat([block.shape[1] for block in blocks], heights)
        items = np.concatenate([block.ravel() for block in blocks])
        return Lists(ints(np.append(0, np.cumsum(sizes))), ints(items)), ints(
            np.repeat([*owners, -1], heights)
        )

    def _columns_in_use(self) -> Flags:
        """In each room, a class is in the largest pattern whose meetings are all there."""
        there = self.assignment[self.lesson_of] == self.room_of
        sizes = self.patterns.sizes
        holds: Flags = np.bincount(self.patterns.owners, there, len(sizes)) == sizes
        for column in np.flatnonzero(holds & (self.class_of_pattern >= 0)).tolist():
            rooms = self.assignment[self._meetings(self.class_of_pattern[column])]
            holds[column] = (rooms == self.room_of[self.patterns.starts[column]]).sum() == sizes[
                column
            ]
        return holds

    def _at_most_one(self, keys: np.ndarray, variables: Ints) -> None:
        _keys, rows, counts = np.unique(keys, return_inverse=True, return_counts=True)
        is_binding = counts > 1
        number, kept = np.cumsum(is_binding) - 1, is_binding[rows]
        self.programme.rows(int(is_binding.sum()), (number[rows[kept]], variables[kept], 1), most=1)

    def _one_room_for_a_lesson(self) -> None:
        self._at_most_one(self.lesson_of, self.column_of)

    def _a_room_for_those_owed_one(self) -> None:
        """Or for a rival. A model that lacks one of the rivals cannot ask that."""
        problem, rivals = self.problem, self.problem.rivals
        lacks_one = np.bincount(rivals.owners, ~self._is_ours[rivals.items], len(problem)) > 0
        if not len(owed := self.lessons[(problem.is_owed & ~lacks_one)[self.lessons]]):
            return
        places, links = rivals.gather(owed)
        rows = np.append(np.arange(len(owed)), places)
        served, items = self._items_of.gather(np.append(owed, rivals.items[links]))
        columns = self.column_of[self._items_of.items[items]]
        self.programme.rows(len(owed), (rows[served], columns, 1), least=1)

    @cached_property
    def _items_of(self) -> Lists:
        """By lesson, its places in `lesson_of`."""
        one_each = Lists(ints(np.arange(len(self.lesson_of) + 1)), self.lesson_of)
        return one_each.transposed(len(self.problem))

    def _one_lesson_in_a_room(self) -> None:
        moments = self.problem.slots.moments_of
        places, links = moments.gather(self.problem.slot_of[self.lesson_of])
        keys = (
            moments.items[links].astype(np.int64) * len(self.problem.rooms) + self.room_of[places]
        )
        self._at_most_one(keys, self.column_of[places])

    def _one_building_for_a_bond(self) -> None:
        problem, width = self.problem, len(self.problem.rooms)
        bonds_of = problem.bonds.transposed(len(problem))
        places, links = bonds_of.gather(self.lesson_of)
        keys = (
            bonds_of.items[links].astype(np.int64) * width + problem.buildings[self.room_of[places]]
        )
        pairs, pair_of = np.unique(keys, return_inverse=True)
        there = (self.assignment[self.lesson_of] == self.room_of)[places]
        is_there = self.programme.variables(len(pairs), np.bincount(pair_of, there, len(pairs)) > 0)
        rows, row_of = np.unique(
            pair_of * len(problem) + self.lesson_of[places], return_inverse=True
        )
        self.programme.rows(
            len(rows),
            (row_of, self.column_of[places], 1),
            (np.arange(len(rows)), is_there[rows // len(problem)], -1),
            most=0,
        )
        self._at_most_one(pairs // width, is_there)

    def _count_rooms(self) -> tuple[Ints, Ints]:
        """Variables that are 1 for each room that a class uses, and the class of each."""
        problem, width = self.problem, len(self.problem.rooms)
        is_pattern = self.class_of_pattern >= 0
        singles = np.flatnonzero(~is_pattern[self.patterns.owners])
        places, links = problem.classes.gather(self.lesson_of[singles])
        counted = np.isin(problem.classes.items[links], self.classes)
        singles, groups = singles[places[counted]], problem.classes.items[links[counted]]
        pairs, pair_of = np.unique(
            groups.astype(np.int64) * width + self.room_of[singles], return_inverse=True
        )
        there = self.assignment[self.lesson_of[singles]] == self.room_of[singles]
        uses = self.programme.variables(len(pairs), np.bincount(pair_of, there, len(pairs)) > 0)
        rows = np.arange(len(singles))
        self.programme.rows(
            len(rows), (rows, self.column_of[singles], 1), (rows, uses[pair_of], -1), most=0
        )
        variables = np.append(self.columns[is_pattern], uses)
        owners = ints(np.append(self.class_of_pattern[is_pattern], pairs // width))
        first_rooms = self.room_of[self.patterns.starts[:-1][is_pattern]]
        self._at_most_one(
            self.class_of_pattern[is_pattern].astype(np.int64) * width + first_rooms,
            self.columns[is_pattern],
        )
        tied = problem.is_tied[owners]
        self._at_most_one(owners[tied], variables[tied])
        return variables, owners

    @cached_property
    def _extra_rooms(self) -> Ints:
        uses, owners = self.room_uses
        start = [
            max(0, len(set(self.assignment[self.problem.meetings[each]].tolist()) - {UNPLACED}) - 1)
            for each in self.classes.tolist()
        ]
        extra = self.programme.variables(
            len(self.classes), start, most=self.problem.meetings.sizes[self.classes]
        )
        rows = np.arange(len(self.classes))
        self.programme.rows(
            len(rows), (np.searchsorted(self.classes, owners), uses, 1), (rows, extra, -1), most=1
        )
        return extra

    @cached_property
    def _walks(self) -> Terms:
        """A pair counts when its first lesson is in some building and its second in another."""
        problem = self.problem
        ours = problem.walks[np.isin(problem.walks, self.lessons).all(axis=1)]
        pairs, cohorts = np.unique(ours, axis=0, return_counts=True)
        rooms = self.assignment[pairs]
        start = (rooms != UNPLACED).all(axis=1) & (np.diff(problem.buildings[rooms]).ravel() != 0)
        walks = self.programme.variables(len(pairs), start)
        items_of = self._items_of
        for walk, (first, second) in zip(walks, pairs.tolist(), strict=True):
            here, there = (
                problem.buildings[self.room_of[items_of[each]]] for each in (first, second)
            )
            buildings, row_of = np.unique(here, return_inverse=True)
            rows, elsewhere = np.nonzero(buildings[:, None] != there)
            self.programme.rows(
                len(buildings),
                (row_of, self.column_of[items_of[first]], 1),
                (rows, self.column_of[items_of[second]][elsewhere], 1),
                (np.arange(len(buildings)), walk, -1),
                most=1,
            )
        return walks, cohorts.astype(float)

    def terms(self, goal: Goal) -> Terms:
        parts: list[Terms] = [(self.column_of, goal.gains[self.patterns.items])]
        if goal.extra_room:
            parts.append((self._extra_rooms, np.full(len(self.classes), -goal.extra_room)))
        if goal.walk:
            parts.append((self._walks[0], -goal.walk * self._walks[1]))
        return np.concatenate([part[0] for part in parts]), np.concatenate(
            [part[1] for part in parts]
        )

    def rooms_from(self, values: Floats) -> Ints:
        """Of `lessons`, which are in ascending order."""
        rooms, chosen = np.full(len(self.lessons), UNPLACED, np.int32), values[self.column_of] > 0.5
        rooms[np.searchsorted(self.lessons, self.lesson_of[chosen])] = self.room_of[chosen]
        return rooms
