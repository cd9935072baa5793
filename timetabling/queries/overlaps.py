"""Teachers, classes and cohorts whose remaining meetings overlap, with a room or without."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime, tzinfo
from enum import StrEnum
from typing import Any, NamedTuple

from django.db import connection
from django.utils import timezone

from timetabling.dates import instant
from timetabling.models import Attendance, ClassGroup, Reservation
from timetabling.plans import Hours, on_the_clock
from timetabling.queries.company import Company
from timetabling.queries.people import teacher_ids
from timetabling.queries.plans import stored_plans


class Who(StrEnum):
    TEACHER = "teacher"
    CLASS = "class"
    COHORT = "cohort"


class Overlap(NamedTuple):
    who: Who
    person: int
    one: int
    other: int
    """Both are lessons."""
    starts: tuple[datetime, ...]


class _Sitting(NamedTuple):
    """Meetings of a lesson that differ only in their date."""

    hours: Hours
    lesson: int
    days: frozenset[date]
    subject: int | None = None


_People = tuple[tuple[int, ...], tuple[int, ...]]
"""Classes and teachers."""


def overlaps_among(lessons: Collection[int]) -> list[Overlap]:
    if not lessons:
        return []
    zone, sittings = sittings_ahead(lessons)
    cohorts = defaultdict(list)
    mandatory = ClassGroup.objects.filter(
        pk__among={pk for _sitting, (ids, _teachers) in sittings for pk in ids},
        is_elective=False,
        cohorts__year__isnull=False,
    )
    for group, subject, cohort in mandatory.values_list("pk", "subject", "cohorts"):
        cohorts[group].append((cohort, subject))
    diaries: dict[tuple[Who, int], list[_Sitting]] = defaultdict(list)
    for sitting, (ids, teachers) in sittings:
        for teacher in teachers:
            diaries[Who.TEACHER, teacher].append(sitting)
        for group in ids:
            diaries[Who.CLASS, group].append(sitting)
            for cohort, subject in cohorts.get(group, ()):
                diaries[Who.COHORT, cohort].append(_Sitting(*sitting[:3], subject))
    found: dict[tuple[Who, int, int, int], set[datetime]] = defaultdict(set)
    for person, diary in diaries.items():
        for one, other in _overlapping(diary):
            low, high = sorted((one.lesson, other.lesson))
            starts = (instant(day, other.hours[0], zone) for day in one.days & other.days)
            found[*person, low, high].update(starts)
    return [Overlap(*key, tuple(sorted(starts))) for key, starts in sorted(found.items())]


def _overlapping(diary: list[_Sitting]) -> Iterator[tuple[_Sitting, _Sitting]]:
    diary.sort(key=lambda each: each.hours)
    for at, one in enumerate(diary, 1):
        for other in diary[at:]:
            if other.hours[0] >= one.hours[1]:
                break
            # Two classes of one subject have different students.
            are_parallel = one.subject and one.subject == other.subject
            if one.lesson != other.lesson and not (are_parallel or one.days.isdisjoint(other.days)):
                yield one, other


def sittings_ahead(lessons: Collection[int]) -> tuple[tzinfo, list[tuple[_Sitting, _People]]]:
    groups = defaultdict(list)
    attending = Attendance.objects.filter(lesson__among=lessons).order_by()
    for lesson, group in attending.values_list("lesson", "group"):
        groups[lesson].append(group)
    stored, company, teachers = stored_plans(lessons), Company(lessons), teacher_ids(lessons)
    now, zone = timezone.now(), stored.zone
    days: dict[tuple[int, Hours, _People], frozenset[date]] = defaultdict(frozenset)

    def people(lesson: int, day: date, is_make_up: bool = False) -> _People:
        if lesson not in company:
            return tuple(groups[lesson]), tuple(teachers[lesson])
        return (
            tuple(company.groups_at(lesson, day, is_make_up=is_make_up)),
            tuple(company.teachers_at(lesson, day, is_make_up=is_make_up)),
        )

    alike: dict[object, frozenset[date]] = {}
    for lesson, plan in stored.of.items():
        outset, (first, *later) = stored.outset(lesson, now), plan.stretches
        if later or plan.departures or plan.absences or lesson in company:
            for each in (each for each in outset.ahead(plan) if not each.is_cancelled):
                days[lesson, each.hours, people(lesson, each.key)] |= {each.date}
        elif not plan.is_withdrawn:
            rule = id(outset.calendar), *first[1:3], plan.weeks, plan.first_date, plan.last_date
            if rule not in alike:
                alike[rule] = frozenset(each.date for each in outset.ahead(plan))
            days[lesson, first.hours, people(lesson, date.min)] = alike[rule]
    make_ups = Reservation.objects.filter(lesson__among=lessons, meeting=None, start_time__gte=now)
    for lesson, start, end in make_ups.values_list("lesson", "start_time", "end_time"):
        day, hours = on_the_clock((start, end), zone)
        days[lesson, hours, people(lesson, day, True)] |= {day}
    return zone, [(_Sitting(hours, pk, some), who) for (pk, hours, who), some in days.items()]


# Every lesson that could overlap, and few that do not. It spares a whole term being unfolded.
_SUSPECTS = """
    WITH lesson AS MATERIALIZED (
        SELECT id, day, start, CASE "end" WHEN '00:00' THEN '24:00' ELSE "end" END AS "end",
            %(all)s OR department_id = ANY(%(departments)s) AS is_ours
        FROM timetabling_lesson WHERE term_id = ANY(%(terms)s) AND NOT is_withdrawn
    ), odd AS MATERIALIZED (
        SELECT lesson_id FROM timetabling_earlierstretch WHERE until > %(today)s::date - 1
        UNION SELECT lesson_id FROM timetabling_datechange WHERE has_own_hours
        UNION SELECT lesson_id FROM timetabling_visit
        UNION SELECT lesson_id FROM timetabling_reservation
        WHERE meeting IS NULL AND lesson_id IS NOT NULL
    ), attendance AS (
        SELECT lesson_id, group_id FROM timetabling_attendance
        UNION ALL SELECT lesson_id, group_id FROM timetabling_visit
    ), presence AS MATERIALIZED (
        SELECT person, lesson.* FROM lesson JOIN (
            SELECT lesson_id, 3 * group_id AS person FROM attendance
            UNION ALL SELECT lesson_id, 3 * teacher_id + 1 FROM timetabling_lesson_teachers
            UNION ALL SELECT visit.lesson_id, 3 * teacher_id + 1 FROM timetabling_visit visit
            JOIN timetabling_lesson_teachers own ON own.lesson_id = visit.own_lesson_id
            UNION ALL SELECT lesson_id, 3 * teacher_id + 1
            FROM attendance JOIN timetabling_classgroup_teachers ON classgroup_id = group_id
            UNION ALL SELECT lesson_id, 3 * cohort_id + 2
            FROM attendance JOIN timetabling_classgroup_cohorts ON classgroup_id = group_id
        ) people ON lesson_id = lesson.id
    )
    SELECT unnest(ARRAY[one.id, other.id])
    FROM presence one JOIN presence other USING (person, day)
    WHERE one.id < other.id AND one.start < other."end" AND other.start < one."end"
    AND (one.is_ours OR other.is_ours)
    UNION SELECT id FROM presence
    WHERE person IN (SELECT person FROM presence JOIN odd ON lesson_id = id)
"""


def overlaps_in(
    terms: Collection[int], departments: Collection[int] | None = None
) -> list[Overlap]:
    """With `departments`, at least those that one of their lessons has a part in."""
    values: dict[str, Any] = {
        "terms": list(terms),
        "all": departments is None,
        "departments": list(departments or ()),
        "today": timezone.now().date(),
    }
    with connection.cursor() as cursor:
        cursor.execute(_SUSPECTS, values)
        return overlaps_among([pk for (pk,) in cursor.fetchall()])
