"""What the two sources of a problem must do alike."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import lru_cache
from statistics import fmean

from allocation.rehousing import Part
from allocation.solver.inputs import Lesson, Slot
from timetabling.dates import Calendar, Pattern
from timetabling.geography import Position

ONLINE, NO_TIME, NO_SIZE, NO_DATES = "online", "no_time", "no_size", "no_dates"


def left_out_because(*, is_online: bool, has_time: bool, students: int | None) -> str:
    """The reason that a lesson never reaches the solver; empty if it does."""
    if is_online:
        return ONLINE
    if not has_time:
        return NO_TIME
    return NO_SIZE if students is None else ""


def could_meet(pattern: Pattern, calendar: Calendar, since: date) -> bool:
    """On any weekday. If not, there is no time to choose for it."""
    weeks = (calendar.meetings(replace(pattern, day=day)) for day in range(7))
    return any(day >= since for meetings in weeks for day in meetings.values())


def in_parts(lesson: Lesson, parts: list[Part], origin: date) -> list[Lesson]:
    """The same needs in each."""
    return [
        replace(
            lesson,
            day=part.time[0] or 0,
            slot=slot_on((each.date for each in part.meetings), *part.time[1], origin),
            is_further_part=at > 0,
            share=part.share,
        )
        for at, part in enumerate(parts)
    ]


def as_attended(
    lesson: Lesson, part: Part, students_at: Callable[[date], int], *, may_be_retimed: bool = False
) -> Lesson:
    """For a lesson whose classes differ by date. `students_at` takes a meeting's key."""
    if not (sizes := [students_at(each.key) for each in part.meetings]):
        return lesson
    seated = lesson.students if may_be_retimed else max(sizes)
    return replace(lesson, students=seated, absent=seated - fmean(sizes))


def slot_on(days: Iterable[date], start: int, end: int, origin: date) -> Slot:
    return Slot(_bits(tuple(days), origin), start, end)


@lru_cache(maxsize=4096)
def _bits(days: tuple[date, ...], origin: date) -> int:
    # Even bits count forward from the origin and odd bits back, so that any date has one.
    offsets = {(day - origin).days for day in days}
    return sum(1 << (2 * offset if offset >= 0 else -2 * offset - 1) for offset in offsets)


def metres_between(positions: Mapping[str, Position]) -> dict[tuple[str, str], float]:
    located = {name: place for name, place in positions.items() if place != Position()}
    return {
        (one, other): here.metres_to(there)
        for one, here in located.items()
        for other, there in located.items()
    }


def plan_of(positions: Mapping[str, Position]) -> dict[str, tuple[float, float]]:
    """In metres. Degrees are used only if no building has x and y, since the two do not mix."""
    drawn = {
        name: (at.x, at.y)
        for name, at in positions.items()
        if at.x is not None and at.y is not None
    }
    globe = {name: at for name, at in positions.items() if at.latitude is not None}
    origin = next(iter(globe.values()), Position())
    return drawn or {name: origin.offset_to(at) for name, at in globe.items()}
