"""A class that differs from lesson to lesson, as in its teacher, is several courses."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from allocation.solver.slots import sharing_a_date
from allocation.solver.times.demand import Commitment, Span
from allocation.solver.times.week import Course, Strand

if TYPE_CHECKING:
    from allocation.solver.times.courses import Courses


class Strands:
    def __init__(self, source: "Courses") -> None:
        self.source, self.demand = source, source.demand
        self._firsts = [each[0] for each in source.sources]
        self._members: dict[tuple[Hashable, frozenset[str]], list[int]] = defaultdict(list)
        self._standing: dict[Hashable, list[Commitment]] = defaultdict(list)
        for at, first in enumerate(self._firsts):
            for key in source.lessons[first].classes:
                self._members[key, source.lessons[first].features].append(at)
        for each in source.standing:
            for key in each.classes:
                self._standing[key, each.features].append(each)

    def joined(self, courses: list[Course]) -> list[Course]:
        """The same courses, each with its strands."""
        joined = list(courses)
        for (key, features), ours in self._members.items():
            dates = {at: self.demand.details[self._firsts[at]].any_day for at in ours}
            for together in sharing_a_date(dates):
                fixed = [
                    span
                    for each in self._standing[key, features]
                    if any(each.slot.dates & dates[at] for at in together)
                    for span in each.spans
                ]
                if fixed or len(together) > 1:
                    strand = self._strand(key, {at: courses[at] for at in together}, fixed)
                    for at in together:
                        joined[at] = self._within(joined[at], at, strand)
        return joined

    def _strand(self, key: Hashable, courses: dict[int, Course], spans: list[Span]) -> Strand:
        """Unless its class says otherwise, no day gets longer than one was or could have been."""
        source, group = self.source, self.demand.groups[key]
        fixed, lessons = source.during(spans), [i for at in courses for i in source.sources[at]]
        had = fixed | source.during(map(source.span, lessons))
        usual = max(int(had.sum(axis=1).max()), *(each.most_daily for each in courses.values()))
        most = group.most_daily or usual
        periods = int(fixed.sum()) + sum(each.periods for each in courses.values())
        return Strand(
            size=len(courses),
            fixed=fixed,
            fixed_days=np.isin(np.arange(7), [day for day, _start, _end in spans]),
            least_daily=max(1, min(group.least_daily, periods, most)),
            most_daily=most,
        )

    def _within(self, course: Course, at: int, strand: Strand) -> Course:
        """The fewest periods that a class asks for may be made up by several of its courses."""
        group, *others = self.demand.groups_of(self._firsts[at])
        least = 1 if group.least_daily and not others else course.least_daily
        return replace(course, least_daily=least, strands=(*course.strands, strand))
