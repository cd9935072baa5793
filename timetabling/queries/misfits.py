"""Lessons that are booked in a room which would refuse them if they asked for it now."""

from collections.abc import Collection
from typing import NamedTuple

from django.utils import timezone

from timetabling.models import Reservation, Term
from timetabling.queries.fit import objections_on, place_of


class Misfit(NamedTuple):
    room: int
    rule: str


def booked_misfits(lessons: Collection[int]) -> dict[int, Misfit]:
    """For each lesson, the next of its rooms that does not suit it."""
    if not lessons:
        return {}
    ahead = Reservation.objects.filter(lesson__in=lessons, start_time__gte=timezone.now())
    rows = ahead.order_by("-start_time").values_list("lesson", "meeting", "classroom", "start_time")
    zone = timezone.get_current_timezone()
    places = [place_of(*row, zone) for row in rows]
    unfit = objections_on(places)
    return {each.lesson: Misfit(each.room, unfit[each]) for each in places if each in unfit}


def in_rooms_left_out(terms: Collection[int]) -> dict[int, int]:
    """For each lesson, the next such room in which it is booked."""
    left_out = Term.rooms_left_out.through.objects.filter(term__in=terms)
    if not (pairs := set(left_out.values_list("term", "classroom"))):
        return {}
    ahead = Reservation.objects.filter(
        classroom__in={room for _term, room in pairs},
        lesson__term__in=terms,
        start_time__gte=timezone.now(),
    )
    rows = ahead.order_by("-start_time").values_list("lesson", "lesson__term", "classroom")
    return {lesson: room for lesson, term, room in rows if (term, room) in pairs}
