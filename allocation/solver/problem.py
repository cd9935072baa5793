"""The inputs as the arrays that every method works on."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from itertools import combinations

import numpy as np

from allocation.solver.arrays import UNPLACED, Flags, Floats, Ints, Lists, ints
from allocation.solver.inputs import Inputs, Preferences
from allocation.solver.pins import honoured, rivals_among
from allocation.solver.rooms import RoomTable
from allocation.solver.rules import SUITABILITY, Rule, is_large_enough
from allocation.solver.slots import Slots
from allocation.solver.travel import consecutive_pairs

REFERENCE_METRES = 500
"""An hour this far from home costs the distance weight."""


class Problem:
    """An assignment is valid if it keeps within `candidates`, puts no two overlapping lessons in
    one room, gives no tied class two rooms, and gives no bond two buildings. A method's must also
    honour each pin, or else one of that pin's rivals.
    """

    def __init__(self, inputs: Inputs, *, settled_by: Ints | None = None) -> None:
        """With `settled_by`, rival pins are decided for good: those that it honours win."""
        self.inputs = inputs
        self.lessons = inputs.lessons
        self.weights = inputs.weights
        self.rooms = RoomTable(inputs)
        self.slots = Slots(lesson.slot for lesson in self.lessons)
        self.slot_of = ints([self.slots.index[lesson.slot] for lesson in self.lessons])
        self.day = ints([lesson.day for lesson in self.lessons])
        self.start = ints([lesson.slot.start for lesson in self.lessons])
        self.end = ints([lesson.slot.end for lesson in self.lessons])
        self.minutes = self.end - self.start
        self.share = np.array([lesson.share for lesson in self.lessons])
        self.is_further_part = np.array([each.is_further_part for each in self.lessons], dtype=bool)
        self.hours = self.minutes / 60 * self.share
        """Of one meeting, by which the cost of a week is counted."""
        self.meets = ints([lesson.slot.dates.bit_count() for lesson in self.lessons])
        self.term_minutes = self.minutes * self.meets
        self.term_hours = self.term_minutes / 60
        """Of all its dates, by which lessons are ranked in a shortage."""
        self.students = ints([lesson.students for lesson in self.lessons])
        self.attending = self.students - np.array([lesson.absent for lesson in self.lessons])
        """On an average date. A room must seat all the `students`."""
        self.classes, self.is_tied = self._number_classes()
        """The classes of each lesson. Meetings that need other features count as another class."""
        self.class_count = len(self.is_tied)
        self.meetings = self.classes.transposed(self.class_count)
        """The lessons of each class. Those of a tied class may use only one room between them."""
        self.current = ints(
            [self.rooms.index.get(each.current_room, UNPLACED) for each in self.lessons]
        )
        self.has_current = np.array([bool(each.current_room) for each in self.lessons], dtype=bool)
        self.blocked = self._mark_blocks()
        """By slot and room."""
        self._suitable: dict[Hashable, Ints] = {}
        self._held_by_pins = np.zeros_like(self.blocked)
        self._is_restricted = np.asarray(self.blocked.any(axis=1))
        self._tied_to: dict[int, int] = {}
        wishes = self._usable_pins()
        self.rivals = rivals_among(self, wishes)
        self.pins = honoured(self, wishes, self.rivals, settled_by)
        """An assignment of pinned lessons alone. A method may choose otherwise between rivals."""
        if settled_by is not None:
            self.rivals = Lists.linking(len(self), [])
        self._hold_for_pins()
        self.candidates = Lists.of([self._candidates(index) for index in range(len(self))])
        """For each lesson, in ascending order, the rooms that no hard rule denies it."""

    def __len__(self) -> int:
        return len(self.lessons)

    def empty_assignment(self) -> Ints:
        return np.full(len(self), UNPLACED, dtype=np.int32)

    def by_whole_lesson(self, flags: Flags) -> Flags:
        """Flags the first part of each lesson that has any part flagged."""
        whole = np.cumsum(~self.is_further_part)
        found: Flags = np.isin(whole, whole[flags]) & ~self.is_further_part
        return found

    def fully_placed(self, assignment: Ints) -> Flags:
        """The first part of each lesson that has a room for every part."""
        flags: Flags = ~(self.is_further_part | self.by_whole_lesson(assignment == UNPLACED))
        return flags

    def settled(self, assignment: Ints) -> "Problem":
        """With no rivals left, so that no other lesson can use what its pins hold."""
        return Problem(self.inputs, settled_by=assignment) if len(self.rivals.items) else self

    @cached_property
    def is_owed(self) -> Flags:
        """Lessons that get a room whatever it costs, unless a rival does.

        They are the pinned, and those that have no date and so are in nobody's way.
        """
        is_pinned = np.array([bool(each.pinned_room) for each in self.lessons], dtype=bool)
        is_apart = (self.meets == 0) & ~self.has_ties & (self.partners.sizes == 0)
        owed: Flags = (is_pinned | is_apart) & (self.candidates.sizes > 0)
        return owed

    @cached_property
    def has_ties(self) -> Flags:
        return np.bincount(self.classes.owners, self.is_tied[self.classes.items], len(self)) > 0

    def ties_of(self, index: int) -> Ints:
        groups = self.classes[index]
        return groups[self.is_tied[groups]]

    def verdicts(self, index: int) -> dict[Rule, Flags]:
        """For each hard rule, the rooms that it lets this lesson have."""
        lesson, slot = self.lessons[index], self.slot_of[index]
        return {
            **{rule: allows(lesson, self.rooms) for rule, allows in SUITABILITY.items()},
            Rule.FREE: ~self.blocked[slot],
            Rule.UNPINNED: ~self._held_by_pins[slot] | (self.pins[index] != UNPLACED),
            Rule.SAME_ROOM: self._keeps_ties(index, ints(np.arange(len(self.rooms)))),
        }

    @cached_property
    def costs(self) -> Floats:
        """Of each item of `candidates`."""
        return self.cost_of(self.candidates.owners, self.candidates.items)

    def cost_of(self, lessons: Ints, rooms: Ints) -> Floats:
        """Of putting each of these lessons in the matching room, extra rooms aside."""
        weights, fill = self.weights, self.fill_of(lessons, rooms)
        cost: Floats = self.hours[lessons] * (
            np.where(fill <= 1, weights.empty_seats * (1 - fill), weights.overflow * fill)
            + weights.distance * (self.metres_of(lessons, rooms) / REFERENCE_METRES) ** 2
            - weights.preference * self.preference_of(lessons, rooms)
        )
        return cost

    def fill_of(self, lessons: Ints, rooms: Ints) -> Floats:
        return self.students[lessons] / np.maximum(1, self.rooms.capacity[rooms])

    def metres_of(self, lessons: Ints, rooms: Ints) -> Floats:
        home_of, table = self._metres
        return table[home_of[lessons], rooms]

    def preference_of(self, lessons: Ints, rooms: Ints) -> Floats:
        kinds, kind_of = self._preferences
        scores = np.zeros(len(lessons))
        order = np.argsort(kind_of[lessons], kind="stable")
        present, starts = np.unique(kind_of[lessons][order], return_index=True)
        for kind, members in zip(present, np.split(order, starts[1:]), strict=False):
            scores[members] = self.rooms.scores(kinds[kind])[rooms[members]]
        return scores

    @cached_property
    def _metres(self) -> tuple[Ints, Floats]:
        homes: dict[str, int] = {"": 0}
        home_of = ints([homes.setdefault(lesson.home, len(homes)) for lesson in self.lessons])
        return home_of, np.array([self.rooms.metres_from(home) for home in homes])

    @cached_property
    def _preferences(self) -> tuple[list[Preferences], Ints]:
        kinds: dict[Preferences, int] = {}
        kind_of = [kinds.setdefault(lesson.preferences, len(kinds)) for lesson in self.lessons]
        return list(kinds), ints(kind_of)

    @cached_property
    def departments(self) -> tuple[list[str], Ints]:
        """Their names, and each lesson's place among those."""
        names, of_lesson = np.unique(
            [each.department for each in self.lessons], return_inverse=True
        )
        return names.tolist(), ints(of_lesson)

    @cached_property
    def buildings(self) -> Ints:
        """A number for the building of each room."""
        return ints(
            np.unique([room.building for room in self.inputs.rooms], return_inverse=True)[1]
        )

    @cached_property
    def bonds(self) -> Lists:
        """The lessons of each."""
        members = defaultdict(list)
        for index, lesson in enumerate(self.lessons):
            for key in lesson.bonds:
                members[key].append(index)
        return Lists.of([each for each in members.values() if len(each) > 1])

    @cached_property
    def partners(self) -> Lists:
        """For each lesson, the others with which it shares a bond."""
        bonds = (self.bonds[bond].tolist() for bond in range(len(self.bonds)))
        return Lists.linking(len(self), [pair for each in bonds for pair in combinations(each, 2)])

    def keeps_bonds(self, index: int, rooms: Ints, assignment: Ints) -> Flags:
        theirs = assignment[self.partners[index]]
        same = self.buildings[rooms, None] == self.buildings[theirs[theirs != UNPLACED]]
        keeps: Flags = same.all(axis=1)
        return keeps

    @cached_property
    def walks(self) -> Ints:
        """Rows of two lessons, one straight after the other, for each cohort that has both."""
        return consecutive_pairs(self.lessons)

    def entries_of(self, assignment: Ints) -> Flags:
        """Which items of `candidates` an assignment uses."""
        used: Flags = self.candidates.items == assignment[self.candidates.owners]
        return used

    def _number_classes(self) -> tuple[Lists, Flags]:
        numbers: dict[Hashable, int] = {}
        classes = Lists.of(
            [
                [numbers.setdefault((key, lesson.features), len(numbers)) for key in lesson.classes]
                for lesson in self.lessons
            ]
        )
        tied = np.zeros(len(numbers), dtype=bool)
        tied[[numbers[key, each.features] for each in self.lessons for key in each.same_room]] = (
            True
        )
        return classes, tied

    def _keeps_ties(self, index: int, rooms: Ints) -> Flags:
        keeps = np.ones(len(rooms), dtype=bool)
        for group in self.classes[index].tolist():
            if group in self._tied_to:
                keeps &= rooms == self._tied_to[group]
        return keeps

    def _mark_blocks(self) -> Flags:
        blocked = np.zeros((len(self.slots), len(self.rooms)), dtype=bool)
        for block in self.inputs.blocks:
            if block.room in self.rooms.index:
                blocked[self.slots.overlapping(block.slot), self.rooms.index[block.room]] = True
        return blocked

    def _usable_pins(self) -> Ints:
        wishes = self.empty_assignment()
        for index, lesson in enumerate(self.lessons):
            if lesson.pinned_room and len(rooms := self._usable(index)):
                wishes[index] = rooms[0]
        return wishes

    def _hold_for_pins(self) -> None:
        """No other lesson can use what a pin with no rival holds."""
        for index in np.flatnonzero((self.pins != UNPLACED) & (self.rivals.sizes == 0)).tolist():
            slots, room = self.slots.overlaps[self.slot_of[index]], self.pins[index]
            self._held_by_pins[slots, room] = self._is_restricted[slots] = True
            self._tied_to |= dict.fromkeys(self.ties_of(index).tolist(), room)

    def _candidates(self, index: int) -> Ints:
        return self._usable(index) if self.pins[index] == UNPLACED else self.pins[index : index + 1]

    def _usable(self, index: int) -> Ints:
        lesson, slot = self.lessons[index], self.slot_of[index]
        # Many lessons differ only in size and time, so the other rules are applied once for all.
        needs = (
            lesson.has_default_rule,
            lesson.pinned_room,
            lesson.units,
            lesson.allowed,
            lesson.features,
        )
        if needs not in self._suitable:
            verdicts = [
                allows(lesson, self.rooms)
                for rule, allows in SUITABILITY.items()
                if rule != Rule.SIZE
            ]
            self._suitable[needs] = ints(np.flatnonzero(np.all(verdicts, axis=0)))
        usable = self._suitable[needs]
        usable = usable[is_large_enough(lesson, self.rooms)[usable]]
        if self._is_restricted[slot]:
            usable = usable[~(self.blocked[slot] | self._held_by_pins[slot])[usable]]
        return usable[self._keeps_ties(index, usable)] if self._tied_to else usable
