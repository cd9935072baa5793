"""What happens when and where, in the one shape that boards, weeks and feeds show."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext as _

from timetabling.dates import instant, interval
from timetabling.models import Attendance, DateChange, Event, Lesson, Reservation, Term
from timetabling.queries.diary import reservations_during


class Standing(StrEnum):
    USUAL = "usual"
    MOVED = "moved"
    EXTRA = "extra"
    CANCELLED = "cancelled"
    NO_ROOM = "no-room"
    ONLINE = "online"
    EVENT = "event"
    CLOSURE = "closure"

    @property
    def remark(self) -> str:
        remarks = {
            Standing.MOVED: _("Moved"),
            Standing.EXTRA: _("Make-up"),
            Standing.CANCELLED: _("Cancelled"),
            Standing.NO_ROOM: _("No room yet"),
            Standing.ONLINE: _("Online"),
        }
        return remarks.get(self, "")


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


def day_range(first: date, last: date) -> tuple[datetime, datetime]:
    zone = timezone.get_current_timezone()
    return instant(first, 0, zone), instant(last + timedelta(1), 0, zone)


def reservations_on(first: date, last: date) -> QuerySet[Reservation]:
    return reservations_during(*day_range(first, last))


def lesson_cards(lessons: Collection[int]) -> dict[int, Card]:
    cards: dict[int, Card] = defaultdict(Card)
    for lesson, code, name, title, size, department in Attendance.objects.filter(
        lesson__in=lessons
    ).values_list(
        *("lesson", "group__subject__code", "group__name", "group__subject__title"),
        *(Coalesce("students", "group__students"), "lesson__department"),
    ):
        card = cards[lesson]
        card.names.append(f"{code} {name}")
        card.title, card.department = card.title or title, card.department or department
        card.students += size or 0
    return cards


def booked_meetings(reservations: QuerySet[Reservation]) -> list[Meeting]:
    rows = list(
        reservations.order_by("start_time", "pk").values_list(
            *("start_time", "end_time", "lesson", "event", "meeting", "pk"),
            *("event__title", "event__kind", "classroom", "classroom__name"),
            "classroom__building__name",
        )
    )
    lessons = {row[2] for row in rows if row[2]}
    cards = lesson_cards(lessons)
    moved = DateChange.objects.filter(lesson__in=lessons, kind=DateChange.Kind.MOVED)
    moved_keys = set(moved.values_list("lesson", "meeting"))
    meetings = []
    for start, end, lesson, event, key, pk, title, kind, *room in rows:
        if event:
            card, standing = Card([str(Event(title=title, kind=kind))]), Standing(kind)
        else:
            card, standing = cards[lesson], Standing.USUAL if key else Standing.EXTRA
            if (lesson, key) in moved_keys:
                standing = Standing.MOVED
        meetings.append(
            Meeting(start, end, card, standing, RoomName(*room), lesson, event, key, pk)
        )
    return meetings


def lesson_meetings(lessons: QuerySet[Lesson], first: date, last: date) -> list[Meeting]:
    """Every meeting of these lessons, with the cancelled ones and those that have no room."""
    chosen = list(lessons.defer("source"))
    ids = [lesson.pk for lesson in chosen]
    start, end = day_range(first, last)
    meetings = booked_meetings(reservations_during(start, end).filter(lesson__in=ids))
    # A week's margin, because a series' key can lie a few days from its date.
    margin = timedelta(7)
    series = Reservation.objects.filter(
        lesson__in=ids, meeting__range=(first - margin, last + margin)
    )
    accounted_for = set(series.values_list("lesson", "meeting"))
    cards, active = lesson_cards(ids), {each.pk: each for each in chosen if not each.is_withdrawn}

    def add(
        lesson: Lesson, key: date, times: tuple[datetime, datetime], is_cancelled: bool
    ) -> None:
        if (lesson.pk, key) not in accounted_for and times[0] < end and start < times[1]:
            standing = Standing.ONLINE if lesson.is_online else Standing.NO_ROOM
            standing = Standing.CANCELLED if is_cancelled else standing
            meetings.append(Meeting(*times, cards[lesson.pk], standing, lesson=lesson.pk, key=key))
        accounted_for.add((lesson.pk, key))

    for change in DateChange.objects.filter(lesson__in=active):
        is_cancelled = change.kind == DateChange.Kind.CANCELLED
        add(active[change.lesson_id], change.meeting, change.times, is_cancelled)
    terms = Term.objects.filter(pk__in={lesson.term_id for lesson in chosen}).defer("source")
    calendars = {t.pk: t.calendar() for t in terms.prefetch_related("holidays", "substitute_days")}
    zone, now = timezone.get_current_timezone(), timezone.now()
    for lesson in active.values():
        for key, day in calendars[lesson.term_id].meetings(lesson.pattern).items():
            if first <= day <= last:
                times = interval(day, *lesson.minutes, zone)
                # Of a lesson with a room, a past date with no booking predates its publication.
                if not lesson.room_id or times[0] >= now:
                    add(lesson, key, times, False)
    return sorted(meetings, key=lambda meeting: (meeting.start, meeting.card.label))
