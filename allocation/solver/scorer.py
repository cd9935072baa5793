"""The one judge of every method's result."""

from dataclasses import dataclass

import numpy as np

from allocation.solver.arrays import UNPLACED, Flags, Floats, Ints, ints
from allocation.solver.problem import Problem

# Phillips et al.: a room is safe from growth below 70% full, and not at all from 90%.
_SAFE_FILL, _UNSAFE_FILL = 0.7, 0.9


@dataclass(frozen=True)
class Measures:
    """Of one week, but for those named for the term, which count every date still to come.

    Seat use, preference, spare seats and distance are sums over the placed lesson-hours.
    """

    lessons: int
    placed: int
    hours_wanted: float
    lesson_hours: float
    student_hours: float
    seat_utilisation: float
    preference: float
    spare_seats: float
    distance: float
    extra_rooms: int
    cost: float
    travel: int
    """Times that a cohort changes building between consecutive lessons."""
    moved: int
    """Lessons that leave the room which they had. Zero unless the run was to keep them."""
    term_hours_wanted: float = 0.0
    term_hours: float = 0.0
    term_student_hours: float = 0.0


def spare_seat_safety(fill: Floats) -> Floats:
    return np.clip((_UNSAFE_FILL - fill) / (_UNSAFE_FILL - _SAFE_FILL), 0, 1)


def measure(problem: Problem, assignment: Ints) -> Measures:
    lessons = ints(np.flatnonzero(assignment != UNPLACED))
    rooms, hours = assignment[lessons], problem.hours[lessons]
    fill = problem.fill_of(lessons, rooms)
    extra = extra_rooms(problem, assignment)
    return Measures(
        lessons=int((~problem.is_further_part).sum()),
        placed=int(problem.fully_placed(assignment).sum()),
        hours_wanted=float(problem.hours.sum()),
        lesson_hours=float(hours.sum()),
        student_hours=float((hours * problem.attending[lessons]).sum()),
        term_hours_wanted=float(problem.term_hours.sum()),
        term_hours=float(problem.term_hours[lessons].sum()),
        term_student_hours=float((problem.term_hours * problem.attending)[lessons].sum()),
        seat_utilisation=float((hours * np.minimum(fill, 1)).sum()),
        preference=float((hours * problem.preference_of(lessons, rooms)).sum()),
        spare_seats=float((hours * spare_seat_safety(fill)).sum()),
        distance=float((hours * problem.metres_of(lessons, rooms)).sum()),
        extra_rooms=extra,
        travel=building_changes(problem, assignment),
        moved=moved(problem, assignment),
        cost=float(problem.cost_of(lessons, rooms).sum() + problem.weights.extra_room * extra),
    )


def rooms_per_class(problem: Problem, assignment: Ints) -> Ints:
    rooms = assignment[problem.classes.owners]
    classes = problem.classes.items[rooms != UNPLACED].astype(np.int64)
    pairs = np.unique(classes * len(problem.rooms) + rooms[rooms != UNPLACED])
    return ints(np.bincount(pairs // max(1, len(problem.rooms)), minlength=problem.class_count))


def extra_rooms(problem: Problem, assignment: Ints) -> int:
    return int(np.maximum(rooms_per_class(problem, assignment) - 1, 0).sum())


def changes_building(problem: Problem, assignment: Ints) -> Flags:
    """For each of the problem's walks."""
    rooms = assignment[problem.walks]
    buildings = np.append(problem.buildings, 0)[rooms]
    changes: Flags = (rooms != UNPLACED).all(axis=1) & (buildings[:, 0] != buildings[:, 1])
    return changes


def building_changes(problem: Problem, assignment: Ints) -> int:
    return int(changes_building(problem, assignment).sum())


def moved(problem: Problem, assignment: Ints) -> int:
    leaves = problem.has_current & ((assignment != problem.current) | (assignment == UNPLACED))
    return int(problem.by_whole_lesson(leaves).sum())


def unevenness(problem: Problem, assignment: Ints) -> float:
    """Least when a shortage takes the same share of every department's hours."""
    wanted, lost = (
        np.bincount(problem.departments[1], problem.term_minutes * counted)
        for counted in (True, assignment == UNPLACED)
    )
    return float((lost**2 / np.maximum(wanted, 1)).sum())


def offenders(problem: Problem, assignment: Ints) -> list[int]:
    """The lessons that break a hard rule. Of two that overlap in a room, it names the later."""
    is_candidate = problem.entries_of(assignment)
    suited = np.bincount(problem.candidates.owners[is_candidate], minlength=len(problem))
    taken = np.zeros_like(problem.blocked)
    found = []
    for index in np.flatnonzero(assignment != UNPLACED).tolist():
        slot, room = problem.slot_of[index], assignment[index]
        if suited[index] and not taken[slot, room]:
            taken[problem.slots.overlaps[slot], room] = True
        else:
            found.append(index)
    for index in np.flatnonzero((problem.partners.sizes > 0) & (assignment != UNPLACED)).tolist():
        if not problem.keeps_bonds(index, assignment[[index]], assignment)[0]:
            found.append(index)
    split = np.flatnonzero(problem.is_tied & (rooms_per_class(problem, assignment) > 1))
    return sorted(
        {*found, *(int(each) for group in split.tolist() for each in problem.meetings[group])}
    )
