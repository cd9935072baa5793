"""bookings.csv, which a full export writes: events, and the dates that depart from their rule."""

from datetime import datetime
from functools import partial

from django.utils.translation import gettext as _

from timetabling.exchange.campus import cells
from timetabling.exchange.campus.records import BookingRecord
from timetabling.exchange.campus.tables import Row

OF_AN_EVENT = ("event", "closure")
MAKE_UP = "make-up"
_OF_A_MEETING = ("cancelled", "moved", "skipped", "kept")


def _kind(text: str) -> str:
    if text not in (kinds := (*OF_AN_EVENT, MAKE_UP, *_OF_A_MEETING)):
        raise ValueError(
            _("“%(text)s” is not one of %(days)s.") % {"text": text[:60], "days": ", ".join(kinds)}
        )
    return text


def _moment(text: str) -> datetime:
    day, _space, clock = text.partition(" ")
    hour, minute = divmod(min(cells.time_of_day(clock or "00:00"), 24 * 60 - 1), 60)
    return datetime.combine(cells.iso_date(day), datetime.min.time()).replace(
        hour=hour, minute=minute
    )


def read_booking(row: Row, rooms: frozenset[str] | None, lesson_rows: int) -> BookingRecord | None:
    kind = row.required("kind", _kind, MAKE_UP)
    start, end = (row.required(column, _moment, None) for column in ("start", "end"))
    room = row.optional("room", cells.name, "") if kind in _OF_A_MEETING else row.name("room")
    row.check_known("room", [room], rooms, "rooms.csv")
    number = partial(cells.whole, least=1, most=lesson_rows)
    if not (start and end):
        return None
    if end <= start:
        row.fault("end", _("The end must be after the start."))
    is_event = kind in OF_AN_EVENT
    return BookingRecord(
        kind=kind,
        room=room,
        start=start,
        end=end,
        holder=row.required("event", cells.whole, 0)
        if is_event
        else row.required("row", number, 1) - 1,
        meeting=row.required("meeting", cells.iso_date, None) if kind in _OF_A_MEETING else None,
        title=row.optional("title", cells.name, ""),
    )
