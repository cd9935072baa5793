"""Where and when a lesson could go, in a timetable that otherwise stays as it is."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from allocation.solver.arrays import UNPLACED, Ints, ints
from allocation.solver.inputs import Slot
from allocation.solver.problem import Problem
from allocation.solver.rules import SUITABILITY
from allocation.solver.times.demand import Commitment, Demand, Span
from allocation.solver.times.rules import HC
from allocation.solver.times.week import Party
from allocation.solver.travel import LONGEST_BREAK

_ROOMS_OFFERED = 3
_IMMOVABLE = -1


class Step(NamedTuple):
    lesson: int
    day: int
    slot: Slot
    room: int


class Openings:
    def __init__(self, demand: Demand, problem: Problem, rooms: Ints) -> None:
        self.demand, self.problem, self.lessons, self.rooms = (
            demand,
            problem,
            problem.lessons,
            rooms,
        )
        self.promised: set[int] = set()
        self.keeps_day_rules = True
        self._held: dict[Slot, list[tuple[int, int]]] = defaultdict(list)
        self._busy: dict[Party, list[tuple[int, Slot]]] = defaultdict(list)
        self._of_class: dict[Hashable, list[tuple[int, Commitment]]] = defaultdict(list)
        self._holders: dict[Slot, dict[int, list[int]]] = {}
        self._suitable: dict[int, list[int]] = {}
        for index, lesson in enumerate(self.lessons):
            self._held[lesson.slot].append((int(rooms[index]), index))
            self._commit(index, demand.as_it_stands(index))
        for commitment in demand.commitments:
            self._commit(_IMMOVABLE, commitment)
        for block in demand.inputs.blocks:
            self._held[block.slot].append(
                (problem.rooms.index.get(block.room, UNPLACED), _IMMOVABLE)
            )
        self._starts, self._taught = self._teaching_hours()

    def _commit(self, index: int, meetings: Commitment) -> None:
        for party in self.demand.people.at(meetings.classes, meetings.teachers):
            self._busy[party].append((index, meetings.slot))
        for key in meetings.classes:
            self._of_class[key, meetings.features].append((index, meetings))

    def _teaching_hours(self) -> tuple[list[tuple[int, int]], np.ndarray]:
        """By the bells, or else by when lessons begin and are under way."""
        spans = {
            (each.day, each.slot.start, each.slot.end)
            for each in self.lessons
            if not each.is_further_part
        }
        if bells := self.demand.bells:
            ends = {bell.shift: bell.end for bell in bells}
            spans = {(day, bell.start, ends[bell.shift]) for bell in bells for day in bell.days}
        taught = np.zeros((7, 24 * 60), bool)
        for day, start, end in spans:
            taught[day, start:end] = True
        return sorted({span[:2] for span in spans}), taught

    def parties(self, index: int) -> list[Party]:
        ignored = {HC.ROOM_ONCE, *self.demand.relaxed}
        return [party for party in self.demand.parties(index) if party.rule not in ignored]

    def changes_time(self, step: Step) -> bool:
        return step.slot != self.lessons[step.lesson].slot

    def promise(self, steps: tuple[Step, ...]) -> None:
        """What they take is taken. What they give up stays taken, as they may not be accepted."""
        self._holders.clear()
        for step in steps:
            self.promised.add(step.lesson)
            self._held[step.slot].append((step.room, _IMMOVABLE))
            moved = replace(self.demand.as_it_stands(step.lesson), slot=step.slot, weekday=step.day)
            self._commit(step.lesson, moved)

    def holders(self, slot: Slot) -> dict[int, list[int]]:
        if slot not in self._holders:
            found = defaultdict(list)
            for other, pairs in self._held.items():
                for room, index in pairs if slot.overlaps(other) else ():
                    found[room].append(index)
            self._holders[slot] = dict(found)
        return self._holders[slot]

    def _tied_rooms(self, index: int) -> set[int]:
        problem = self.problem
        tied = problem.ties_of(index).tolist()
        siblings = {each for group in tied for each in problem.meetings[group].tolist()} - {index}
        return set(self.rooms[list(siblings)].tolist())

    def suitable(self, index: int) -> list[int]:
        """At any time, the cheapest first."""
        if index not in self._suitable:
            problem, lesson = self.problem, self.lessons[index]
            suits = np.all([rule(lesson, problem.rooms) for rule in SUITABILITY.values()], axis=0)
            rooms = ints(np.flatnonzero(suits))
            costs = problem.cost_of(ints([index] * len(rooms)), rooms)
            ranked = rooms[np.argsort(costs, kind="stable")].tolist()
            if tied := self._tied_rooms(index):
                # If none of its class has a room yet, all must be offered the same one.
                one = min(tied - {UNPLACED}, default=rooms[0] if len(rooms) else UNPLACED)
                ranked = [room for room in ranked if room == one]
            self._suitable[index] = ranked
        return self._suitable[index]

    def free_rooms(self, index: int, slot: Slot) -> list[int]:
        held = self.holders(slot)
        return [room for room in self.suitable(index) if held.get(room, [index]) == [index]]

    def _is_movable(self, index: int) -> bool:
        is_open = index != _IMMOVABLE and index not in self.promised
        return is_open and not self.lessons[index].is_further_part

    def sole_blockers(self, index: int) -> Iterator[tuple[int, int]]:
        """Rooms that one lesson alone keeps it out of, each with that lesson."""
        held = self.holders(self.lessons[index].slot)
        for room in self.suitable(index):
            if len(held.get(room, ())) == 1 and self._is_movable(held[room][0]):
                yield room, held[room][0]

    def ways_in(self, index: int, day: int, slot: Slot) -> Iterator[tuple[Step, ...]]:
        """A free room, or else one whose lessons can have another at their own times."""
        if free := self.free_rooms(index, slot):
            yield from ((Step(index, day, slot, room),) for room in free[:_ROOMS_OFFERED])
            return
        offered = 0
        for room in self.suitable(index):
            steps = [Step(index, day, slot, room)]
            for other in self.holders(slot)[room]:
                theirs = self.lessons[other]
                refuges = self.free_rooms(other, theirs.slot) if self._is_movable(other) else []
                if not (refuges := [each for each in refuges if each != room]):
                    break
                steps.append(Step(other, theirs.day, theirs.slot, refuges[0]))
            else:
                yield tuple(steps)
                if (offered := offered + 1) == _ROOMS_OFFERED:
                    return

    def _siblings(self, index: int) -> list[Span]:
        """Its classes' other lessons with the same needs, in some of the same weeks."""
        lesson, dates = self.lessons[index], self.demand.details[index].any_day
        return [
            span
            for key in lesson.classes
            for other, each in self._of_class[key, lesson.features]
            if other != index and each.slot.dates & dates
            for span in each.spans
        ]

    def _suits_its_class(self, index: int, day: int, slot: Slot, siblings: list[Span]) -> bool:
        """HC04 and HC05. It may go on breaking one that it breaks now, on its own day."""
        lesson, relaxed = self.lessons[index], self.demand.relaxed
        that_day = [(start, end) for on, start, end in siblings if on == day]

        def adjoins(ours: Slot) -> bool:
            return any(
                0 <= max(start - ours.end, ours.start - end) <= LONGEST_BREAK
                for start, end in that_day
            )

        is_new_day = day != lesson.day
        if (
            is_new_day
            and HC.REST_DAY not in relaxed
            and any(abs(s[0] - day) == 1 for s in siblings)
        ):
            return False
        must_adjoin = HC.ONE_SITTING not in relaxed and (is_new_day or adjoins(lesson.slot))
        return not (that_day and must_adjoin) or adjoins(slot)

    def other_times(self, index: int) -> list[tuple[int, Slot]]:
        """Within teaching hours, and with no new clash for its classes, teachers or curricula."""
        demand, lesson, groups = self.demand, self.lessons[index], self.demand.groups_of(index)
        if any(group.has_fixed_times for group in groups):
            return []
        barred: list[Span] = []
        shifts = set()
        if HC.CLASS_HOURS not in demand.relaxed:
            barred += [span for group in groups for span in group.unavailable]
            shifts = {group.shift.lower() for group in groups if group.shift and demand.bells}
        if HC.TEACHER_HOURS not in demand.relaxed:
            teachers = demand.details[index].teachers
            barred += [span for name in teachers for span in demand.away.get(name, ())]
        busy = {
            slot
            for party in self.parties(index)
            for other, slot in self._busy[party]
            if other != index
        }
        siblings = self._siblings(index) if self.keeps_day_rules else []
        found, length = [], lesson.slot.end - lesson.slot.start
        for day, start in () if demand.details[index].has_rooms_of_its_own else self._starts:
            slot = Slot(demand.details[index].dates[day], start, end := start + length)
            if (
                slot.dates
                and (day, start) != (lesson.day, lesson.slot.start)
                and self._suits_its_class(index, day, slot, siblings)
                and self._taught[day, start:end].sum() == length
                and shifts <= {demand.shift_at(start).lower()}
                and not any(map(slot.overlaps, busy))
                and not any(
                    on == day and begin < end and start < until for on, begin, until in barred
                )
            ):
                found.append((day, slot))
        return found
