"""A result by department, and demand against supply by hour. Plain values, ready for JSON."""

from collections import Counter
from typing import Any

import numpy as np

from allocation.solver.arrays import UNPLACED, Flags, Ints, ints
from allocation.solver.problem import Problem

_SIZE_BANDS = 5
_MOST_FEATURES = 12


def by_department(problem: Problem, assignment: Ints) -> list[dict[str, Any]]:
    names, department = problem.departments
    lessons = ints(np.flatnonzero(assignment != UNPLACED))
    rooms, hours = assignment[lessons], problem.hours[lessons]
    totals = {
        "lessons": np.bincount(department[~problem.is_further_part], minlength=len(names)),
        "placed": np.bincount(department[problem.fully_placed(assignment)], minlength=len(names)),
        **{
            name: np.bincount(department[lessons], weights, len(names))
            for name, weights in {
                "lesson_hours": hours,
                "distance": hours * problem.metres_of(lessons, rooms),
                "seat_utilisation": hours * np.minimum(problem.fill_of(lessons, rooms), 1),
            }.items()
        },
    }
    return [
        {"name": name, **{key: values[at].item() for key, values in totals.items()}}
        for at, name in enumerate(names)
    ]


def demand(problem: Problem, assignment: Ints) -> list[dict[str, Any]]:
    """For all rooms, for each size and up, and for each feature."""
    everyone, capacity = np.ones(len(problem), dtype=bool), problem.rooms.capacity
    kinds: list[tuple[dict[str, Any], Flags, Flags]] = [({}, everyone, problem.rooms.everywhere)]
    cuts: Any = (
        np.quantile(capacity, np.linspace(0.2, 0.95, _SIZE_BANDS), method="lower")
        if len(capacity)
        else []
    )
    for seats in np.unique(cuts).tolist():
        kinds.append(({"above": seats}, problem.students > seats, capacity > seats))
    features = Counter(feature for lesson in problem.lessons for feature in sorted(lesson.features))
    for feature, _count in features.most_common(_MOST_FEATURES):
        needs = np.array([feature in lesson.features for lesson in problem.lessons], dtype=bool)
        kinds.append(({"feature": feature}, needs, problem.rooms.with_any("feature", [feature])))
    return [
        {
            **kind,
            "supply": int(rooms.sum()),
            "wanted": hourly_peaks(problem, lessons),
            "unplaced": hourly_peaks(problem, lessons & (assignment == UNPLACED)),
        }
        for kind, lessons, rooms in kinds
        if lessons.any()
    ]


def hourly_peaks(problem: Problem, counted: Flags) -> list[list[int]]:
    """By weekday and hour, the most of these lessons that are ever under way at once."""
    slots, peaks = problem.slots, np.zeros((7, 24), dtype=int)
    for day in np.unique(problem.day[counted]).tolist():
        used, counts = np.unique(
            problem.slot_of[counted & (problem.day == day)], return_counts=True
        )
        times = np.union1d(slots.starts[used], np.arange(0, 24 * 60, 60))
        under_way = (slots.starts[used] <= times[:, None]) & (times[:, None] < slots.ends[used])
        by_date = (under_way * counts).astype(np.float32) @ slots.dates[slots.pattern_of[used]]
        np.maximum.at(peaks[day], times // 60, by_date.max(axis=1, initial=0).astype(int))
    return [row.tolist() for row in peaks]
