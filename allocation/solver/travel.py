from collections import defaultdict
from collections.abc import Sequence

from allocation.solver.arrays import Ints, ints
from allocation.solver.inputs import Lesson

LONGEST_BREAK = 30
"""In minutes. After a longer one, lessons do not count as consecutive."""


def consecutive_pairs(lessons: Sequence[Lesson]) -> Ints:
    days = defaultdict(list)
    for index, lesson in enumerate(lessons):
        for cohort in lesson.cohorts:
            days[cohort, lesson.day].append((index, lesson.slot))
    pairs = [
        (one, other)
        for day in days.values()
        for one, first in day
        for other, second in day
        if 0 <= second.start - first.end <= LONGEST_BREAK and first.dates & second.dates
    ]
    return ints(pairs).reshape(-1, 2)
