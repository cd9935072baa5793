"""How lessons really meet, for whatever shows one line or one value for each."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

from django.db.models import BigIntegerField, Case, F, QuerySet, Value, When
from django.utils import timezone

from timetabling.models import Classroom, Lesson
from timetabling.overviews import Overview
from timetabling.queries.plans import irregular, stored_plans


def overviews(lessons: Collection[int], since: datetime | None = None) -> dict[int, Overview]:
    if not lessons:
        return {}
    plans, since = stored_plans(lessons), since or timezone.now()
    return {
        pk: Overview(plan, plans.calendars[pk], plans.zone, since) for pk, plan in plans.of.items()
    }


def irregular_overviews(lessons: QuerySet[Lesson]) -> dict[int, Overview]:
    """For whole terms. Every other lesson meets just as its own fields say."""
    return overviews(irregular(lessons))


def describe(lessons: Iterable[Lesson], since: datetime | None = None) -> list[Lesson]:
    """Give each its `overview`, which its name and `when` then follow."""
    lessons = list(lessons)
    found = overviews({lesson.pk for lesson in lessons}, since)
    plans = [each.plan for each in found.values()]
    ids = {stretch.room for plan in plans for stretch in plan.stretches}
    ids.update(each.room for plan in plans for each in plan.departures.values())
    listed = Classroom.objects.select_related("building").only("name", "building__name")
    rooms: dict[Any, Classroom] = {
        each.pk: each for each in listed.filter(pk__among=ids - {None}).order_by()
    }
    for overview in found.values():
        overview.rooms = rooms
    for lesson in lessons:
        lesson.overview = found.get(lesson.pk)
    return lessons


def prevailing_room(lessons: QuerySet[Lesson], path: str = "") -> Any:
    """As an expression, for filtering. `path` leads to the lesson, as in `lesson__`."""
    by_room = defaultdict(list)
    for pk, overview in irregular_overviews(lessons).items():
        by_room[overview.prevailing.room].append(pk)
    cases = (When(**{f"{path}pk__in": ids}, then=Value(room)) for room, ids in by_room.items())
    return Case(*cases, default=F(f"{path}room"), output_field=BigIntegerField())
