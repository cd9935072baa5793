"""A week of periods, and the courses to fit into it. Campuses and ITC files both become one."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from allocation.solver.arrays import Flags, Ints, ints
from allocation.solver.times.rules import HC

MOST_PERIODS = 62
"""In a day, which the search holds in the bits of one integer."""


class Party(NamedTuple):
    """A teacher, a curriculum or a class, with the rule that keeps it in one place at a time."""

    rule: HC
    name: str


class Sitting(NamedTuple):
    """Consecutive periods of one course."""

    course: int
    day: int
    first: int
    length: int


@dataclass(frozen=True, eq=False)
class Course:
    label: str
    periods: int
    parties: tuple[Party, ...]
    hours: Flags
    """By day and period, when it may meet."""
    least_daily: int = 1
    most_daily: int = MOST_PERIODS
    least_days: int = 0


@dataclass(frozen=True)
class Comfort:
    """What each discomfort costs."""

    missing_day: int = 5
    lone_period: int = 0
    """A curriculum's period with none beside it."""
    gap: int = 0
    """A break in a curriculum's day."""


@dataclass(frozen=True)
class Pools:
    """Sets of rooms. Each lesson that needs one beyond its supply costs the pool's weight."""

    members: Flags
    """By course and pool."""
    supply: Ints
    """By day, period and pool."""
    weights: Ints

    def __add__(self, other: "Pools") -> "Pools":
        return Pools(
            np.concatenate([self.members, other.members], axis=-1),
            np.concatenate([self.supply, other.supply], axis=-1),
            np.concatenate([self.weights, other.weights]),
        )


@dataclass
class Week:
    is_open: Flags
    """By day and period."""
    shift_of: Ints
    """By period. No sitting runs from one shift into the next."""
    courses: list[Course]
    relaxed: frozenset[HC] = frozenset()
    away: dict[Party, Flags] = field(default_factory=dict)
    """When teachers are not available."""
    busy: dict[Party, Flags] = field(default_factory=dict)
    """With lessons whose times are fixed."""
    fixed_load: Ints = field(default_factory=lambda: ints(0))
    """By day and period, how many of those are under way."""

    def holds(self, rule: HC) -> bool:
        return rule not in self.relaxed

    def only(self, courses: Iterable[int]) -> "Week":
        return replace(self, courses=[self.courses[index] for index in courses])

    def parties_of(self, course: Course) -> list[Party]:
        return [party for party in course.parties if self.holds(party.rule)]

    def daily_limits(self, course: Course) -> tuple[int, int]:
        if not self.holds(HC.DAILY_PERIODS):
            return 1, course.periods
        least = course.least_daily if self.holds(HC.DAILY_MINIMUM) else 1
        return least, min(course.most_daily, course.periods)

    @cached_property
    def allowed(self) -> Flags:
        """By course, day and period."""
        allowed = np.tile(self.is_open, (len(self.courses), 1, 1))
        for flags, course in zip(allowed, self.courses, strict=True):
            if self.holds(HC.CLASS_HOURS):
                flags &= course.hours
            for party in course.parties:
                if party in self.away and self.holds(HC.TEACHER_HOURS):
                    flags &= ~self.away[party]
                if party in self.busy and self.holds(party.rule):
                    flags &= ~self.busy[party]
        return allowed

    def starts(self, course: int, length: int) -> Flags:
        """By day and period, where a sitting of this length may begin."""
        allowed = self.allowed[course]
        found: Flags = allowed.copy()
        for step in range(1, min(length, allowed.shape[1] + 1)):
            found[:, -step:] = False
            found[:, :-step] &= allowed[:, step:] & (self.shift_of[step:] == self.shift_of[:-step])
        return found

    def load(self, sittings: Iterable[Sitting]) -> Ints:
        load = ints(np.zeros(self.is_open.shape) + self.fixed_load)
        for _course, day, first, length in sittings:
            load[day, first : first + length] += 1
        return load
