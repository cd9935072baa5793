"""Who teaches and who attends. A lesson's own teachers, if any, replace those of its classes."""

from collections import defaultdict
from collections.abc import Collection

from django.db.models import QuerySet

from timetabling.models import Attendance, Lesson, Teacher, Visit
from timetabling.queries.company import Company

_OwnTeachers = Lesson.teachers.through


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
