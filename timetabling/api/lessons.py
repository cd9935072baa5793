from datetime import date, time, timedelta
from typing import Annotated, Any

from django.core.exceptions import ValidationError
from django.db.models import F, prefetch_related_objects
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from ninja import Field, Query, Router, Schema
from ninja.pagination import paginate
from pydantic import AfterValidator

from timetabling.api.common import Body, Day, Id, Outcome, Paging, Text, outcome, paged
from timetabling.api.rooms import MeetingOut, RoomOut
from timetabling.dates import clock
from timetabling.limits import LONGEST_NOTE
from timetabling.models import Attendance, Lesson
from timetabling.operations.moves import Move, swap_moves
from timetabling.operations.requests import move_or_ask
from timetabling.overviews import Habit
from timetabling.permissions import may_ask_about, require, require_department
from timetabling.queries.free_rooms import free_among, ranked_rooms
from timetabling.queries.meetings import lesson_meetings
from timetabling.queries.overviews import describe, prevailing_room
from timetabling.queries.scope import Dates, affected_by_a_move, meetings_ahead
from timetabling.queries.search import classes_matching
from timetabling.views.request import SignedInRequest

router = Router(tags=["lessons"])
Clock = Annotated[time, AfterValidator(lambda value: time(value.hour, value.minute))]
_MOST_MOVES = 20


class LessonOut(Schema):
    id: int
    term: int = Field(alias="term_id")
    name: str = Field(alias="label")
    title: str
    department: str = Field(alias="department.name")
    students: int | None
    day: int | None = Field(description="Monday is 0. With the hours, of most remaining dates.")
    start: time | None
    end: time | None
    weeks: str
    first_date: date | None
    last_date: date | None
    room: int | None = Field(description="Of most remaining dates.")
    other_dates: list[date] = Field(description="Those with another room or time, or with no room.")
    pinned_room: int | None = Field(alias="pinned_room_id")
    is_online: bool
    is_withdrawn: bool

    @staticmethod
    def resolve_day(lesson: Any) -> int | None:
        return _prevailing(lesson).day

    @staticmethod
    def resolve_start(lesson: Any) -> time | None:
        return None if _prevailing(lesson).day is None else clock(_prevailing(lesson).hours[0])

    @staticmethod
    def resolve_end(lesson: Any) -> time | None:
        return None if _prevailing(lesson).day is None else clock(_prevailing(lesson).hours[1])

    @staticmethod
    def resolve_room(lesson: Any) -> int | None:
        return _prevailing(lesson).room

    @staticmethod
    def resolve_other_dates(lesson: Any) -> list[date]:
        return [each.date for each in lesson.overview.differing]


def _prevailing(lesson: Lesson) -> Habit:
    assert lesson.overview, "It was described."
    return lesson.overview.prevailing


class _LessonPaging(Paging):
    def paginate_queryset(self, *args: Any, **kwargs: Any) -> Any:
        page = super().paginate_queryset(*args, **kwargs)
        return page | {"items": describe(page["items"])}


class LessonFilter(Schema):
    term: Id | None = None
    room: Id | None = None
    department: str = ""
    q: str = Field("", max_length=100, description="Words in the subject's code or title.")
    unplaced: bool = False


class Scope(Body):
    first_date: Day | None = Field(None, description="By default, from now.")
    last_date: Day | None = Field(
        None, description="By default to the end, which changes the series itself."
    )
    at: time | None = Field(None, description="Picks one of a lesson's meetings on a single date.")
    note: Text = Field("", max_length=LONGEST_NOTE, description="For whoever must be asked.")

    def dates(self) -> Dates:
        return Dates(self.first_date, self.last_date, self.at)


class MoveIn(Body):
    """What is left out stays as it is."""

    lesson: Id
    room: Id | None = None
    day: int | None = Field(None, ge=0, le=6)
    start: Clock | None = None
    end: Clock | None = None
    to_date: Day | None = None
    keeps_later_changes: bool = Field(
        False, description="Stop where a change of the same thing already waits."
    )


class MovesIn(Scope):
    moves: list[MoveIn] = Field(min_length=1, max_length=_MOST_MOVES)


class SwapIn(Scope):
    lesson: Id
    other: Id


@router.get("/lessons", response=list[LessonOut])
@paginate(_LessonPaging)
def list_lessons(request: SignedInRequest, only: Query[LessonFilter]) -> Any:
    is_by_room = only.room or only.unplaced
    lookups = {"term": only.term, "usual_room": only.room, "department__name": only.department}
    lessons = (
        Lesson.objects.named()
        .active()
        .alias(usual_room=prevailing_room(Lesson.objects.all()) if is_by_room else F("room"))
        .filter(**{key: value for key, value in lookups.items() if value})
    )
    if only.q:
        lessons = lessons.filter(
            pk__in=Attendance.objects.filter(group__in=classes_matching(only.q)).values("lesson")
        )
    return (
        lessons.filter(usual_room=None, is_online=False) if only.unplaced else lessons
    ).order_by("pk")


@router.get("/lessons/{int:pk}", response=LessonOut)
def get_lesson(request: SignedInRequest, pk: int) -> Any:
    return describe([get_object_or_404(Lesson.objects.named(), pk=pk)])[0]


@router.get("/lessons/{int:pk}/meetings", response=list[MeetingOut])
@paged
def lesson_dates(request: SignedInRequest, pk: int) -> Any:
    term, margin = get_object_or_404(Lesson, pk=pk).term, timedelta(366)
    return lesson_meetings(
        Lesson.objects.filter(pk=pk), term.first_date - margin, term.last_date + margin
    )


@router.get("/lessons/{int:pk}/free-rooms", response=list[RoomOut])
@paged
def rooms_for_lesson(
    request: SignedInRequest, pk: int, first_date: Day | None = None, last_date: Day | None = None
) -> Any:
    """Rooms that suit it and are free on all its dates, best fit first."""
    require(may_ask_about(request.user, get_object_or_404(Lesson, pk=pk)))
    dates = Dates(first_date, last_date)
    meetings = affected_by_a_move(meetings_ahead([pk], dates)[pk], dates)
    offers = free_among(ranked_rooms([pk])[pk], [(each.start, each.end) for each in meetings])
    rooms = [offer.room for offer in offers if meetings]
    prefetch_related_objects(rooms, "features")
    return rooms


@router.post("/moves", response=Outcome)
def move_lessons(request: SignedInRequest, body: MovesIn) -> Any:
    """All of them happen or none does. What needs another unit's consent becomes a request."""
    ids = [move.lesson for move in body.moves]
    if Lesson.objects.filter(pk__in=ids).count() < len(ids):
        raise ValidationError({"moves": _("Name each lesson once, and only lessons that exist.")})
    moves = [Move(**move.model_dump()) for move in body.moves]
    return outcome(move_or_ask(request.user, moves, body.dates(), body.note))


@router.post("/swaps", response=Outcome)
def swap_rooms(request: SignedInRequest, body: SwapIn) -> Any:
    """With another department's lesson, it becomes a request."""
    one, other = (get_object_or_404(Lesson, pk=pk) for pk in (body.lesson, body.other))
    require_department(request.user, one.department_id)
    return outcome(
        move_or_ask(request.user, swap_moves(one, other, body.dates()), body.dates(), body.note)
    )
