from datetime import datetime
from typing import Any, Literal

from django.core.exceptions import ValidationError
from django.db.models import Prefetch, Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from ninja import Field, Router, Schema

from accounts.models import User
from timetabling.api.common import Body, Id, Moment, Outcome, Span, Text, outcome, paged
from timetabling.limits import LONGEST_NAME, LONGEST_NOTE, MOST_BOOKINGS
from timetabling.models import Classroom, Event, Reservation
from timetabling.operations import displacing, events
from timetabling.permissions import has_a_say_in
from timetabling.views.request import SignedInRequest

router = Router(tags=["events"])


class BookingOut(Schema):
    id: int
    room: int = Field(alias="classroom_id")
    start: datetime = Field(alias="start_time")
    end: datetime = Field(alias="end_time")


class EventOut(Schema):
    id: int
    title: str
    kind: str
    bookings: list[BookingOut] = Field(alias="reservations")


class EventDetailOut(EventOut):
    note: str = Field(description="Empty unless you organise it or manage one of its rooms.")


class EventIn(Body):
    title: Text = Field(min_length=1, max_length=LONGEST_NAME)
    kind: Literal["event", "closure"] = "event"
    note: Text = Field("", max_length=LONGEST_NOTE)
    rooms: list[Id] = Field(min_length=1, max_length=MOST_BOOKINGS)
    times: list[Span] = Field(min_length=1, max_length=MOST_BOOKINGS)
    resolutions: dict[Id, Id | Literal["cancel", "evict"]] = Field(
        {},
        description="For each reservation that a 409 lists: another room, or what to do.",
    )


class Booked(Outcome):
    event: int


def _visible(user: User) -> QuerySet[Event]:
    """Until it holds a room, an event is nobody else's business."""
    holds_a_room = Q(pk__in=Reservation.objects.exclude(event=None).values("event"))
    found = (
        Event.objects.all()
        if user.is_secretary
        else Event.objects.filter(holds_a_room | Q(organiser=user))
    )
    bookings = Reservation.objects.order_by("start_time", "pk")
    return found.prefetch_related(Prefetch("reservations", bookings)).order_by("pk")


@router.get("/events", response=list[EventOut])
@paged
def list_events(request: SignedInRequest, since: Moment | None = None) -> Any:
    """With `since`, only those that hold a room after it."""
    ahead = (
        Q(pk__in=Reservation.objects.filter(end_time__gt=since).exclude(event=None).values("event"))
        if since
        else Q()
    )
    return _visible(request.user).filter(ahead)


@router.post("/events", response={201: Booked})
def book_event(request: SignedInRequest, body: EventIn) -> Any:
    """Every room at every time. Rooms that you may not book are asked for."""
    rooms = list(Classroom.objects.filter(pk__in=body.rooms))
    if len(rooms) < len(set(body.rooms)):
        raise ValidationError({"rooms": _("There is no such room.")})
    event, times = (
        Event(title=body.title, kind=body.kind, note=body.note),
        [each.times() for each in body.times],
    )
    return outcome(events.book_event(request.user, event, rooms, times, body.resolutions)) | {
        "event": event.pk
    }


@router.get("/events/{int:pk}", response=EventDetailOut)
def get_event(request: SignedInRequest, pk: int) -> Any:
    event = get_object_or_404(_visible(request.user), pk=pk)
    event.note = event.note if has_a_say_in(request.user, event) else ""
    return event


@router.post("/events/{int:pk}/cancel", response=Outcome)
def cancel_event(request: SignedInRequest, pk: int, put_back: bool = False) -> Any:
    """Its bookings that are still ahead. An owner cancels those in their own rooms."""
    event = get_object_or_404(Event, pk=pk)
    return outcome(events.cancel_bookings(request.user, event, put_back=put_back))


@router.post("/events/{int:pk}/put-back", response=Outcome)
def put_back_displaced(request: SignedInRequest, pk: int) -> Any:
    """What it displaced returns, wherever its place is free again."""
    return outcome(displacing.put_back(request.user, get_object_or_404(Event, pk=pk)))
