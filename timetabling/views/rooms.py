from datetime import timedelta

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from timetabling.dates import monday_of
from timetabling.forms.filters import RoomFilter
from timetabling.queries.meetings import booked_meetings, reservations_on
from timetabling.queries.rooms import listed_rooms
from timetabling.views.common import page_of, shown_date
from timetabling.views.grids import Week
from timetabling.views.request import Request


def room_list(request: Request) -> HttpResponse:
    filters = RoomFilter(request.GET.dict(), request.user)
    page = page_of(request, filters.rooms().prefetch_related("features"), 100)
    return render(request, "timetabling/rooms.html", {"filters": filters, "page": page})


def room_week(request: Request, pk: int) -> HttpResponse:
    rooms = listed_rooms().prefetch_related("features", "shares__sector", "shares__department")
    room = get_object_or_404(rooms, pk=pk)
    monday = monday_of(shown_date(request))
    held = reservations_on(monday, monday + timedelta(6)).filter(classroom=room)
    context = {"room": room, "week": Week.of(booked_meetings(held), monday)}
    return render(request, "timetabling/room.html", context)
