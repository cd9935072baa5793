"""Lessons that are booked in a room which would refuse them if they asked for it now."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from django.utils import timezone

from timetabling.models import Reservation
from timetabling.queries.company import Company
from timetabling.queries.fit import objections, outnumbered


class Misfit(NamedTuple):
    room: int
    rule: str


def booked_misfits(lessons: Collection[int]) -> dict[int, Misfit]:
    """For each lesson, the next of its rooms that does not suit it."""
    if not lessons:
        return {}
    ahead = Reservation.objects.filter(lesson__in=lessons, start_time__gte=timezone.now())
    rows = list(ahead.order_by("-start_time").values_list("lesson", "meeting", "classroom"))
    unfit, company = objections({(pk, room) for pk, _key, room in rows}), Company(lessons)
    crowded = outnumbered(lessons, ((pk, key, room) for pk, key, room in rows if key))
    found = {}
    for lesson, key, room in rows:
        # The database's rules count every class, on the dates before it comes too.
        is_partly_there = key and lesson in company and not company.is_complete_at(lesson, key)
        rule = None if is_partly_there else unfit.get((lesson, room))
        if rule := rule or crowded.get((lesson, key or date.min, room)):
            found[lesson] = Misfit(room, rule)
    return found
