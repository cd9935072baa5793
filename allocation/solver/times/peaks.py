"""Stage 1: times that make the busiest period of each shift as light as it can be.

A relaxation of the integer programme gives the bound, and local search goes for it. HiGHS gets the
whole programme only where the two do not meet.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from allocation.solver.arrays import Flags, Lists, connected_groups, ints
from allocation.solver.control import Control
from allocation.solver.times.conflicts import Impossible, smallest_conflict
from allocation.solver.times.programme import solve_week
from allocation.solver.times.rules import HC
from allocation.solver.times.search import anneal_times, first_timetable
from allocation.solver.times.week import Comfort, Course, Party, Pools, Sitting, Week

_MOST_KINDS = 100
_MOVES_PER_SITTING = 5000
_NO_COMFORT = Comfort(missing_day=0)


@dataclass(frozen=True)
class Peak:
    periods: Flags
    """Of one shift, or of several that some course may choose between."""
    bound: int
    value: int


def lightest_week(week: Week, control: Control) -> tuple[list[Sitting], list[Peak]]:
    """Raises Impossible."""
    courses, periods = np.nonzero(week.allowed.any(axis=1))
    strands = Lists.of([each.courses for each in week.strands])
    links = np.append(week.shift_of[periods], -1 - strands.owners)
    parts = connected_groups(len(week.courses), ints(np.append(courses, strands.items)), links)
    sittings, peaks = [], []
    for done, members in enumerate(parts):
        part, limit = week.only(members.tolist()), control.part(1 / (len(parts) - done))
        counted = np.isin(week.shift_of, week.shift_of[part.allowed.any(axis=(0, 1))])
        found, bound = _lighten(part, counted, limit)
        sittings += [each._replace(course=int(members[each.course])) for each in found]
        peaks.append(Peak(counted, bound, int(part.load(found)[:, counted].max())))
    return sorted(sittings), peaks


def _lighten(week: Week, counted: Flags, control: Control) -> tuple[list[Sitting], int]:
    def peak(sittings: list[Sitting]) -> int:
        return int(week.load(sittings)[:, counted].max())

    usual = [usual_lengths(week, course) for course in week.courses]
    best = _any_timetable(week, usual, control)
    bound, ideal = _relaxation(week, counted, usual, control.part(0.2))
    best = _press_down(week, best, counted, bound, control.part(0.4))
    if peak(best) > bound and ideal != usual:
        other = first_timetable(week, ideal, control.part(0.1), one_sitting=True)
        if min(each.day for each in other) >= 0 and not week.in_broken_strands(other):
            best = min(best, _press_down(week, other, counted, bound, control.part(0.5)), key=peak)
    if peak(best) > bound and not control.should_stop():
        solved = solve_week(week, control.part(1.0), counted=counted, start=best)
        best = min(best, solved.sittings or best, key=peak)
        bound = max(bound, int(min(solved.bound, peak(best))))
    return best, bound


def usual_lengths(week: Week, course: Course) -> list[int]:
    """Even sittings, on the days that the course asks for or else on as few as it needs."""
    (least, most), open_days = week.daily_limits(course), int(week.is_open.any(axis=1).sum())
    most_days = (open_days + 1) // 2 if week.holds(HC.REST_DAY) else open_days
    # What a rule that is switched off would have asked for is still the natural way.
    wanted = max(course.least_days, math.ceil(course.periods / course.most_daily))
    days = max(math.ceil(course.periods / most), min(wanted, most_days, course.periods // least))
    return [course.periods // days + (day < course.periods % days) for day in range(days)]


def _any_timetable(week: Week, lengths: list[list[int]], control: Control) -> list[Sitting]:
    found = first_timetable(week, lengths, control.part(0.2), one_sitting=True)
    loose = {each.course for each in found if each.day < 0} | {
        index
        for index, course in enumerate(week.courses)
        if min(lengths[index]) < week.daily_limits(course)[0]
    }
    return completed(week, found, loose | week.in_broken_strands(found), control)


def completed(week: Week, found: list[Sitting], loose: set[int], control: Control) -> list[Sitting]:
    """The loose courses go to HiGHS, with ever more of their neighbours. Raises Impossible."""
    while loose := week.with_their_strands(loose):
        members, staying = sorted(loose), [each for each in found if each.course not in loose]
        limit = replace(control.part(0.5), seconds=max(control.seconds_left / 2, 5))
        if again := solve_week(_around(week, members, staying), limit).sittings:
            return sorted(staying + [each._replace(course=members[each.course]) for each in again])
        if solve_week(week.only(members), limit.part(1.0)).is_impossible:
            raise smallest_conflict(week.only(members), control)
        parties = {party for index in loose for party in week.parties_of(week.courses[index])}
        near = {at for at, each in enumerate(week.courses) if parties.intersection(each.parties)}
        if near <= loose or control.is_cancelled():
            raise Impossible(
                [(week.courses[at].label, week.courses[at].periods) for at in members], {}, []
            )
        loose |= near
    return found


def _around(week: Week, members: list[int], staying: list[Sitting]) -> Week:
    held: dict[Party, Flags] = defaultdict(lambda: week.is_open & False)
    for course, day, first, length in staying:
        for party in week.courses[course].parties:
            held[party][day, first : first + length] = True
    courses = [
        replace(each, busy={p: held[p] | each.busy.get(p, False) for p in each.parties})
        for each in week.only(members).courses
    ]
    return replace(week, courses=courses)


def _relaxation(
    week: Week, counted: Flags, usual: list[list[int]], control: Control
) -> tuple[int, list[list[int]]]:
    """The least peak if nobody could clash, and lengths of sittings with which it is reached."""
    unheld = [replace(course, busy={}, strands=()) for course in week.courses]
    for simple in (week, replace(week, away={}, courses=unheld)):
        kinds = defaultdict(list)
        for index, course in enumerate(week.courses):
            key = course.periods, week.daily_limits(course), simple.allowed[index].tobytes()
            kinds[key].append(index)
        if len(kinds) <= _MOST_KINDS:
            break
    groups = list(kinds.values())
    alike = [
        replace(week.courses[first], parties=(), strands=(), hours=simple.allowed[first])
        for first, *_ in groups
    ]
    relaxed = replace(simple, courses=alike, relaxed=week.relaxed - {HC.CLASS_HOURS})
    solved = solve_week(relaxed, control, counted=counted, copies=list(map(len, groups)))
    ideal, by_kind = list(usual), defaultdict(list)
    for each in (solved.sittings or ()) if week.holds(HC.ONE_SITTING) else ():
        by_kind[each.course].append(each.length)
    for kind, lengths in by_kind.items():
        dealt: list[list[int]] = [[] for _ in groups[kind]]
        for length in sorted(lengths, reverse=True):
            min(dealt, key=sum).append(length)
        for index, hand in zip(groups[kind], dealt, strict=True):
            if sum(hand) == week.courses[index].periods:
                ideal[index] = hand
    fixed, slots = week.load([])[:, counted], week.is_open[:, counted]
    mean = (sum(each.periods for each in week.courses) + fixed[slots].sum()) / slots.sum()
    return int(max(solved.bound, math.ceil(mean), fixed.max())), ideal


def ceiling(week: Week, most: np.ndarray | int, weight: int) -> Pools:
    """A pool that every course draws on."""
    supply = np.maximum(0, most - week.load([]))
    return Pools(np.ones((len(week.courses), 1), bool), ints(supply[..., None]), ints([weight]))


def _press_down(
    week: Week, best: list[Sitting], counted: Flags, bound: int, control: Control
) -> list[Sitting]:
    """Aims at the bound first, and then bisects between what failed and what it has."""
    target, lowest = bound, bound
    while lowest < (peak := int(week.load(best)[:, counted].max())) and not control.should_stop():
        pools = ceiling(week, target, 1) + ceiling(week, target + 1, 3)
        moves = _MOVES_PER_SITTING * len(best)
        found = anneal_times(
            week, best, pools, _NO_COMFORT, control.part(0.6), moves=moves
        ).sittings
        reached = int(week.load(found)[:, counted].max())
        best, lowest = (
            found if reached <= peak else best,
            lowest if reached <= target else target + 1,
        )
        target = (lowest + min(reached, peak) - 1) // 2
    return best
