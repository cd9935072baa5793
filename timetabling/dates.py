"""From weekly rules to real dates. Files and the database both go through here."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache

from django.utils.translation import gettext as _

DAY_CODES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MINUTES_PER_DAY = 24 * 60
# Far past any real calendar, so that a mistyped year is refused and not expanded.
LONGEST_TERM = timedelta(days=3 * 366)
LAST_WEEK = 160
EARLIEST_DATE, LATEST_DATE = date(1970, 1, 1), date(2199, 12, 31)

Times = tuple[datetime, datetime]
Span = tuple[int, int, int]
"""A weekday, with a start and an end in minutes."""


def monday_of(day: date) -> date:
    return day - timedelta(day.weekday())


def days_between(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(offset) for offset in range((last - first).days + 1))


def minutes(clock: time) -> int:
    return clock.hour * 60 + clock.minute


def end_minutes(clock: time) -> int:
    """As an end, 00:00 is the midnight that closes the day."""
    return minutes(clock) or MINUTES_PER_DAY


def clock(minute: int) -> time:
    return time(minute // 60 % 24, minute % 60)


def clock_text(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def span_text(start: int, end: int) -> str:
    return f"{clock_text(start)}–{clock_text(end)}"


@lru_cache(maxsize=2**16)
def instant(day: date, minute: int, zone: tzinfo) -> datetime:
    """A wall-clock time as a moment, so that 09:00 stays 09:00 when the clocks change."""
    return (datetime.combine(day, time(), zone) + timedelta(minutes=minute)).astimezone(UTC)


def interval(day: date, start: int, end: int, zone: tzinfo) -> Times:
    first, last = instant(day, start, zone), instant(day, end, zone)
    # A start inside the hour that the clocks skip can land after the end.
    return first, last if last > first else first + timedelta(minutes=end - start)


def daily_parts(start: datetime, end: datetime, zone: tzinfo) -> Iterator[tuple[date, int, int]]:
    """Cut an interval at each local midnight: the date and minutes of every part."""
    start = start.astimezone(zone)
    end = (end + timedelta(seconds=59, microseconds=999_999)).astimezone(zone)  # Rounds up.
    for day in days_between(start.date(), end.date()):
        first = minutes(start.time()) if day == start.date() else 0
        last = minutes(end.time()) if day == end.date() else MINUTES_PER_DAY
        if last > first:
            yield day, first, last


@lru_cache(maxsize=4096)
def parse_weeks(text: str) -> frozenset[int]:
    """`1-9|12` as week numbers. Empty means every week."""
    weeks: set[int] = set()
    for span in filter(None, (part.strip() for part in re.split(r"[|,;]", text))):
        match = re.fullmatch(r"([0-9]{1,4})(?:\s*[-–]\s*([0-9]{1,4}))?", span)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= LAST_WEEK:
            raise ValueError(
                _("“%(text)s” is not a list of weeks from 1 to %(last)d, such as 1-9|12.")
                % {"text": text, "last": LAST_WEEK}
            )
        weeks.update(range(first, last + 1))
    return frozenset(weeks)


def format_weeks(weeks: Iterable[int]) -> str:
    spans: list[list[int]] = []
    for week in sorted(weeks):
        if spans and spans[-1][1] == week - 1:
            spans[-1][1] = week
        else:
            spans.append([week, week])
    return "|".join(str(first) if first == last else f"{first}-{last}" for first, last in spans)


@lru_cache(maxsize=4096)
def parse_spans(text: str) -> tuple[Span, ...]:
    """`Mon 08:00-12:00|Fri` as parts of the week. A bare day is the whole of it."""
    spans, days = set(), [code.lower() for code in DAY_CODES]
    for part in filter(None, (part.strip().lower() for part in re.split(r"[|;]", text))):
        match = re.fullmatch(r"(\w{3})(?: +(\d\d?):([0-5]\d) ?[-–] ?(\d\d?):([0-5]\d))?", part)
        start, end = 0, MINUTES_PER_DAY
        if match and match[2]:
            start, end = (60 * int(match[at]) + int(match[at + 1]) for at in (2, 4))
        if not (match and match[1] in days and start < end <= MINUTES_PER_DAY):
            message = _("“%(text)s” is not a list of times such as Mon 08:00-12:00|Fri.")
            raise ValueError(message % {"text": text[:60]})
        spans.add((days.index(match[1]), start, end))
    return tuple(sorted(spans))


def format_spans(spans: Iterable[Span]) -> str:
    return "|".join(
        DAY_CODES[day] + f" {clock_text(start)}-{clock_text(end)}" * (end - start < MINUTES_PER_DAY)
        for day, start, end in sorted(spans)
    )


def parse_days(text: str) -> tuple[int, ...]:
    """`Mon|Sat` as weekdays. Empty means Monday to Friday."""
    spans = parse_spans(text)
    return tuple(dict.fromkeys(day for day, _start, _end in spans)) or (0, 1, 2, 3, 4)


def shift_title(shift: str) -> str:
    usual = {"morning": _("morning"), "afternoon": _("afternoon"), "evening": _("evening")}
    return usual.get(shift, shift)


def usual_shift(start: int) -> str:
    return ("morning", "afternoon", "evening")[(start >= 12 * 60) + (start >= 18 * 60)]


@dataclass(frozen=True, slots=True)
class Pattern:
    """The dates of a weekly rule. What is left empty comes from the term."""

    day: int
    weeks: str = ""
    first_date: date | None = None
    last_date: date | None = None


@dataclass
class Calendar:
    first_date: date
    last_date: date
    holidays: frozenset[date] = frozenset()
    substitute_days: Mapping[date, int] = field(default_factory=dict)
    """Dates that follow another weekday's timetable."""
    _known: dict[Pattern, dict[date, date]] = field(default_factory=dict, repr=False, compare=False)

    def week_of(self, day: date) -> int:
        return (day - monday_of(self.first_date)).days // 7 + 1

    def timetable_day(self, day: date) -> int | None:
        """Whose lessons meet on this date; nobody's on a holiday."""
        return None if day in self.holidays else self.substitute_days.get(day, day.weekday())

    def is_near(self, day: date) -> bool:
        """A lesson may have dates of its own outside the term, but not years away."""
        return (self.first_date - day).days <= 366 and (day - self.last_date).days <= 366

    def meetings(self, pattern: Pattern | None) -> Mapping[date, date]:
        """The date of each meeting, under a key that survives a change of day or time.

        The key is the Monday of the meeting's week. Meetings that substitute days add to the
        week take its Tuesday, its Wednesday and so on.
        """
        if pattern is None:
            return {}
        if pattern not in self._known:
            found: dict[date, date] = {}
            for day in self._span(pattern, self.substitute_days):
                if self.timetable_day(day) == pattern.day:
                    key = monday_of(day) + timedelta(day.weekday() != pattern.day)
                    while key in found:
                        key += timedelta(1)
                    found[key] = day
            self._known[pattern] = found
        return self._known[pattern]

    def plain_dates(self, pattern: Pattern) -> tuple[date, ...]:
        """For what takes no notice of the teaching calendar, such as a closure."""
        return tuple(self._span(pattern))

    def _span(self, pattern: Pattern, also: Iterable[date] = ()) -> list[date]:
        """Its weekday in each of its weeks, with any of the other dates that fall in those."""
        weeks = parse_weeks(pattern.weeks)
        first, last = pattern.first_date or self.first_date, pattern.last_date or self.last_date
        offsets = range((pattern.day - first.weekday()) % 7, (last - first).days + 1, 7)
        days = {first + timedelta(offset) for offset in offsets}
        days.update(day for day in also if first <= day <= last)
        return sorted(day for day in days if not weeks or self.week_of(day) in weeks)
