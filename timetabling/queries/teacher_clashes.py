"""Teachers whose weekly lessons overlap, which is what an import can bring about."""

from collections import defaultdict
from collections.abc import Collection
from itertools import combinations

from django.utils import timezone
from django.utils.translation import gettext as _

from timetabling.models import Lesson, Teacher, Term
from timetabling.queries.people import teacher_ids


def teacher_clashes(term: Term, departments: Collection[int] | None = None) -> list[str]:
    """A sentence for each pair that shares a date still to come. One is of these departments."""
    if not Teacher.objects.exists():
        return []
    timed = term.lessons.active().exclude(day=None)
    lessons, calendar, today = (
        timed.defer("source").in_bulk(),
        term.calendar(),
        timezone.localdate(),
    )
    by_day = defaultdict(list)
    for pk, teachers in sorted(teacher_ids(lessons).items()):
        for teacher in teachers:
            by_day[teacher, lessons[pk].day].append(lessons[pk])

    def overlap(one: Lesson, other: Lesson) -> bool:
        if one.minutes[0] >= other.minutes[1] or other.minutes[0] >= one.minutes[1]:
            return False
        ours, theirs = (calendar.meetings(each.pattern).values() for each in (one, other))
        return any(day >= today for day in {*ours} & {*theirs})

    pairs = [
        (teacher, one.pk, other.pk)
        for (teacher, _day), some in by_day.items()
        for one, other in combinations(some, 2)
        if departments is None or {one.department_id, other.department_id} & {*departments}
        if overlap(one, other)
    ]
    named = Lesson.objects.named().in_bulk({pk for _teacher, *both in pairs for pk in both})
    teachers_by_id = Teacher.objects.in_bulk({teacher for teacher, *_both in pairs})
    sentence = _("%(teacher)s has both %(one)s and %(other)s.")
    return sorted(
        sentence % {"teacher": teachers_by_id[teacher], "one": named[one], "other": named[other]}
        for teacher, one, other in pairs
    )
