"""Meetings ahead that fall where their term has no lessons."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from enum import StrEnum
from typing import NamedTuple

from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext as _

from timetabling.dates import Calendar
from timetabling.models import Lesson
from timetabling.overviews import Overview
from timetabling.plans import Kind
from timetabling.queries.overviews import overviews


class Oddity(StrEnum):
    HOLIDAY = "holiday"
    OUTSIDE = "outside"
    KEPT = "kept"
    LOST = "lost"

    @property
    def sentence(self) -> str:
        return {
            Oddity.HOLIDAY: _("It meets on a holiday (%(dates)s)."),
            Oddity.OUTSIDE: _("It meets outside its term (%(dates)s)."),
            Oddity.KEPT: _(
                "It did not follow a change to its lesson, in version 0.1.0 (%(dates)s)."
            ),
            Oddity.LOST: _(
                "It lost dates when it was joined to another lesson, in version 0.1.0 "
                "(%(dates)s). Split that lesson, or give it those weeks."
            ),
        }[self]


class OddDate(NamedTuple):
    lesson: int
    oddity: Oddity
    starts: tuple[datetime, ...]


def oddity_of(day: date, calendar: Calendar) -> Oddity | None:
    if day in calendar.holidays:
        return Oddity.HOLIDAY
    return None if calendar.first_date <= day <= calendar.last_date else Oddity.OUTSIDE


def odd_dates(
    lessons: QuerySet[Lesson],
    irregular: Mapping[int, Overview],
    make_ups: list[tuple[int, datetime]],
) -> list[OddDate]:
    """`irregular` are those of the lessons whose dates may depart from their rule."""
    beyond = Q(first_date__lt=F("term__first_date")) | Q(last_date__gt=F("term__last_date"))
    others = {*lessons.filter(beyond).values_list("pk", flat=True), *(pk for pk, _at in make_ups)}
    described = {**overviews(others - irregular.keys()), **irregular}

    def dates() -> Iterator[tuple[int, Oddity | None, datetime]]:
        for pk, overview in described.items():
            for each in overview.remaining:
                kept = Oddity.KEPT if each.departure.kind == Kind.KEPT else None
                yield pk, oddity_of(each.date, overview.calendar) or kept, each.start(overview.zone)
        for pk, start in make_ups:
            overview = described[pk]
            yield pk, oddity_of(start.astimezone(overview.zone).date(), overview.calendar), start

    found = defaultdict(list)
    for lesson, oddity, start in dates():
        if oddity:
            found[lesson, oddity].append(start)
    return [OddDate(*key, tuple(sorted(starts))) for key, starts in sorted(found.items())]
