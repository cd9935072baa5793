"""Who teaches and who attends. A lesson's own teachers, if any, replace those of its classes."""

from collections import defaultdict
from collections.abc import Collection
from datetime import timedelta

from django.db.models import Q, QuerySet

from timetabling.models import Attendance, Lesson, Teacher, Term, Visit
from timetabling.queries.company import Company

_OwnTeachers = Lesson.teachers.through
_FURTHEST_FROM_ITS_TERM = timedelta(366)


def teacher_ids(lessons: Collection[int]) -> dict[int, set[int]]:
    own: dict[int, set[int]] = defaultdict(set)
    for lesson, teacher in _OwnTeachers.objects.filter(lesson__among=lessons).values_list(
        "lesson", "teacher"
    ):
        own[lesson].add(teacher)
    found: dict[int, set[int]] = defaultdict(set)
    of_classes = Attendance.objects.filter(lesson__among=lessons, group__teachers__isnull=False)
    for lesson, teacher in of_classes.values_list("lesson", "group__teachers"):
        found[lesson].add(teacher)
    found.update(own)
    company = Company(lessons)
    found.update({pk: company.teachers_at(pk, None) for pk in lessons if pk in company})
    return found


def teachers_of(lesson: Lesson) -> list[Teacher]:
    return list(Teacher.objects.filter(pk__in=teacher_ids([lesson.pk])[lesson.pk]))


def lessons_taught_by(teachers: Collection[int]) -> QuerySet[Lesson]:
    """On some of their dates at least. `Company` knows which."""
    own = _OwnTeachers.objects.filter(teacher__in=teachers).values("lesson")
    of_classes = Attendance.objects.filter(group__teachers__in=teachers, lesson__teachers=None)
    their_own = Lesson.objects.filter(pk__in=own.union(of_classes.order_by().values("lesson")))
    visited = Visit.objects.filter(own_lesson__in=their_own).values("lesson")
    return Lesson.objects.filter(pk__in=their_own.values("pk").union(visited))


def lessons_sharing_people(term: Term) -> QuerySet[Lesson]:
    """The term's own, and those of terms near it that have one of its teachers or cohorts."""
    active = Lesson.objects.active()
    taught = teacher_ids(list(active.filter(term=term).values_list("pk", flat=True)))
    teaching = lessons_taught_by({pk for each in taught.values() for pk in each})
    attending = Attendance.objects.filter(group__cohorts__in=term.classes.values("cohorts"))
    return active.filter(
        Q(term=term) | Q(pk__in=teaching.values("pk")) | Q(pk__in=attending.values("lesson")),
        term__first_date__lte=term.last_date + _FURTHEST_FROM_ITS_TERM,
        term__last_date__gte=term.first_date - _FURTHEST_FROM_ITS_TERM,
    )
