"""A campus's demand as a week: which lessons get new times, and what the others occupy."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from allocation.solver.arrays import Flags, Ints, ints
from allocation.solver.inputs import NO_SLOT, Slot
from allocation.solver.problem import Problem
from allocation.solver.times.demand import Demand, Span
from allocation.solver.times.rules import HC
from allocation.solver.times.strands import Strands
from allocation.solver.times.week import Course, Party, Pools, Week

_MOST_POOLS = 96
_MOST_SETS_COMPARED = 2000


class Courses:
    def __init__(self, demand: Demand, *, only_untimed: bool) -> None:
        self.demand, self.lessons, bells = demand, demand.inputs.lessons, demand.bells
        self.starts, self.ends = ints([b.start for b in bells]), ints([b.end for b in bells])
        self.shifts = np.array([bell.shift for bell in bells])
        self.fixed: list[int] = []
        alike: dict[Hashable, list[int]] = defaultdict(list)
        for index, lesson in enumerate(self.lessons):
            is_free = not (only_untimed or lesson.is_further_part) and self._may_move(index)
            if lesson.slot == NO_SLOT or is_free:
                details = replace(demand.details[index], periods=0)
                alike[replace(lesson, day=0, slot=NO_SLOT, current_room=""), details].append(index)
            else:
                self.fixed.append(index)
        self.sources = list(alike.values())
        """The lessons of each course."""
        self.standing = [*map(demand.as_it_stands, self.fixed), *demand.commitments]
        """Whatever the timetabler must work around."""
        self._held: dict[Party, set[Slot]] = defaultdict(set)
        taught: dict[Party, Flags] = defaultdict(lambda: self.during([]))
        parties = [
            *map(demand.parties, self.fixed),
            *(demand.people.at(each.classes, each.teachers) for each in demand.commitments),
        ]
        for each, held in zip(self.standing, parties, strict=True):
            for party in held:
                self._held[party].add(each.slot)
                taught[party] |= self.during(each.spans)
        self.week = Week(
            is_open=np.array([[day in bell.days for bell in bells] for day in range(7)]),
            shift_of=ints(np.unique(self.shifts, return_inverse=True)[1]),
            courses=Strands(self).joined([self._course(each) for each in self.sources]),
            relaxed=demand.relaxed,
            away={
                Party(HC.TEACHER_ONCE, name): self.during(spans)
                for name, spans in demand.away.items()
                if spans
            },
            taught=dict(taught),
            fixed_load=self.load_of(self.fixed),
        )

    def span(self, index: int) -> Span:
        lesson = self.lessons[index]
        return lesson.day, lesson.slot.start, lesson.slot.end

    def during(self, spans: Iterable[Span]) -> Flags:
        flags = np.zeros((7, len(self.starts)), bool)
        for day, start, end in spans:
            flags[day] |= (self.starts < end) & (start < self.ends)
        return flags

    def load_of(self, lessons: Iterable[int]) -> Ints:
        weekly = (self.span(index) for index in lessons if not self.lessons[index].is_further_part)
        return ints(sum((self.during([span]) for span in weekly), 0 * self.during([])))

    def _may_move(self, index: int) -> bool:
        """A lesson that does not keep to the bells has no length in periods, so it stays."""
        _day, start, end = self.span(index)
        shifts = set(self.shifts[(start <= self.starts) & (self.ends <= end)])
        is_fixed = any(group.has_fixed_times for group in self.demand.groups_of(index))
        is_fixed |= not self.demand.details[index].any_day
        return not is_fixed and start in self.starts and end in self.ends and len(shifts) == 1

    def _course(self, sources: list[int]) -> Course:
        demand, groups = self.demand, self.demand.groups_of(sources[0])
        held = [
            self.during([self.span(each)]) for each in sources if self.lessons[each].slot != NO_SLOT
        ]
        untimed = [each for each in sources if self.lessons[each].slot == NO_SLOT]
        periods = int(np.sum(held)) + sum(demand.details[each].periods for each in untimed)
        hours = ~self.during(span for group in groups for span in group.unavailable)
        for shift in (asked := {group.shift for group in groups if group.shift}):
            hours &= np.char.lower(self.shifts) == shift.lower()
        if held and not asked:
            hours &= np.isin(self.shifts, self.shifts[np.any(held, axis=(0, 1))])
        lengths = [] if untimed else [int(each.sum()) for each in held]
        stated_least = max(group.least_daily for group in groups)
        most = min(filter(None, (group.most_daily for group in groups)), default=0) or max(
            stated_least + periods % (stated_least or 1),
            max(lengths, default=max(-(-periods // 3), 2 + periods % 2)),
        )
        in_pairs = most >= 3 or (most == 2 and periods % 2 == 0)
        return Course(
            label=self.lessons[sources[0]].label,
            periods=periods,
            parties=demand.parties(sources[0]),
            hours=hours,
            least_daily=min(periods, most, stated_least or min(lengths, default=1 + in_pairs)),
            most_daily=most,
            least_days=max(group.least_days for group in groups) or len(lengths),
            busy=self._busy(sources[0]),
            dates=demand.details[sources[0]].dates,
        )

    def _busy(self, index: int) -> dict[Party, Flags]:
        dates, busy = self.demand.details[index].dates, {}
        for party in self.demand.parties(index):
            spans = {
                (day, slot.start, slot.end)
                for slot in self._held.get(party, ())
                for day in range(7)
                if slot.dates & dates[day]
            }
            if (flags := self.during(spans)).any():
                busy[party] = flags
        return busy

    def room_pools(self, weight: int) -> Pools:
        """The scarcest sets of rooms, each with the courses that can use no room outside it."""
        inputs, count = self.demand.inputs, len(self.sources)
        shown = [each[0] for each in self.sources] + self.fixed
        timeless = [replace(self.lessons[index], slot=NO_SLOT) for index in shown]
        candidates = Problem(replace(inputs, lessons=timeless, blocks=[])).candidates
        suits = np.zeros((len(shown), len(inputs.rooms)), bool)
        suits[candidates.owners, candidates.items] = True
        sets, counts = np.unique(np.packbits(suits[:count], axis=1), axis=0, return_counts=True)
        common = sets[np.argsort(-counts, kind="stable")[:_MOST_SETS_COMPARED]]
        pools = np.unpackbits(common, axis=1, count=len(inputs.rooms)).astype(bool)
        pools = np.vstack([pools[pools.any(axis=1)], suits.any(axis=0)])
        members = (suits.astype(np.float32) @ (~pools.T).astype(np.float32) == 0) & suits.any(
            axis=1, keepdims=True
        )
        occupied = np.array([self.during([self.span(index)]).ravel() for index in self.fixed])
        occupied = occupied.reshape(len(self.fixed), self.week.is_open.size).astype(np.float32)
        periods = np.append([course.periods for course in self.week.courses], occupied.sum(axis=1))
        pressure = periods @ members / np.maximum(1, pools.sum(axis=1))
        order = np.argsort(-pressure, kind="stable")
        supply = np.maximum(0, self._free_rooms() @ pools.T - occupied.T @ members[count:])
        # However few want them, rooms that are all taken at some time must be known to be.
        runs_out = (supply[self.week.is_open.ravel()] == 0).any(axis=0)
        rest = order[_MOST_POOLS:]
        chosen = np.append(order[:_MOST_POOLS], rest[runs_out[rest]][:_MOST_POOLS])
        return Pools(
            members[:count, chosen],
            ints(supply[:, chosen]).reshape(*self.week.is_open.shape, -1),
            ints([weight] * len(chosen)),
        )

    def _free_rooms(self) -> np.ndarray:
        """By slot and room."""
        inputs, dates = self.demand.inputs, [0] * 7
        for pattern in {each.dates for each in self.demand.details}:
            dates = [known | more for known, more in zip(dates, pattern, strict=True)]
        index = {room.name: at for at, room in enumerate(inputs.rooms)}
        free = np.ones((*self.week.is_open.shape, len(index)), np.float32)
        for block in inputs.blocks:
            for day in range(7) if block.room in index else ():
                if block.slot.overlaps(Slot(dates[day], 0, 24 * 60)):
                    free[
                        self.during([(day, block.slot.start, block.slot.end)]), index[block.room]
                    ] = 0
        return free.reshape(self.week.is_open.size, -1)
