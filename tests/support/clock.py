"""The tests' own present: just before the term that they all use."""

from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("America/Sao_Paulo")
NOW = datetime(2027, 2, 22, 15, tzinfo=UTC)
FIRST, LAST = date(2027, 3, 1), date(2027, 3, 27)
"""Four weeks, from a Monday."""


def march(day):
    return date(2027, 3, day)


def at(day, clock="00:00"):
    """A moment in March 2027, on the institution's clock."""
    return datetime.combine(march(day), time.fromisoformat(clock), ZONE)
