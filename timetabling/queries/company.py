"""Which classes and teachers are at each meeting of a lesson that has been joined or split."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from timetabling.dates import LAST_WEEK, Calendar, monday_of, parse_weeks
from timetabling.models import Attendance, ClassGroup, Lesson, Visit
from timetabling.models.classes import class_title
from timetabling.plans import Window
from timetabling.queries.plans import window_of


class _Stay(NamedTuple):
    group: int
    own_lesson: int | None
    window: Window
    calendar: Calendar

    @property
    def is_open(self) -> bool:
        return self.window.until == date.max

    @property
    def weeks(self) -> list[int]:
        first, end = map(self.calendar.week_of, self.window[:2])
        every = parse_weeks(self.window.weeks) or range(1, LAST_WEEK + 1)
        return [week for week in every if first <= week < end]


_RULE = ("term__first_date", "day", "weeks", "first_date", "last_date")


def _span(
    calendar: Calendar, day: int | None, weeks: str, first: date | None, last: date | None
) -> tuple[int, int]:
    weekday = timedelta(day or 0)
    opens = calendar.week_of(first - weekday + timedelta(6)) if first else 1
    ends = calendar.week_of(last - weekday) if last else LAST_WEEK
    own = [week for week in parse_weeks(weeks) if opens <= week <= ends]
    return min(own, default=opens), max(own, default=ends)


class Member(NamedTuple):
    name: str
    title: str
    students: int


class Company:
    """At any other lesson, everybody is always there. Those are not `in` it."""

    def __init__(self, lessons: Collection[int]) -> None:
        self._stays: dict[int, list[_Stay]] = defaultdict(list)
        self._spans: dict[int, tuple[int, int]] = {}
        """Each lesson's first and last week."""
        if not lessons:
            return
        visits = Visit.objects.filter(lesson__among=lessons).order_by("pk")
        for lesson, group, own, since, until, weeks, opens, *rule in visits.values_list(
            *("lesson", "group", "own_lesson", "since", "until", "weeks"),
            *(f"lesson__{each}" for each in _RULE),
        ):
            calendar = Calendar(opens, opens)
            self._stays[lesson].append(_Stay(group, own, window_of(since, until, weeks), calendar))
            self._spans[lesson] = _span(calendar, *rule)

    def __contains__(self, lesson: object) -> bool:
        return lesson in self._stays

    @cached_property
    def _attendance(self) -> dict[int, dict[int, int | None]]:
        found: dict[int, dict[int, int | None]] = defaultdict(dict)
        rows = Attendance.objects.filter(lesson__in=self._stays)
        for lesson, group, students in rows.values_list("lesson", "group", "students"):
            found[lesson][group] = students
        return found

    @cached_property
    def _groups(self) -> set[int]:
        visiting = {stay.group for stays in self._stays.values() for stay in stays}
        return visiting.union(*self._attendance.values())

    @cached_property
    def _members(self) -> dict[int, Member]:
        columns = ("pk", "subject__code", "name", class_title(), "students")
        rows = ClassGroup.objects.filter(pk__in=self._groups).values_list(*columns)
        return {
            pk: Member(f"{code} {name}", title, size or 0) for pk, code, name, title, size in rows
        }

    def own_classes(self, lesson: int) -> list[int]:
        visiting = {stay.group for stay in self._stays[lesson] if stay.is_open}
        return [group for group in self._attendance[lesson] if group not in visiting]

    def _stays_at(self, lesson: int, day: date, is_make_up: bool) -> list[_Stay]:
        monday, stays = monday_of(day), self._stays[lesson]
        if not is_make_up:
            return [each for each in stays if each.window.covers(monday, each.calendar)]
        present = (each for each in stays if each.window.since <= monday < each.window.until)
        return [each for each in present if self._comes_to_make_ups(lesson, each, monday)]

    def _comes_to_make_ups(self, lesson: int, stay: _Stay, monday: date) -> bool:
        """From its first joint week to its last, and beyond if those are the lesson's too."""
        weeks = [w for each in self._stays[lesson] if each.group == stay.group for w in each.weeks]
        first, last = self._spans[lesson]
        week = min(max(stay.calendar.week_of(monday), first), last)
        return not stay.window.weeks or (bool(weeks) and min(weeks) <= week <= max(weeks))

    def groups_at(self, lesson: int, day: date, *, is_make_up: bool = False) -> list[int]:
        """`day` is the meeting's key, or a make-up lesson's date."""
        visitors = (stay.group for stay in self._stays_at(lesson, day, is_make_up))
        return list(dict.fromkeys([*self.own_classes(lesson), *visitors]))

    def members(self, lesson: int, groups: list[int]) -> list[Member]:
        sizes = self._attendance[lesson]
        return [
            self._members[pk]._replace(students=sizes.get(pk) or self._members[pk].students)
            for pk in groups
        ]

    def students_at(self, lesson: int, day: date, *, is_make_up: bool = False) -> int:
        groups = self.groups_at(lesson, day, is_make_up=is_make_up)
        return sum(each.students for each in self.members(lesson, groups))

    def is_complete_at(self, lesson: int, key: date) -> bool:
        return set(self._attendance[lesson]) <= set(self.groups_at(lesson, key))

    @cached_property
    def _teachers(self) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
        """Those that lessons name themselves, and those of classes."""
        own = {stay.own_lesson for stays in self._stays.values() for stay in stays}
        of_lessons, of_classes = defaultdict(set), defaultdict(set)
        named = Lesson.teachers.through.objects.filter(lesson__in={*own, *self._stays} - {None})
        for lesson, teacher in named.values_list("lesson", "teacher"):
            of_lessons[lesson].add(teacher)
        usual = ClassGroup.teachers.through.objects.filter(classgroup__in=self._groups)
        for group, teacher in usual.values_list("classgroup", "teacher"):
            of_classes[group].add(teacher)
        return of_lessons, of_classes

    def teachers_at(self, lesson: int, day: date | None, *, is_make_up: bool = False) -> set[int]:
        """A class brings the teachers of its own lesson. With no date, of all that now attend."""
        of_lessons, of_classes = self._teachers
        teachers = set(of_lessons[lesson]) or {
            each for group in self.own_classes(lesson) for each in of_classes[group]
        }
        stays = [stay for stay in self._stays[lesson] if stay.is_open]
        for stay in self._stays_at(lesson, day, is_make_up) if day else stays:
            # A class that a file has put here is taught by whoever the file names for the lesson.
            named = of_lessons[stay.own_lesson or lesson]
            teachers |= named or of_classes[stay.group]
        return teachers
