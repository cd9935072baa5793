from collections import defaultdict
from datetime import date, timedelta

from django.db.models import Max, Min
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from timetabling.dates import daily_parts
from timetabling.forms.filters import RoomFilter
from timetabling.models import Event
from timetabling.permissions import manages_department
from timetabling.queries.calendar import day_remarks
from timetabling.queries.meetings import booked_meetings, day_range, reservations_on
from timetabling.views.access import public, signed_in_user
from timetabling.views.common import page_of, shown_date
from timetabling.views.grids import Axis, blocks_of
from timetabling.views.request import Request

_ROOMS_AT_A_TIME = 40


@public
def board(request: Request) -> HttpResponse:
    """One day: rooms against time. More rooms arrive as the page is scrolled."""
    day = shown_date(request)
    filters = RoomFilter(request.GET.dict(), request.user)
    page = page_of(request, filters.rooms(), _ROOMS_AT_A_TIME)
    rooms, axis = list(page), _axis(day)
    meetings = booked_meetings(reservations_on(day, day).filter(classroom__in=rooms))
    blocks, user, now = defaultdict(list), signed_in_user(request), timezone.now()
    for block in axis.clip(blocks_of(meetings, day, day)):
        if user and block.meeting.lesson and block.meeting.start >= now:
            block.is_movable = manages_department(user, block.meeting.card.department)
        blocks[block.meeting.room and block.meeting.room.id].append(block)
    context = {
        "day": day,
        "earlier": day - timedelta(1),
        "later": day + timedelta(1),
        "filters": filters,
        "page": page,
        "rows": [(room, blocks[room.pk]) for room in rooms],
        "axis": axis,
        "now_style": axis.now_style(day),
    }
    if request.htmx and "page" in request.GET:
        return render(request, "timetabling/board_rows.html", context)
    context["remark"] = day_remarks(day, day).get(day)
    return render(request, "timetabling/board.html", context)


def _axis(day: date) -> Axis:
    """The same for every filter and page, so that rows fetched later line up."""
    busy = reservations_on(day, day).exclude(event__kind=Event.Kind.CLOSURE)
    first, last = busy.aggregate(Min("start_time"), Max("end_time")).values()
    if not first:
        return Axis.covering([])
    start, end = day_range(day, day)
    parts = daily_parts(max(first, start), min(last, end), timezone.get_current_timezone())
    return Axis.covering(part[1:] for part in parts)
