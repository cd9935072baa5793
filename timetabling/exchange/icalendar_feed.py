from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from icalendar import Calendar, Event, vDuration


@dataclass(frozen=True)
class FeedEntry:
    uid: str
    """The same for as long as the meeting exists, wherever and whenever it moves."""
    revision: int
    start: datetime
    end: datetime
    title: str
    location: str
    is_cancelled: bool


def write_feed(name: str, entries: Iterable[FeedEntry], zone: ZoneInfo, now: datetime) -> bytes:
    calendar = Calendar()
    calendar.add("prodid", "-//Ensala//Timetable//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", name)
    calendar.add("refresh-interval", vDuration(timedelta(hours=1)), {"VALUE": "DURATION"})
    days = [now.date()]
    for entry in entries:
        event = Event()
        event.add("uid", entry.uid)
        event.add("sequence", entry.revision)
        event.add("dtstamp", now)
        event.add("dtstart", entry.start.astimezone(zone))
        event.add("dtend", entry.end.astimezone(zone))
        event.add("summary", entry.title)
        event.add("location", entry.location)
        event.add("status", "CANCELLED" if entry.is_cancelled else "CONFIRMED")
        calendar.add_component(event)
        days += [entry.start.date(), entry.end.date()]
    calendar.add_missing_timezones(min(days) - timedelta(2), max(days) + timedelta(2))
    return bytes(calendar.to_ical())
