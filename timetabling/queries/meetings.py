"""What happens when and where, in the one shape that boards, weeks and feeds show."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from timetabling.dates import instant
from timetabling.models import Attendance, Event, Lesson, Reservation
from timetabling.models.classes import class_title
from timetabling.plans import Occurrence, Plan
from timetabling.queries.company import Company
from timetabling.queries.diary import reservations_during
from timetabling.queries.plans import stored_plans

# In the reservations' own query, which spares every timetable two more.
_IS_MOVED = RawSQL(
    "EXISTS (SELECT FROM timetabling_datechange change WHERE (change.lesson_id, change.meeting)"
    " = (timetabling_reservation.lesson_id, timetabling_reservation.meeting))",
    (),
)
_HAS_VISITS = RawSQL(
    "EXISTS (SELECT FROM timetabling_visit WHERE lesson_id = timetabling_reservation.lesson_id)", ()
)


class Standing(StrEnum):
    USUAL = "usual"
    MOVED = "moved"
    EXTRA = "extra"
    CANCELLED = "cancelled"
    NO_ROOM = "no-room"
    ONLINE = "online"
    LEFT = "left"
    """In the room and at the time that it would have had."""
    EVENT = "event"
    CLOSURE = "closure"

    @property
    def remark(self) -> str:
        return str(_REMARKS.get(self, ""))


_REMARKS = {
    Standing.MOVED: _("Moved"),
    Standing.EXTRA: _("Make-up"),
    Standing.CANCELLED: _("Cancelled"),
    Standing.NO_ROOM: _("No room yet"),
    Standing.ONLINE: _("Online"),
}


@dataclass
class Card:
    """How a lesson or an event is shown. It holds nothing private."""

    names: list[str] = field(default_factory=list)
    title: str = ""
    students: int = 0
    department: int = 0

    @property
    def label(self) -> str:
        return " + ".join(self.names)


class RoomName(NamedTuple):
    id: int
    name: str
    building: str


@dataclass
class Meeting:
    start: datetime
    end: datetime
    card: Card
    standing: Standing
    room: RoomName | None = None
    lesson: int | None = None
    event: int | None = None
    key: date | None = None
    """Its place in its lesson's series."""
    reservation: int | None = None
    planned: Occurrence | None = None
    """Given by `lesson_meetings`, for a meeting of a series."""
    groups: list[int] | None = None
    """Its classes, if they differ from date to date."""
    cause: Event | None = None
    """What displaced it, once `displaced.name_causes` has looked."""
    instead: str = ""
    """Where a meeting that has left is held."""

    @property
    def remark(self) -> str:
        return self.instead or self.standing.remark


def day_range(first: date, last: date) -> tuple[datetime, datetime]:
    zone = timezone.get_current_timezone()
    return instant(first, 0, zone), instant(last + timedelta(1), 0, zone)


def reservations_on(first: date, last: date) -> QuerySet[Reservation]:
    return reservations_during(*day_range(first, last))


def lesson_cards(lessons: Collection[int]) -> dict[int, Card]:
    cards: dict[int, Card] = defaultdict(Card)
    for lesson, code, name, title, size, department in Attendance.objects.filter(
        lesson__among=lessons
    ).values_list(
        *("lesson", "group__subject__code", "group__name", class_title("group__")),
        *(Coalesce("students", "group__students"), "lesson__department"),
    ):
        card = cards[lesson]
        card.names.append(f"{code} {name}")
        card.title, card.department = card.title or title, card.department or department
        card.students += size or 0
    return cards


def _rows(reservations: QuerySet[Reservation]) -> list[Any]:
    return list(
        reservations.order_by("start_time", "pk").values_list(
            *("start_time", "end_time", "lesson", "event", "meeting", "pk"),
            *("event__title", "event__kind", "classroom", "classroom__name"),
            *("classroom__building__name", _IS_MOVED, _HAS_VISITS),
        )
    )


def booked_meetings(reservations: QuerySet[Reservation]) -> list[Meeting]:
    rows = _rows(reservations)
    meetings = _booked(rows, lesson_cards({row[2] for row in rows if row[2]}))
    joint = {row[2] for row in rows if row[-1]}
    with_their_company([each for each in meetings if each.lesson in joint])
    return meetings


def _booked(rows: list[Any], cards: dict[int, Card]) -> list[Meeting]:
    meetings = []
    for start, end, lesson, event, key, pk, title, kind, *room, is_moved, _has_visits in rows:
        if event:
            card, standing = Card([str(Event(title=title, kind=kind))]), Standing(kind)
        else:
            card, standing = cards[lesson], Standing.USUAL if key else Standing.EXTRA
            if is_moved:
                standing = Standing.MOVED
        meetings.append(
            Meeting(start, end, card, standing, RoomName(*room), lesson, event, key, pk)
        )
    return meetings


def with_their_company(meetings: list[Meeting]) -> list[Meeting]:
    """A joint lesson is named, on each date, for the classes that attend it then."""
    company = Company({each.lesson for each in meetings if each.lesson})
    for each in meetings:
        if each.lesson and each.lesson in company:
            day = each.key or timezone.localdate(each.start)
            each.groups = company.groups_at(each.lesson, day, is_make_up=not each.key)
            members = company.members(each.lesson, each.groups)
            each.card = replace(
                each.card,
                names=[member.name for member in members],
                title=members[0].title if members else each.card.title,
                students=sum(member.students for member in members),
            )
    return meetings


def lesson_meetings(lessons: QuerySet[Lesson], first: date, last: date) -> list[Meeting]:
    """Every meeting of these lessons, with the cancelled ones and those that have no room."""
    return meetings_between(list(lessons.order_by().values_list("pk", flat=True)), first, last)


def meetings_between(lessons: Collection[int], first: date, last: date) -> list[Meeting]:
    stored, cards, now = stored_plans(lessons), lesson_cards(lessons), timezone.now()
    start, end = day_range(first, last)
    rows = _rows(reservations_during(start, end).filter(lesson__in=lessons))
    meetings = _booked(rows, cards)
    booked = {(each.lesson, each.key): each for each in meetings}
    for lesson, plan in stored.of.items():
        for each in stored.meetings(lesson):
            if held := booked.get((lesson, each.key)):
                held.planned = each
            elif first <= each.date <= last:
                times = each.times(stored.zone)
                if times[0] >= now or _was_held_without_a_room(each, plan):
                    meetings.append(
                        Meeting(*times, cards[lesson], unbooked_standing(each), None, lesson)
                    )
                    meetings[-1].key, meetings[-1].planned = each.key, each
    return sorted(with_their_company(meetings), key=lambda each: (each.start, each.card.label))


def unbooked_standing(meeting: Occurrence) -> Standing:
    if meeting.is_cancelled:
        return Standing.CANCELLED
    return Standing.ONLINE if meeting.stretch.is_online else Standing.NO_ROOM


def _was_held_without_a_room(meeting: Occurrence, plan: Plan) -> bool:
    """Any other past date with no booking comes before the lesson was first given a room."""
    if meeting.room or meeting.stretch.is_online or not meeting.departure.is_empty:
        return not meeting.room
    return meeting.stretch != plan.stretches[0] or not any(each.room for each in plan.stretches)
