"""The lessons that one lesson is likely to swap with or to join."""

from django.db.models import Q

from accounts.models import User
from timetabling.models import Lesson
from timetabling.queries.diary import reservations_at
from timetabling.queries.fit import objections, suitable_rooms
from timetabling.queries.overviews import describe, overviews
from timetabling.queries.scope import Dates, meetings_ahead

_MOST_OFFERED = 60


def swap_partners(lesson: Lesson) -> list[Lesson]:
    """Those that meet at the same time, where each would fit the other's room."""
    if not (room := overviews([lesson.pk])[lesson.pk].prevailing.room):
        return []
    times = [(each.start, each.end) for each in meetings_ahead([lesson.pk], Dates())[lesson.pk]]
    held = reservations_at(times, suitable_rooms([lesson.pk])[lesson.pk])
    others = describe(Lesson.objects.named().active().filter(pk__in=held.values("lesson")))
    found = [each for each in others if each.prevailing_room and each.prevailing_room.pk != room]
    found.sort(key=lambda other: str(other.prevailing_room))
    unfit = objections([(other.pk, room) for other in found])
    fitting = [other for other in found if unfit.get((other.pk, room), "open") == "open"]
    return sorted(fitting, key=lambda other: other.department_id != lesson.department_id)[
        :_MOST_OFFERED
    ]


def join_partners(lesson: Lesson, user: User) -> list[Lesson]:
    """Other classes' lessons of the same subject, then those at the same time."""
    lessons = (
        Lesson.objects.named()
        .active()
        .filter(term=lesson.term_id)
        .exclude(classes__in=lesson.groups)
    )
    if not user.is_central:
        lessons = lessons.filter(department__in=user.reach.teaching_departments)
    subjects = {group.subject_id for group in lesson.groups}
    alike = Q(classes__subject__in=subjects) | Q(day=lesson.day, start=lesson.start)
    return sorted(
        lessons.filter(alike).distinct(),
        key=lambda other: (
            subjects.isdisjoint(group.subject_id for group in other.groups),
            other.when != lesson.when,
            other.department_id != lesson.department_id,
            other.label,
        ),
    )[:_MOST_OFFERED]
