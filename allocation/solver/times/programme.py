"""Stage 1 of Bucco et al. as an integer programme: the busiest period, as light as it can be.

A variable is a whole sitting, which says HC05 without the paper's first and last periods.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from allocation.solver.arrays import Flags, Ints, Lists, ints
from allocation.solver.control import Control
from allocation.solver.programmes.linear import Programme
from allocation.solver.times.rules import HC
from allocation.solver.times.week import DayRules, Sitting, Week


@dataclass(frozen=True)
class Solution:
    sittings: list[Sitting] | None
    bound: float
    """On the peak. Infinite if it is proved that the rules cannot all hold."""

    @property
    def is_impossible(self) -> bool:
        return self.bound == math.inf


def solve_week(
    week: Week,
    control: Control,
    *,
    counted: Flags | None = None,
    start: Sequence[Sitting] = (),
    copies: Sequence[int] | None = None,
) -> Solution:
    """The peak is over the `counted` periods; with none, any valid timetable will do.

    With `copies`, each course stands for several that are alike, and the result is a relaxation.
    """
    if not (options := _options(week)):
        return Solution(None, math.inf)
    model = _Model(
        week, options, start, ints([1] * len(week.courses) if copies is None else copies)
    )
    model.daily_rules()
    model.nobody_in_two_places()
    peak = model.peak(counted, start)
    solved = model.programme.maximise(peak, -1.0, control, has_start=bool(start))
    bound = math.ceil(-solved.bound - 1e-6) if math.isfinite(solved.bound) else -solved.bound
    if solved.values is None:
        return Solution(None, max(0, bound))
    counts = np.rint(solved.values[model.chosen]).astype(int).tolist()
    found = [each for each, count in zip(options, counts, strict=True) for _ in range(count)]
    return Solution(found if copies else _joined(week, found), max(0, bound))


def _options(week: Week) -> list[Sitting]:
    """HC02 and HC07 hold by what is left out of these."""
    options = []
    for index, course in enumerate(week.courses):
        least, most = week.daily_limits(course)
        for length in range(least, most + 1) if week.holds(HC.ONE_SITTING) else [1]:
            places = np.argwhere(week.starts(index, length)).tolist()
            options += [Sitting(index, day, first, length) for day, first in places]
    return options


def _joined(week: Week, sittings: list[Sitting]) -> list[Sitting]:
    joined: list[Sitting] = []
    for each in sorted(sittings):
        last = joined[-1] if joined else None
        follows = last and each[:3] == (last.course, last.day, last.first + last.length)
        if last and follows and week.shift_of[each.first] == week.shift_of[last.first]:
            joined[-1] = last._replace(length=last.length + each.length)
        else:
            joined.append(each)
    return joined


class _Model:
    def __init__(
        self, week: Week, options: list[Sitting], start: Sequence[Sitting], copies: np.ndarray
    ) -> None:
        self.week, self.copies, self.programme = week, copies, Programme()
        self.course, self.day, first, self.length = ints(options).T
        if not week.holds(HC.ONE_SITTING):
            start = [
                each._replace(first=each.first + step, length=1)
                for each in start
                for step in range(each.length)
            ]
        known = set(start)
        self.in_start = np.array([each in known for each in options], float)
        self.chosen = self.programme.variables(
            len(options), self.in_start, most=copies[self.course]
        )
        spans = Lists(ints(np.append(0, np.cumsum(self.length))), ints([]))
        self.covering = spans.owners
        """With `slot`, a pair for each period of each option."""
        within = np.arange(len(self.covering)) - spans.starts[self.covering]
        self.slot = (self.day * week.is_open.shape[1] + first)[self.covering] + within
        wanted = copies * [course.periods for course in week.courses]
        self.programme.rows(  # HC01
            len(wanted), (self.course, self.chosen, self.length), least=wanted, most=wanted
        )

    def daily_rules(self) -> None:
        week, programme, days = self.week, self.programme, len(self.week.is_open)
        cell, count = self.course * days + self.day, len(week.courses) * days
        cells, copies = np.arange(count), np.repeat(self.copies, days)
        meets = programme.variables(count, np.bincount(cell, self.in_start, count) > 0, most=copies)
        if week.holds(HC.ONE_SITTING):  # HC05. The lengths on offer say HC03.
            programme.rows(count, (cell, self.chosen, 1), (cells, meets, -1), least=0, most=0)
        else:
            least, most = np.repeat(list(map(week.daily_limits, week.courses)), days, axis=0).T
            programme.rows(count, (cell, self.chosen, 1), (cells, meets, -least), least=0)
            programme.rows(count, (cell, self.chosen, 1), (cells, meets, -most), most=0)
        if week.holds(HC.REST_DAY):
            eves = cells[cells % days < days - 1]
            rows = np.arange(len(eves))
            programme.rows(
                len(eves), (rows, meets[eves], 1), (rows, meets[eves + 1], 1), most=copies[eves]
            )
        for strand in week.strands:
            self._rules_of(strand, meets.reshape(-1, days))

    def _rules_of(self, strand: DayRules, meets: Ints) -> None:
        """HC03 to HC05 again, for its courses together. `meets` is by course and day."""
        programme, (days, width) = self.programme, strand.fixed.shape
        fixed, each_day = strand.fixed.ravel(), np.arange(days)
        options = np.searchsorted(self.course, [[each, each + 1] for each in strand.courses])
        bounds = np.searchsorted(self.covering, options)
        ours = np.concatenate([np.arange(*pair) for pair in bounds])
        in_start = np.bincount(self.slot[ours], self.in_start[self.covering[ours]], fixed.size) > 0
        active = programme.variables(days, in_start.reshape(days, width).any(axis=1))
        theirs = meets[strand.courses]
        rows = np.arange(theirs.size).reshape(theirs.shape)
        programme.rows(theirs.size, (rows, theirs, 1), (rows, active, -1), most=0)
        if self.week.holds(HC.REST_DAY):
            eves = each_day[:-1]
            programme.rows(days - 1, (eves, active[:-1], 1), (eves, active[1:], 1), most=1)
        ours = ours[~fixed[self.slot[ours]]]
        slots, chosen, had = self.slot[ours], self.chosen[self.covering[ours]], strand.fixed.sum(1)
        daily = slots // width, chosen, 1
        programme.rows(days, daily, (each_day, active, had - strand.least), least=0)
        programme.rows(days, daily, (each_day, active, had - strand.most), most=0)
        if strand.is_unbroken:
            # A period begins a run if it is used and the one before is not.
            rises = np.diff(ints(in_start | fixed).reshape(days, width), prepend=0).ravel()
            begins, cells = programme.variables(fixed.size, rises > 0), np.arange(fixed.size)
            is_followed = slots % width < width - 1
            programme.rows(
                fixed.size,
                (cells, begins, 1),
                (slots, chosen, -1),
                (slots[is_followed] + 1, chosen[is_followed], 1),
                least=np.diff(ints(strand.fixed), prepend=0).ravel(),
            )
            programme.rows(
                days, (cells // width, begins, 1), (each_day, active, width), most=1 + width
            )

    def nobody_in_two_places(self) -> None:
        """HC06 and HC08."""
        members = defaultdict(list)
        for index, course in enumerate(self.week.courses):
            for party in self.week.parties_of(course):
                members[party].append(index)
        groups = Lists.of(sorted({tuple(each) for each in members.values() if len(each) > 1}))
        of_course = groups.transposed(len(self.week.courses))
        places, links = of_course.gather(self.course[self.covering])
        keys = of_course.items[links].astype(np.int64) * self.week.is_open.size + self.slot[places]
        distinct, rows = np.unique(keys, return_inverse=True)
        self.programme.rows(len(distinct), (rows, self.chosen[self.covering[places]], 1), most=1)

    def peak(self, counted: Flags | None, start: Sequence[Sitting]) -> np.ndarray:
        size = self.week.is_open.size
        if counted is None:
            return self.programme.variables(1)
        counts = np.broadcast_to(counted, self.week.is_open.shape).ravel()
        peak = self.programme.variables(1, self.week.load(start).ravel()[counts].max(), most=np.inf)
        self.programme.rows(
            size,
            (self.slot, self.chosen[self.covering], 1),
            (np.arange(size), peak, -1),
            most=np.where(counts, -self.week.load([]).ravel(), np.inf),
        )
        return peak
