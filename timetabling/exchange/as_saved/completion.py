"""Fills what a conversion leaves empty, so that it can be loaded or solved, and says so."""

from collections import defaultdict
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from timetabling.exchange.as_saved.conversion import MEETING_KEY, Conversion
from timetabling.exchange.as_saved.questions import NeedsAnswers, Question
from timetabling.exchange.campus.layout import LAYOUTS
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.campus.tables import Row, Tables

_DATES, _OWNER = {"first_date", "last_date"}, {"sector", "department"}
_UNKNOWN_IF_EMPTY = {"department", "students", "title", "current_room"}
"""In any other column that a sheet has, an empty cell means that there is none."""


@dataclass(frozen=True)
class Defaults:
    """For what neither the files nor the database say."""

    department: str = "General"
    sector: str = "Campus"
    building: str = "Main"
    owner: dict[str, str] = field(default_factory=dict)
    """Of a new room: its `sector` or `department`, if not the default sector."""
    term: dict[str, str] = field(default_factory=dict)


def complete(found: Conversion, stored: Tables, defaults: Defaults) -> Campus:
    """Raises NeedsAnswers or BadFile."""
    tables = found.tables
    lessons = tables.setdefault("lessons", [])
    given = {column for row in lessons for column in row.cells}
    given |= found.columns("lessons") - _UNKNOWN_IF_EMPTY
    dated = _complete_term(found, stored, defaults)
    _complete_lessons(found, stored, defaults, given)
    filled_in = _complete_rooms(found, stored, defaults)
    known = {row.cells["department"]: row for row in stored.get("departments", [])}
    listed = {row.cells.get("department") for row in tables["departments"]}
    used = dict.fromkeys(row.cells.get("department") for row in (*lessons, *tables["rooms"]))
    if "departments" not in found.stated:
        tables["departments"] += [
            found.row(department=name) for name in used if name and name not in listed
        ]
        for row in tables["departments"]:
            row.cells |= (
                known[row.cells["department"]].cells if row.cells["department"] in known else {}
            )
        _fill(found, tables["departments"], "sector", defaults.sector)
    borrowed = {
        name: _borrow(tables, stored, name, key)
        for name, key in (("rooms", "room"), ("departments", "department"))
    }
    campus = campus_of(tables, found.report)
    campus.silent_on = {*LAYOUTS} - found.stated | {*LAYOUTS["lessons"].columns} - given
    campus.borrowed_rooms, campus.is_partial = borrowed["rooms"], True
    campus.borrowed_departments, campus.filled_in = borrowed["departments"], filled_in
    campus.guessed = found.guesses()
    campus.silent_on |= {f"term.{column}" for column in _DATES - dated}
    return campus


def _fill(found: Conversion, rows: list[Row], column: str, value: str) -> None:
    if lacking := [row for row in rows if column not in row.cells]:
        cause = _("Rows with none get “%(value)s”: %(count)d of them.") % {
            "value": value,
            "count": len(lacking),
        }
        found.report.notice(lacking[0].source, None, column, cause)
        for row in lacking:
            row.cells[column] = value


def _borrow(tables: Tables, stored: Tables, name: str, key: str) -> set[str]:
    """Add the stored rows that the files do not have, so that the files may refer to them."""
    present = {row.cells.get(key) for row in tables[name]}
    extra = [row for row in stored.get(name, []) if row.cells[key] not in present]
    tables[name] += extra
    return {row.cells[key] for row in extra}


