from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from timetabling.models import Event
from timetabling.views.common import page_of
from timetabling.views.request import Request


def event_detail(request: Request, pk: int) -> HttpResponse:
    event = get_object_or_404(Event, pk=pk)
    bookings = event.reservations.select_related("classroom").order_by("start_time", "pk")
    return render(
        request, "timetabling/event.html", {"event": event, "page": page_of(request, bookings)}
    )
