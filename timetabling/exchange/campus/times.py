"""The columns that say when: the term's calendar, and the weekly time of a row."""

from datetime import date

from django.utils.translation import gettext as _

from timetabling.dates import LONGEST_TERM, Calendar, Pattern, clock_text
from timetabling.exchange.campus import cells
from timetabling.exchange.campus.records import WeeklyTime
from timetabling.exchange.campus.tables import Row, Tables
from timetabling.exchange.faults import Report


def read_term(tables: Tables, report: Report) -> tuple[str, Calendar | None, dict[str, str]]:
    """The term's name, its calendar unless that is at fault, and the names of its holidays."""
    holidays = {
        day: row.optional("name", cells.name, "")
        for row in tables.get("holidays", [])
        if (day := row.required("date", cells.iso_date, None))
    }
    substitutes = {
        row.required("date", cells.iso_date, date.min): row.required("follows", cells.day, 0)
        for row in tables.get("substitute_days", [])
    }
    if not tables.get("term"):
        if "term" in tables:
            report.fault("term.csv", 2, "term", _("This cannot be empty."))
        return "", None, {}
    row, *others = tables["term"]
    for other in others:
        other.fault("term", _("A campus has one term. Load each term from its own files."))
    name = row.name("term")
    first = row.required("first_date", cells.iso_date, None)
    last = row.required("last_date", cells.iso_date, None)
    if not (first and last and _in_order(row, first, last)):
        return name, None, {}
    if last - first > LONGEST_TERM:
        row.fault("last_date", _("A term lasts three years at most."))
        return name, None, {}
    names = {day.isoformat(): name for day, name in holidays.items()}
    return name, Calendar(first, last, frozenset(holidays), substitutes), names


def _in_order(row: Row, first: date, last: date) -> bool:
    if last < first:
        row.fault("last_date", _("The last date cannot be before the first."))
    return first <= last


def read_span(row: Row) -> tuple[int, int] | None:
    start = row.required("start", cells.time_of_day, None)
    end = row.required("end", cells.time_of_day, None)
    if start is None or end is None:
        return None
    if end <= start:
        times = {"start": clock_text(start), "end": clock_text(end)}
        row.fault("end", _("The end, %(end)s, is not after the start, %(start)s.") % times)
        return None
    return start, end


def read_weekly_time(row: Row, calendar: Calendar | None) -> WeeklyTime | None:
    day = row.required("day", cells.day, None)
    span = read_span(row)
    weeks = row.optional("weeks", cells.weeks, "")
    first, last = (_date_near_term(row, column, calendar) for column in ("first_date", "last_date"))
    if (first and last and not _in_order(row, first, last)) or day is None or span is None:
        return None
    return WeeklyTime(Pattern(day, weeks, first, last), *span)


def _date_near_term(row: Row, column: str, calendar: Calendar | None) -> date | None:
    day = row.optional(column, cells.iso_date, None)
    if day and calendar and not calendar.is_near(day):
        row.fault(column, _("This is more than a year away from the term."))
        return None
    return day
