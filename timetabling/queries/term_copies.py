"""What a term becomes when it is copied to other dates."""

import hashlib
from dataclasses import dataclass, field
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from timetabling.dates import (
    DAY_CODES,
    LATEST_DATE,
    Calendar,
    Pattern,
    format_weeks,
    monday_of,
    parse_weeks,
)
from timetabling.exchange.campus import cells
from timetabling.exchange.campus.bookings import VISIT
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.faults import BadFile, Report
from timetabling.models import Subject, Term
from timetabling.models.lessons import IS_ENDING
from timetabling.queries.campus_tables import as_rows, full_tables

_NOT_COPIED = ("holidays", "substitute_days", "bookings", "buildings", "teachers")
_TIME = ("day", "start", "end", "weeks", "first_date", "last_date")
_STRAYS = 0.1
"""Up to this share of lessons may begin before, or end after, the teaching proper."""
Cells = dict[str, str]


@dataclass
class TermCopy:
    old_start: date
    """When teaching began, which a few stray lessons do not decide."""
    cut_short: list[str] = field(default_factory=list)
    untimed: list[str] = field(default_factory=list)
    outside: list[str] = field(default_factory=list)
    campus: Campus = field(init=False)
    originals: list[int] = field(init=False)
    """The lesson that each of its rows is copied from."""

    @property
    def class_count(self) -> int:
        return len({row.class_key for row in self.campus.rows})

    @property
    def digest(self) -> str:
        campus = self.campus
        shown = campus.term, campus.calendar, len(campus.lessons), self.old_start
        text = repr((shown, self.cut_short, self.untimed, self.outside))
        return hashlib.sha256(text.encode()).hexdigest()[:20]


def plan_copy(
    source: Term, name: str, first: date, last: date, *, keeps_inside: bool = True
) -> TermCopy:
    if Term.objects.filter(name=name).exists():
        raise ValidationError({"name": _("There is already a term of that name.")})
    (written, lessons), report = full_tables(source), Report()
    tables = as_rows(written, report)
    tables["term"][0].cells = {"term": name, "first_date": str(first), "last_date": str(last)}
    # A class that was joined to another for some weeks still has a lesson of its own for all.
    visiting = {
        int(each["row"])
        for each in (row.cells for row in tables["bookings"])
        if each["kind"] == VISIT and "own_row" in each and each["end"] >= str(LATEST_DATE)
    }
    # One that a file has made joint has only the joint lesson.
    ended = set(source.lessons.filter(source__has_key=IS_ENDING).values_list("pk", flat=True))
    visiting |= {at for at, pk in enumerate(lessons, 1) if pk in ended}
    tables["lessons"] = [row for at, row in enumerate(tables["lessons"], 1) if at not in visiting]
    rows = [row.cells for row in tables["lessons"]]
    timed = [row for row in rows if "day" in row]
    shift = _Shift(timed, source, Calendar(first, last), keeps_inside)
    for row in timed:
        shift.apply(row)
    titles = dict(Subject.objects.filter(classes__term=source).values_list("code", "title"))
    for row in rows:
        _prefer_old_room(row)
        if row.get("title") == titles.get(row["subject"]):
            row.pop("title", None)  # It may have been set by hand, and is no file's word.
    try:
        campus = campus_of({key: tables[key] for key in tables.keys() - {*_NOT_COPIED}}, report)
    except BadFile as error:
        raise ValidationError([fault.cause for fault in error.faults[:5]]) from error
    campus.borrowed_rooms, campus.silent_on = set(campus.rooms), {"departments"}
    campus.is_copy = campus.uses_stored_names = True
    shift.plan.campus = campus
    shift.plan.originals = [pk for at, pk in enumerate(lessons, 1) if at not in visiting]
    return shift.plan


def _prefer_old_room(row: Cells) -> None:
    room, scores = row.pop("current_room", ""), dict(cells.scores(row.get("preferred_rooms", "")))
    if room and room not in scores:
        scores[room] = max(1, max(scores.values(), default=0) + 1)
        row["preferred_rooms"] = "|".join(f"{place}={score}" for place, score in scores.items())
    if row.pop("lent_rooms", ""):  # A loan was for one term, and so was a pin that rests on it.
        row.pop("room", None)


class _Shift:
    """Moves lessons' own dates by whole weeks, so that teaching begins with the new term."""

    def __init__(self, rows: list[Cells], old: Term, new: Calendar, keeps_inside: bool) -> None:
        self.old, self.new, self.keeps_inside = old, new, keeps_inside
        spans = [self._span(row) for row in rows] or [(old.first_date, old.last_date)]
        strays = int(len(spans) * _STRAYS)
        self.start = sorted(first for first, _last in spans)[strays]
        self.end = sorted((last for _first, last in spans), reverse=True)[strays]
        if not any(first == old.first_date for first, _last in spans):
            self.start = old.first_date  # Then no lesson set the term's date: somebody chose it.
        if not any(last == old.last_date for _first, last in spans):
            self.end = old.last_date
        self.days = monday_of(new.first_date) - monday_of(self.start)
        self.weeks = (monday_of(self.start) - monday_of(old.first_date)).days // 7
        self.plan = TermCopy(self.start)

    def _span(self, row: Cells) -> tuple[date, date]:
        first, last = row.get("first_date"), row.get("last_date")
        return (
            date.fromisoformat(first) if first else self.old.first_date,
            date.fromisoformat(last) if last else self.old.last_date,
        )

    def apply(self, row: Cells) -> None:
        new, (was_first, was_last) = self.new, self._span(row)
        label = "{subject} {class}, {day} {start}–{end}".format_map(row)
        from_the_start = was_first == self.start or "first_date" not in row
        to_the_end = was_last == self.end or "last_date" not in row
        first = new.first_date if from_the_start else was_first + self.days
        last = new.last_date if to_the_end else was_last + self.days
        listed = parse_weeks(row.get("weeks", ""))
        weeks = format_weeks(week - self.weeks for week in listed if week > self.weeks)
        pattern = Pattern(DAY_CODES.index(row["day"]), weeks, first, last)
        days = new.meetings(pattern).values() if weeks or not listed else ()
        inside = [day for day in days if new.first_date <= day <= new.last_date]
        for column in ("weeks", "first_date", "last_date"):
            row.pop(column, None)
        if not (inside if self.keeps_inside else days):
            self.plan.untimed.append(label)
            for column in _TIME:
                row.pop(column, None)
            return
        if len(inside) < len(days):
            (self.plan.cut_short if self.keeps_inside else self.plan.outside).append(label)
        if self.keeps_inside:
            first, last = max(first, new.first_date), min(last, new.last_date)
        row |= {"weeks": weeks} if weeks else {}
        row |= {"first_date": str(first)} if first != new.first_date else {}
        row |= {"last_date": str(last)} if last != new.last_date else {}
