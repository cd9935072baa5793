"""For walls: a sheet for each door, and a screen for each lobby."""

from collections import defaultdict
from datetime import date, timedelta

import segno
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from timetabling.dates import monday_of
from timetabling.forms.filters import RoomFilter
from timetabling.models import Building
from timetabling.queries.absences import absences
from timetabling.queries.calendar import day_remarks
from timetabling.queries.diary import reservations_during
from timetabling.queries.meetings import (
    Meeting,
    Standing,
    booked_meetings,
    day_range,
    reservations_on,
)
from timetabling.views.access import key_for, public
from timetabling.views.common import ids_in, page_of, shown_date
from timetabling.views.grids import Week
from timetabling.views.request import Request

_ROOMS_IN_A_PRINTING = 60
_ROOMS_ON_A_SHEET = 6
_LOBBY_LOOKS_AHEAD = timedelta(hours=3)


@public
def door_sheets(request: Request) -> HttpResponse:
    rooms = RoomFilter({"owner": "", **request.GET.dict()}, request.user).rooms()
    if chosen := ids_in(request, "room"):
        rooms = rooms.filter(pk__in=chosen)
    page, monday = page_of(request, rooms, _ROOMS_IN_A_PRINTING), monday_of(shown_date(request))
    sunday, by_room = monday + timedelta(6), defaultdict(list)
    booked = booked_meetings(reservations_on(monday, sunday).filter(classroom__in=list(page)))
    for meeting in _with_absences(booked, [room.pk for room in page], monday, sunday):
        by_room[meeting.room and meeting.room.id].append(meeting)
    remarks, is_compact = day_remarks(monday, sunday), "compact" in request.GET
    signs = [
        {
            "room": room,
            "week": Week.of(by_room[room.pk], monday, remarks),
            "code": "" if is_compact else _qr_code(request, room.get_absolute_url()),
        }
        for room in page
    ]
    size = _ROOMS_ON_A_SHEET if is_compact else 1
    context = {
        "page": page,
        "is_compact": is_compact,
        "sheets": [signs[at : at + size] for at in range(0, len(signs), size)],
    }
    return render(request, "timetabling/door_sheets.html", context)


def _with_absences(
    booked: list[Meeting], rooms: list[int], first: date, last: date
) -> list[Meeting]:
    return sorted([*booked, *absences(rooms, first, last)], key=lambda each: each.start)


def _qr_code(request: Request, path: str) -> str:
    site = request.institution.public_address
    address = site + path if site else request.build_absolute_uri(path)
    return segno.make(address, micro=False).svg_data_uri(border=2, light="#fff", omitsize=True)


@public
def lobby(request: Request, pk: int) -> HttpResponse:
    building, now = get_object_or_404(Building, pk=pk), timezone.now()
    midnight = day_range(timezone.localdate(), timezone.localdate())[1]
    today = booked_meetings(reservations_during(now, midnight).filter(classroom__building=building))
    day, rooms = timezone.localdate(), list(building.rooms.values_list("pk", flat=True))
    today = [each for each in _with_absences(today, rooms, day, day) if each.end > now]
    later = [each for each in today if each.start > now and each.standing != Standing.CLOSURE]
    horizon = max([now + _LOBBY_LOOKS_AHEAD, *(each.start for each in later[:1])])
    context = {
        "building": building,
        "under_way": [each for each in today if each.start <= now],
        "coming": [each for each in later if each.start <= horizon],
        "key": request.GET.get("key") or key_for(request, request.path).get("key"),
    }
    return render(request, "timetabling/lobby.html", context)
