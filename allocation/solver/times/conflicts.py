"""When the rules cannot all hold: a few courses and rules that conflict, with none to spare."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

from allocation.solver.control import Control
from allocation.solver.times.programme import solve_week
from allocation.solver.times.rules import HC
from allocation.solver.times.week import Week

_BLAMED_LAST = (
    *(HC.REST_DAY, HC.DAILY_PERIODS, HC.DAILY_MINIMUM, HC.ONE_SITTING, HC.TEACHER_HOURS),
    *(HC.CLASS_HOURS, HC.CURRICULUM, HC.ROOM_ONCE, HC.TEACHER_ONCE),
)
_SECONDS_FOR_A_TRIAL = 3.0


@dataclass
class Impossible(Exception):
    """With no rules, the time ran out before a timetable or a proof was found."""

    courses: list[tuple[str, int]]
    """Each with its weekly periods."""
    rules: dict[HC, list[str]]
    """Each with the teachers, curricula or rooms through which it bites."""
    fixed: list[str]
    """Those of them that also have lessons at fixed times."""
    apart: list[str] = field(default_factory=list)
    """Courses that were kept from sharing a time, though their weeks might let them."""
    dateless: list[str] = field(default_factory=list)
    """Courses that would have no date on some day that has periods."""

    def facts(self) -> dict[str, Any]:
        return dict(vars(self))


def smallest_conflict(week: Week, control: Control) -> Impossible:
    """`week` is impossible. Whatever it stays impossible without is dropped."""
    limit = replace(control.part(1.0), seconds=max(control.seconds_left, 10 * _SECONDS_FOR_A_TRIAL))

    def is_impossible(trial: Week) -> bool:
        if not trial.courses or limit.should_stop():
            return False
        return solve_week(
            trial, replace(limit.part(1.0), seconds=_SECONDS_FOR_A_TRIAL)
        ).is_impossible

    size = len(week.courses)
    while size > 1:  # In halves first, then quarters, down to single courses.
        size, at = (size + 1) // 2, 0
        while at < len(week.courses):
            trial = replace(week, courses=week.courses[:at] + week.courses[at + size :])
            week, at = (trial, at) if is_impossible(trial) else (week, at + size)
    for rule in _BLAMED_LAST:
        if week.holds(rule) and is_impossible(
            trial := replace(week, relaxed=week.relaxed | {rule})
        ):
            week = trial
    return _described(week)


def _described(week: Week) -> Impossible:
    parties = Counter(party for course in week.courses for party in course.parties)
    busy = {party for course in week.courses for party in course.busy}
    rules: dict[HC, list[str]] = {HC.WEEKLY_PERIODS: []}
    for rule in sorted(filter(week.holds, _BLAMED_LAST)):
        rules[rule] = sorted(
            party.name
            for party, count in parties.items()
            if (party.rule == rule and (count > 1 or party in busy))
            or (rule == HC.TEACHER_HOURS and party in week.away)
        )
    if HC.DAILY_PERIODS in rules or not week.holds(HC.DAILY_PERIODS):
        rules.pop(HC.DAILY_MINIMUM, None)
    fixed = sorted(each.name for each in parties if each in busy and week.holds(each.rule))
    apart = {
        each.label
        for one, other in combinations(week.courses, 2)
        if set(week.parties_of(one)) & set(other.parties) and not one.would_meet(other)
        for each in (one, other)
    }
    dateless = {each.label for each in week.courses if week.is_open[each.days_without_a_date].any()}
    courses = [(each.label, each.periods) for each in week.courses]
    return Impossible(courses, rules, fixed, sorted(apart), sorted(dateless))
