"""A result's `other_dates`: meetings at another time than their row's, or that a run leaves be."""

from collections.abc import Iterable

from timetabling.dates import clock_text
from timetabling.plans import Occurrence


def dates_text(rooms: Iterable[tuple[Occurrence, str]]) -> str:
    """As in an export, such as `2027-03-08 10:00-12:00 R2|2027-03-15 14:00-16:00`."""
    entries = (
        f"{each.date} {'-'.join(map(clock_text, each.hours))} {room}".strip()
        for each, room in rooms
    )
    return "|".join(sorted(entries))
