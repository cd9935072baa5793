"""bookings.csv, which a full export writes: events, and the dates that depart from their rule."""

from datetime import datetime
from functools import partial

from django.utils.translation import gettext as _

from timetabling.dates import Span, parse_spans
from timetabling.exchange.campus import cells
from timetabling.exchange.campus.lessons import read_cohorts
from timetabling.exchange.campus.records import BookingRecord
from timetabling.exchange.campus.row_labels import RowFinder
from timetabling.exchange.campus.tables import Row
from timetabling.exchange.campus.teachers import read_mentions
from timetabling.plans import Cause

_ANY_ROW = 10**9
OF_AN_EVENT = ("event", "closure")
MAKE_UP, STRETCH, VISIT = "make-up", "stretch", "visit"
PAST = "past"
"""The part of the term that had gone by when it was exported. No run decides on that."""
OTHER_TERM = "other term"
"""A lesson of another term holds a room or people. Runs respect it, and `load` passes it over."""
OF_A_MEETING = ("cancelled", "moved", "skipped", "kept")


def _one_of(choices: tuple[str, ...], text: str) -> str:
    if text not in choices:
        names = {"text": text[:60], "days": ", ".join(choices)}
        raise ValueError(_("“%(text)s” is not one of %(days)s.") % names)
    return text


def _facets(text: str) -> frozenset[str]:
    choices = ("room", "hours", "date", "nothing")
    return frozenset(_one_of(choices, each.strip()) for each in text.split("|"))


def _weekly(text: str) -> Span:
    if len(spans := parse_spans(text)) != 1:
        raise ValueError(_("Give one weekday with its hours, such as Mon 08:00-12:00."))
    return spans[0]


def _moment(text: str) -> datetime:
    day, _space, clock = text.partition(" ")
    hour, minute = divmod(min(cells.time_of_day(clock or "00:00"), 24 * 60 - 1), 60)
    return datetime.combine(cells.iso_date(day), datetime.min.time()).replace(
        hour=hour, minute=minute
    )


def _position(row: Row, prefix: str, lessons: RowFinder, *, is_needed: bool) -> int | None:
    """Of a row of lessons.csv. -1 if it names none, and None if that row has been deleted."""
    is_labelled = f"{prefix}lesson" in row.cells
    most = _ANY_ROW if is_labelled else len(lessons.rows)
    number, read = (
        partial(cells.whole, least=1, most=most),
        row.required if is_needed else row.optional,
    )
    position = read(f"{prefix}row", number, int(is_needed)) - 1
    return row.optional(f"{prefix}lesson", partial(lessons.find, position=position), position)


def read_booking(
    row: Row, rooms: frozenset[str] | None, lesson_rows: int | RowFinder
) -> BookingRecord | None:
    lessons = RowFinder([("", "")] * lesson_rows) if isinstance(lesson_rows, int) else lesson_rows
    kinds = (*OF_AN_EVENT, MAKE_UP, *OF_A_MEETING, STRETCH, VISIT, OTHER_TERM, PAST)
    kind = row.required("kind", partial(_one_of, kinds), MAKE_UP)
    start, end = (row.required(column, _moment, None) for column in ("start", "end"))
    room = (
        row.optional("room", cells.name, "")
        if kind in (*OF_A_MEETING, STRETCH, VISIT, OTHER_TERM, PAST)
        else row.name("room")
    )
    row.check_known("room", [room], rooms, "rooms.csv")
    if not (start and end):
        return None
    if end <= start:
        row.fault("end", _("The end must be after the start."))
    holder: int | None = row.required("event", cells.whole, 0) if kind in OF_AN_EVENT else -1
    if kind not in (*OF_AN_EVENT, OTHER_TERM, PAST):
        holder = _position(row, "", lessons, is_needed=True)
    own_row = _position(row, "own_", lessons, is_needed=False)
    if holder is None:
        return None
    return BookingRecord(
        kind=kind,
        room=room,
        start=start,
        end=end,
        holder=holder,
        meeting=row.required("meeting", cells.iso_date, None) if kind in OF_A_MEETING else None,
        title=row.optional("title", cells.name, ""),
        own=row.optional("own", _facets, None),
        cause=row.optional("cause", partial(_one_of, tuple(Cause)), ""),
        weekly=row.optional("weekly", _weekly, None),
        is_online=row.optional("online", cells.yes_or_no, False),
        weeks=row.optional("weeks", cells.weeks, ""),
        own_row=-1 if own_row is None else own_row,
        mentions=read_mentions(row),
        cohorts=read_cohorts(row),
    )