def _complete_term(found: Conversion, stored: Tables, defaults: Defaults) -> set[str]:
    """Returns the columns that are the files' word or the user's. A guess moves no stored term."""
    row = found.tables["term"][0]
    given = set(row.cells)
    same = next(
        (each for each in stored.get("term", []) if each.cells["term"] == row.cells.get("term")),
        None,
    )
    if same and "term" not in found.stated:
        given -= found.guessed
        row.cells, found.guessed = same.cells | {key: row.cells[key] for key in given}, set()
        for name in ("holidays", "substitute_days"):
            found.tables.setdefault(name, stored.get(name, []))
    row.cells = defaults.term | row.cells
    questions = [
        Question(
            "term",
            _("Which term is this? Give a stored term's name, or a new one."),
            example="2027-1",
        ),
        Question("first-date", _("On what date does the term begin?"), example="2027-03-01"),
        Question("last-date", _("On what date does the term end?"), example="2027-07-03"),
    ]
    if open_ones := [each for each in questions if each.key.replace("-", "_") not in row.cells]:
        raise NeedsAnswers(open_ones)
    return given if same else set(row.cells)


def _complete_lessons(
    found: Conversion, stored: Tables, defaults: Defaults, given: set[str]
) -> None:
    """What a file has no column for comes from the same class or meeting as it is stored."""
    classes = {
        tuple(map(row.cells.get, MEETING_KEY[:2])): row.cells for row in stored.get("lessons", [])
    }
    meetings = {
        tuple(map(row.cells.get, MEETING_KEY)): row.cells for row in stored.get("lessons", [])
    }
    for row in found.tables["lessons"]:
        key = tuple(map(row.cells.get, MEETING_KEY))
        for column in ("department", "students", "joint"):
            source = meetings.get(key) or ({} if column == "joint" else classes.get(key[:2], {}))
            if column in source and (column not in given or column == "department"):
                row.cells.setdefault(column, source[column])
        if "year" not in given:
            _keep_years(row.cells, classes.get(key[:2], {}))
    _fill(found, found.tables["lessons"], "department", defaults.department)


def _keep_years(cells: dict[str, str], stored: dict[str, str]) -> None:
    """A class stays in its years of each programme that it had."""
    if "programme" in cells and "year" in stored:
        had = list(zip(stored["programme"].split("|"), stored["year"].split("|"), strict=True))
        cohorts = [
            cohort
            for name in cells["programme"].split("|")
            for cohort in [each for each in had if each[0] == name] or [(name, "")]
        ]
        cells["programme"], cells["year"] = map("|".join, zip(*cohorts, strict=True))


def _complete_rooms(found: Conversion, stored: Tables, defaults: Defaults) -> dict[str, set[str]]:
    """Returns, for each stored room, the columns on which the files are silent."""
    rooms, known = (
        found.tables.setdefault("rooms", []),
        {row.cells["room"]: row for row in stored.get("rooms", [])},
    )
    largest: dict[str | None, int] = defaultdict(int)
    together: dict[object, int] = defaultdict(int)
    for at, cells in enumerate(row.cells for row in found.tables["lessons"]):
        size, room = cells.get("students", ""), cells.get("current_room")
        lesson = tuple(map(cells.get, ("joint", *MEETING_KEY[2:]))) if "joint" in cells else at
        together[lesson] += int(size) if size.isdecimal() else 0
        largest[room] = max(largest[room], together[lesson])
    # In a column of lists, an empty cell is an empty list.
    lists = {"features", "shared_with"} & found.columns("rooms")
    silent = {}
    for row in rooms:
        if (name := row.cells.get("room", "")) in known:
            said = lists | row.cells.keys() | (_OWNER if _OWNER & row.cells.keys() else set())
            silent[name] = {*LAYOUTS["rooms"].columns} - said
            row.cells |= {key: old for key, old in known[name].cells.items() if key not in said}
        if "rooms" not in found.stated and "capacity" not in row.cells:
            row.cells["capacity"] = str(largest[row.cells["room"]])
            row.notice(
                "capacity",
                _(
                    "No file gives this room's seats, so it gets as many as its largest class "
                    "has students."
                ),
            )
    _fill(found, rooms, "building", defaults.building)
    ((column, owner),) = (defaults.owner or {"sector": defaults.sector}).items()
    _fill(
        found,
        [row for row in rooms if not {"sector", "department"} & row.cells.keys()],
        column,
        owner,
    )
    return silent
