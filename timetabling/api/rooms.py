from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _
from ninja import Field, Query, Router, Schema

from timetabling.api.common import Day, Moment, Span, paged
from timetabling.dates import LONGEST_TERM
from timetabling.limits import MOST_PEOPLE
from timetabling.models import Classroom, Term
from timetabling.permissions import bookable_rooms
from timetabling.queries.free_rooms import free_among
from timetabling.queries.meetings import Meeting, booked_meetings, reservations_on
from timetabling.queries.rooms import listed_rooms
from timetabling.queries.search import every_word_in
from timetabling.views.request import SignedInRequest

router = Router(tags=["rooms"])
_MOST_WEEKS = 160


class TermOut(Schema):
    id: int
    name: str
    first_date: date
    last_date: date


class RoomOut(Schema):
    id: int
    name: str
    building: str = Field(alias="building.name")
    capacity: int
    owner: str = Field(alias="owner.name")
    features: list[str]

    @staticmethod
    def resolve_features(room: Classroom) -> list[str]:
        return [each.name for each in room.features.all()]


class OfferOut(Schema):
    room: RoomOut
    needs_asking: bool


class MeetingOut(Schema):
    start: datetime
    end: datetime
    standing: str
    name: str = Field(alias="card.label")
    title: str = Field(alias="card.title")
    room: int | None
    lesson: int | None
    event: int | None

    @staticmethod
    def resolve_room(meeting: Meeting) -> int | None:
        return meeting.room.id if meeting.room else None


class Needs(Schema):
    q: str = Field("", max_length=100, description="Words in the room's or its building's name.")
    seats: int = Field(0, ge=0, le=MOST_PEOPLE)
    building: str = ""
    features: list[str] = Field([], max_length=20)

    def rooms(self) -> QuerySet[Classroom]:
        rooms = listed_rooms().filter(
            every_word_in(self.q, "name", "building__name"), capacity__gte=self.seats
        )
        for name in self.features:
            rooms = rooms.filter(features__name=name)
        return (
            rooms.filter(building__name=self.building) if self.building else rooms
        ).prefetch_related("features")


class Wish(Needs):
    start: Moment
    end: Moment
    weeks: int = Field(
        1, ge=1, le=_MOST_WEEKS, description="The same time in so many weeks running."
    )


@router.get("/terms", response=list[TermOut])
@paged
def list_terms(request: SignedInRequest) -> Any:
    return Term.objects.defer("source")


@router.get("/rooms", response=list[RoomOut])
@paged
def list_rooms(request: SignedInRequest, needs: Query[Needs]) -> Any:
    return needs.rooms()


@router.get("/rooms/{int:pk}", response=RoomOut)
def get_room(request: SignedInRequest, pk: int) -> Any:
    return get_object_or_404(listed_rooms(), pk=pk)


@router.get("/rooms/{int:pk}/meetings", response=list[MeetingOut])
@paged
def room_meetings(request: SignedInRequest, pk: int, first: Day, last: Day) -> Any:
    """What holds the room from one date to another, both included."""
    if not timedelta() <= last - first <= LONGEST_TERM:
        raise ValidationError(
            {"last": _("The end must be after the start, by three years at most.")}
        )
    return booked_meetings(
        reservations_on(first, last).filter(classroom=get_object_or_404(Classroom, pk=pk))
    )


@router.get("/free-rooms", response=list[OfferOut])
@paged
def free_rooms(request: SignedInRequest, wish: Query[Wish]) -> Any:
    """Those that you may book come first, and the smallest first."""
    start, end = map(timezone.localtime, Span(start=wish.start, end=wish.end).times())
    times = [
        (start + timedelta(weeks=week), end + timedelta(weeks=week)) for week in range(wish.weeks)
    ]
    ours = set(bookable_rooms(request.user).values_list("pk", flat=True))
    offers = free_among(
        sorted(wish.rooms(), key=lambda room: (room.pk not in ours, room.capacity)), times
    )
    return [replace(each, needs_asking=each.room.pk not in ours) for each in offers]
