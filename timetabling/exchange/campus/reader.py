"""Read and check a whole campus."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from django.utils.translation import gettext as _

from timetabling.dates import DAY_CODES, clock_text
from timetabling.exchange.campus import cells
from timetabling.exchange.campus.bookings import read_booking
from timetabling.exchange.campus.layout import LAYOUTS
from timetabling.exchange.campus.lessons import (
    KnownNames,
    fill_in_sizes,
    join_meetings,
    read_meeting,
)
from timetabling.exchange.campus.records import (
    BuildingRecord,
    Campus,
    ClosureRecord,
    DepartmentRecord,
    MeetingRecord,
    Mention,
    PeriodRecord,
    RoomRecord,
)
from timetabling.exchange.campus.row_labels import RowFinder, described
from timetabling.exchange.campus.tables import Row, Tables, read_tables
from timetabling.exchange.campus.teachers import labels_of, possible_people, read_mentions
from timetabling.exchange.campus.times import read_span, read_term, read_weekly_time
from timetabling.exchange.faults import Report
from timetabling.geography import Position
from timetabling.limits import MOST_METRES


def read_campus(path: Path) -> Campus:
    """Raises BadFile, with every fault in it."""
    report = Report()
    return campus_of(read_tables(path, report), report)


def campus_of(tables: Tables, report: Report) -> Campus:
    term, calendar, holiday_names = read_term(tables, report)
    buildings = {name: _building(row) for name, row in _named(tables, "buildings", "building")}
    departments = {
        name: DepartmentRecord(
            row.name("sector"),
            row.optional("building", cells.name, ""),
            not row.optional("listed_rooms_only", cells.yes_or_no, False),
        )
        for name, row in _named(tables, "departments", "department")
    }
    rooms = {name: _room(row) for name, row in _named(tables, "rooms", "room")}
    for room in rooms.values():
        buildings.setdefault(room.building, BuildingRecord())
    _check_homes(tables, buildings)
    known = KnownNames(
        departments=frozenset(departments) if "departments" in tables else None,
        rooms=frozenset(rooms) if "rooms" in tables else None,
        places=frozenset({*rooms, *buildings}) if "rooms" in tables else None,
    )
    if "departments" in tables:
        _check_owners(tables.get("rooms", []), departments)
    closures = []
    for row in tables.get("closures", []):
        row.check_known("room", [name := row.name("room")], known.rooms, "rooms.csv")
        if time := read_weekly_time(row, calendar):
            closures.append(ClosureRecord(name, time))
    periods = {
        name: PeriodRecord(
            *span, row.optional("shift", cells.name, ""), row.optional("days", cells.days, "")
        )
        for name, row in _named(tables, "periods", "period")
        if (span := read_span(row))
    }
    availability = _availability(tables)
    meetings = [
        read_meeting(position, row, calendar, known)
        for position, row in enumerate(tables.get("lessons", []))
    ]
    fill_in_sizes(meetings, report)
    unavailable = _unify_teachers(meetings, availability, report)
    lessons = join_meetings(meetings, calendar, report)
    finder = RowFinder([_described(each) for each in meetings] if "bookings" in tables else [])
    bookings = [read_booking(row, known.rooms, finder) for row in tables.get("bookings", [])]
    report.raise_faults()
    assert calendar, "A term without a calendar is always a fault."
    return Campus(
        term=term,
        calendar=calendar,
        holiday_names=holiday_names,
        periods=periods,
        buildings=buildings,
        departments=departments,
        rooms=rooms,
        closures=closures,
        rows=meetings,
        lessons=lessons,
        notices=report.notices,
        bookings=list(filter(None, bookings)),
        unavailable=unavailable,
        availability=availability,
        is_export="bookings" in tables,
        silent_on={"closures"} - tables.keys() if "bookings" in tables else set(),
        export_mark=tables["term"][0].cells.get("export", ""),
        unfilled=_unfilled(tables),
        headed={
            (table, row.name(column)): row.columns
            for table, column in (("buildings", "building"), ("departments", "department"))
            for row in tables.get(table, [])
        },
    )


def _unfilled(tables: Tables) -> set[str]:
    filled = {column for row in tables.get("lessons", []) for column in row.cells}
    filled |= {"left_out" for row in tables.get("rooms", []) if "left_out" in row.cells}
    return {*LAYOUTS["lessons"].optional, "left_out"} - filled | LAYOUTS.keys() - tables.keys()


def _named(tables: Tables, table: str, column: str) -> Iterator[tuple[str, Row]]:
    lines: dict[str, int] = {}
    for row in tables.get(table, []):
        name = row.name(column)
        if name and lines.setdefault(name, row.line) != row.line:
            cause = _("“%(name)s” is already on line %(line)d.")
            row.fault(column, cause % {"name": name, "line": lines[name]})
        yield name, row


def _availability(tables: Tables) -> dict[Mention, str]:
    found, lines = {}, dict[Mention, int]()
    for row in tables.get("teachers", []):
        for mention in read_mentions(row) if row.name("teacher") else ():
            if lines.setdefault(mention, row.line) != row.line:
                cause = _("“%(name)s” is already on line %(line)d.")
                row.fault("teacher", cause % {"name": mention.name, "line": lines[mention]})
            found[mention] = row.optional("unavailable", cells.spans, "")
    return found


def _unify_teachers(
    meetings: list[MeetingRecord], availability: dict[Mention, str], report: Report
) -> dict[str, str]:
    """Give each person one name. Returns when each is unavailable."""
    labels = labels_of([*(each for row in meetings for each in row.mentions), *availability])
    doubtful = {each for each in labels if not each.number and possible_people(each.name)}
    for row in meetings:
        row.teachers = tuple(dict.fromkeys(labels[each] for each in row.mentions))
        if not doubtful.isdisjoint(row.mentions):
            cause = _("This name may be several teachers'. A | between them leaves no doubt.")
            report.notice(row.source, row.line, "teacher", cause)
    unavailable: dict[str, str] = {}
    for mention, spans in availability.items():
        label = labels[mention]
        unavailable[label] = cells.spans(f"{unavailable.get(label, '')}|{spans}")
    return unavailable


def _building(row: Row) -> BuildingRecord:
    def coordinate(column: str, partner: str, limit: float) -> float | None:
        read = row.required if partner in row.cells else row.optional
        return read(column, partial(cells.number, least=-limit, most=limit), None)

    position = Position(
        coordinate("x", "y", MOST_METRES),
        coordinate("y", "x", MOST_METRES),
        coordinate("latitude", "longitude", 90),
        coordinate("longitude", "latitude", 180),
    )
    cost = row.optional("cost", partial(cells.number, least=0, most=10**12), 0.0)
    return BuildingRecord(position, cost)


def _room(row: Row) -> RoomRecord:
    if ("sector" in row.cells) == ("department" in row.cells):
        row.fault("sector", _("A room has exactly one owner: a sector or a department."))
    return RoomRecord(
        building=row.name("building"),
        capacity=row.required("capacity", cells.whole, 0),
        sector=row.optional("sector", cells.name, ""),
        department=row.optional("department", cells.name, ""),
        features=row.optional("features", cells.names, ()),
        shared_with=row.optional("shared_with", cells.names, ()),
        is_left_out=row.optional("left_out", cells.yes_or_no, False),
    )


def _check_homes(tables: Tables, buildings: dict[str, BuildingRecord]) -> None:
    for row in tables.get("departments", []):
        if (home := row.cells.get("building")) and home not in buildings:
            cause = _("No other file mentions “%(name)s”, so distances from it count as zero.")
            row.notice("building", cause % {"name": home})
            buildings[home] = BuildingRecord()


def _check_owners(rows: list[Row], departments: dict[str, DepartmentRecord]) -> None:
    names = frozenset(departments)
    with_departments = {department.sector for department in departments.values()}
    owning = {row.cells.get("sector", "") for row in rows}
    units = names | with_departments | owning
    for row in rows:
        row.check_known("department", [row.cells.get("department", "")], names, "departments.csv")
        shared_with = row.optional("shared_with", cells.names, ())
        row.check_known("shared_with", shared_with, units, "departments.csv")
        if (
            (sector := row.cells.get("sector"))
            and sector not in with_departments
            and not shared_with
        ):
            cause = _("The sector “%(name)s” has no department, so no lesson can use this room.")
            row.notice("sector", cause % {"name": sector})


def _described(row: MeetingRecord) -> tuple[str, str]:
    time = row.time and (DAY_CODES[row.time.pattern.day], clock_text(row.time.start))
    return described(*row.class_key, *(time or (None, None)))
