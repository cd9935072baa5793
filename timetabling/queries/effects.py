"""What a change does to real dates, and how to say it briefly."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from django.utils import formats, timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from timetabling.models import Classroom, Event
from timetabling.queries.company import Company
from timetabling.queries.diary import Booking
from timetabling.queries.meetings import lesson_cards
from timetabling.queries.plans import stored_plans

_MOST_DATES_SPELLED_OUT = 4


class Effect(NamedTuple):
    """On one date of a lesson or an event."""

    lesson: int | None
    event: int | None
    before: Booking | None
    after: Booking | None


def to_json(effects: Iterable[Effect]) -> list[Any]:
    def booking(each: Booking | None) -> list[Any] | None:
        return [each.room, each.start.isoformat(), each.end.isoformat()] if each else None

    return [
        [each.lesson, each.event, booking(each.before), booking(each.after)] for each in effects
    ]


def from_json(rows: list[Any]) -> list[Effect]:
    def booking(row: list[Any] | None) -> Booking | None:
        return Booking(row[0], *map(datetime.fromisoformat, row[1:])) if row else None

    return [Effect(lesson, event, booking(old), booking(new)) for lesson, event, old, new in rows]


@dataclass(frozen=True)
class Consequence:
    """Alike effects on one lesson or event."""

    name: str
    before: str
    after: str
    dates: str

    def __str__(self) -> str:
        if self.before and self.after:
            sentence = _("%(name)s moves from %(before)s to %(after)s (%(dates)s).")
        elif self.after:
            sentence = _("%(name)s has %(after)s (%(dates)s).")
        else:
            sentence = _("%(name)s no longer has %(before)s (%(dates)s).")
        return sentence % vars(self)


def dates_text(moments: Sequence[datetime]) -> str:
    days = sorted({timezone.localdate(moment) for moment in moments})
    texts = [formats.date_format(day, "MONTH_DAY_FORMAT") for day in days]
    if len(days) <= _MOST_DATES_SPELLED_OUT:
        return ", ".join(texts)
    return ngettext(
        "%(count)d date, %(first)s to %(last)s", "%(count)d dates, %(first)s to %(last)s", len(days)
    ) % {"count": len(days), "first": texts[0], "last": texts[-1]}


def times_text(start: datetime, end: datetime) -> str:
    start, end = timezone.localtime(start), timezone.localtime(end)
    until = f"{end:%H:%M}"
    if end.date() != start.date() and (until != "00:00" or (end.date() - start.date()).days > 1):
        until = f"{formats.date_format(end, 'MONTH_DAY_FORMAT')} {until}"
    return f"{formats.date_format(start, 'D')} {start:%H:%M}–{until}"


def consequences(effects: Sequence[Effect], deleted: Mapping[int, str] = {}) -> list[Consequence]:
    """`deleted` has the names of lessons that are gone."""
    lessons = {effect.lesson for effect in effects if effect.lesson}
    cards, company = lesson_cards(lessons), Company(lessons)
    events = Event.objects.in_bulk({effect.event for effect in effects if effect.event})
    room_ids = {each.room for effect in effects for each in effect[2:] if each}
    rooms = dict(Classroom.objects.filter(pk__in=room_ids).values_list("pk", "name"))

    def place(booking: Booking | None) -> str:
        return f"{rooms.get(booking.room, '?')}, {times_text(*booking.times)}" if booking else ""

    # A meeting has the classes of its own week, wherever it is moved.
    keys = _keys_by_start([pk for pk in lessons if pk in company])

    def label(lesson: int, bookings: list[Booking]) -> str:
        if lesson not in company:
            return cards[lesson].label or deleted.get(lesson, "")
        known = filter(None, (keys.get((lesson, each.start)) for each in bookings))
        groups = company.groups_at(lesson, next(known, timezone.localdate(bookings[0].start)))
        return " + ".join(each.name for each in company.members(lesson, groups))

    alike: dict[tuple[str, str, str], list[datetime]] = defaultdict(list)
    for lesson, event, before, after in effects:
        if shown := after or before:
            bookings = list(filter(None, (after, before)))
            name = label(lesson, bookings) if lesson else str(events.get(event or 0, ""))
            alike[name or _("Deleted"), place(before), place(after)].append(shown.start)
    return [Consequence(*key, dates_text(starts)) for key, starts in alike.items()]


def _keys_by_start(lessons: list[int]) -> dict[tuple[int, datetime], date]:
    if not lessons:
        return {}
    stored = stored_plans(lessons)
    return {(pk, m.start(stored.zone)): m.key for pk in stored.of for m in stored.meetings(pk)}
