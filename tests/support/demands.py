"""Tiny demands for the timetabler, and its rules again, written plainly and apart from it."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations, pairwise

from allocation.solver.inputs import NO_SLOT, Inputs
from allocation.solver.times.demand import Bell, Demand, Details, Group
from allocation.solver.times.rules import HC
from tests.support.problems import ALL_WEEKS, lesson, room

DATES = tuple(ALL_WEEKS << 4 * day for day in range(7))


def bells(morning=4, afternoon=0, days=5):
    hours = [(8 + at, "morning") for at in range(morning)] + [
        (14 + at, "afternoon") for at in range(afternoon)
    ]
    return [Bell(60 * hour, 60 * hour + 60, shift, tuple(range(days))) for hour, shift in hours]


def course(name, periods=0, teacher="", at=None, students=30, only=(), subject="", **wishes):
    """With `at`, a day, a start and an end, it already has a time."""
    current = wishes.pop("current_room", "")
    timed = (
        lesson(name, students, *at[1:], day=at[0], only=only, current_room=current) if at else None
    )
    return (
        timed or replace(lesson(name, students, only=only), slot=NO_SLOT),
        Details(DATES, (teacher,) * bool(teacher), periods),
        Group(name, subject or name, **wishes),
    )


def demand(courses, rooms=None, periods=None, relax=(), **options):
    lessons, details, groups = zip(*courses, strict=True)
    return Demand(
        Inputs(rooms or [room(f"R{number}") for number in range(4)], list(lessons)),
        list(details),
        {group.label: group for group in groups},
        bells() if periods is None else periods,
        relaxed=frozenset(map(HC, relax)),
        **options,
    )


def meetings(timetable):
    """By class, each as a day, a start hour, an end hour and a room."""
    found = defaultdict(list)
    for each, name in zip(timetable.result.problem.lessons, timetable.result.rooms, strict=True):
        found[each.label].append((each.day, each.slot.start / 60, each.slot.end / 60, name))
    return {label: sorted(some) for label, some in found.items()}


def broken_rules(wanted, timetable):
    """For demands whose lessons all began without a time, on hourly bells."""
    found, broken = meetings(timetable), set()
    rooms = {each.name: each for each in wanted.inputs.rooms}
    hours = {
        name: [
            (day, hour, place)
            for day, start, end, place in some
            for hour in range(int(start), int(end))
        ]
        for name, some in found.items()
    }
    lessons = {
        each.label: pair
        for pair in zip(wanted.inputs.lessons, wanted.details, strict=True)
        for each in pair[:1]
    }

    def barred(spans, taught):
        return any(
            day == on and start <= 60 * hour < end
            for day, hour, _ in taught
            for on, start, end in spans
        )

    buildings = defaultdict(set)
    for name, taught in hours.items():
        (its, details), group = lessons[name], wanted.groups[name]
        daily = Counter(day for day, _hour, _place in taught)
        places = [rooms[place] for *_time, place in taught if place]
        checks = {
            "HC01": len({each[:2] for each in taught}) == len(taught) == details.periods,
            "HC02": not barred(group.unavailable, taught)
            and all(group.shift in ("", wanted.shift_at(60 * hour)) for _day, hour, _ in taught),
            "HC03": max(daily.values()) <= (group.most_daily or 99),
            "HC03-min": min(daily.values()) >= min(group.least_daily, details.periods),
            "HC04": all(later - day > 1 for day, later in pairwise(sorted(daily))),
            "HC05": len(found[name]) == len(daily),
            "HC07": not any(barred(wanted.away.get(each, ()), taught) for each in details.teachers),
            "HC10": all(each.name in only.rooms for only in its.allowed for each in places),
            "HC11": all(each.capacity >= its.students for each in places),
            "HC12": len({(day, place) for day, _, place in taught if place}) <= len(daily),
        }
        broken |= {rule for rule, holds in checks.items() if not holds}
        for day, hour, place in taught:
            for teacher in details.teachers if place else ():
                buildings[teacher, day, wanted.shift_at(60 * hour)].add(rooms[place].building)
    for one, other in combinations(hours, 2):
        together = {each[:2] for each in hours[one]} & {each[:2] for each in hours[other]}
        if together and set(lessons[one][1].teachers) & set(lessons[other][1].teachers):
            broken.add("HC08")
        if together and set(wanted.groups[one].curricula) & set(wanted.groups[other].curricula):
            broken.add("HC06")
        if any(each[2] for each in set(hours[one]) & set(hours[other])):
            broken.add("HC09")
    return broken | ({"HC13"} if any(len(each) > 1 for each in buildings.values()) else set())
