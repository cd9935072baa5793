"""A sheet of rooms as clean rows, and the rooms that a sheet of lessons names."""

import re
from collections import Counter, defaultdict

from django.utils.translation import gettext as _

from timetabling.exchange.as_saved.lessons import listed, tidy
from timetabling.exchange.as_saved.mapping import Mapped
from timetabling.exchange.campus.tables import Row
from timetabling.exchange.faults import Report
from timetabling.exchange.words import folded

_BUILDING_WORD = r"(bloco|block|bloque|predio|edificio|building|pavilhao|pabellon|campus|anexo)s?\b"
_NO_ROOM = {"", "tba", "tbd", "none", "see notes", "a definir", "sem sala", "por asignar"}


def read_rooms(mapped: Mapped, report: Report) -> list[Row]:
    rows, building = [], ""
    for row in mapped.rows(report):
        name = row.cells.get("room", "")
        is_divider = re.match(_BUILDING_WORD + r"(?!.*\d\d)", folded(name)) or (
            len(row.cells) == 1 and not re.search(r"\d", name)
        )
        if "building" not in mapped.fields and name and is_divider:
            building = tidy(name)
            row.notice("", _("Taken as the building of the rooms below it."))
        elif not name:
            row.notice("", _("This is not a room, so it is passed over."))
        else:
            building = tidy(row.cells.get("building", building))
            row.cells = _clean_cells(row.cells, building)
            rows.append(row)
    _qualify_names(rows)
    unique: dict[tuple[tuple[str, str], ...], Row] = {}
    for row in rows:
        if unique.setdefault(tuple(row.cells.items()), row) is not row:
            row.notice("", _("A duplicate, so counted once."))
    return list(unique.values())


def _clean_cells(cells: dict[str, str], building: str) -> dict[str, str]:
    name, features = tidy(cells["room"]), [cells.get("features", "")]
    # "201 - 2 boards" and "306 (100 seats)" are a number with a remark.
    if remarked := re.fullmatch(r"(\d[^(–]*?) ?(\(.*\))? ?(?:(?:–| - ) ?(\d* ?[^\W\d].*))?", name):
        name = remarked[1]
        features.append(remarked[3] or "")
    seats = re.fullmatch(r"(\d+)(?:[.,]00?| \D*)?", cells.get("capacity", ""))
    found = {
        "room": name,
        "building": building,
        "capacity": seats[1] if seats else cells.get("capacity", ""),
        "sector": "" if "department" in cells else tidy(cells.get("sector", "")),
        "department": tidy(cells.get("department", "")),
        "features": listed("|".join(features), r"[;|,\n]"),
        "shared_with": listed(cells.get("shared_with", "")),
    }
    return {column: value for column, value in found.items() if value}


def _qualify_names(rows: list[Row]) -> None:
    """Bare numbers, or names that repeat, get their building in front."""
    pairs = {(row.cells.get("building", ""), row.cells["room"]) for row in rows}
    counts = Counter(name for _building, name in pairs)
    if len(counts) < len(pairs) or 2 * sum(name.isdecimal() for name in counts) > len(counts):
        for row in rows:
            building, name = row.cells.get("building", ""), row.cells["room"]
            row.cells["room"] = name if name.startswith(building) else f"{building} {name}"


def _key(*parts: str) -> str:
    return re.sub(r"\W", "", folded("".join(parts)))


def match_rooms(lessons: list[Row], rooms: list[Row]) -> list[Row]:
    """Spell each lesson's room as `rooms` do. Returns rows for the rooms that those lack."""
    names: dict[str, set[str]] = defaultdict(set)
    for room in rooms:
        name, building = room.cells.get("room", ""), room.cells.get("building", "")
        for alias in (_key(name), _key(building, name), _key(name.removeprefix(building))):
            names[alias].add(name)
    unknown: dict[tuple[str, str], Row] = {}
    theirs = []
    for row in lessons:
        building, name = row.cells.pop("building", ""), row.cells.pop("current_room", "")
        if folded(name) in _NO_ROOM:
            continue
        found = names.get(_key(building, name)) or {
            each for each in names.get(_key(name), ()) if not building or each == name
        }
        if len(found) == 1:
            (row.cells["current_room"],) = found
        else:
            prefix = re.match(r"(.+?)(/|::)", name)  # As in "B4/303".
            cells = {"room": name, "building": building or (prefix[1] if prefix else "")}
            new = Row(
                row.source,
                row.line,
                {key: value for key, value in cells.items() if value},
                row.report,
            )
            theirs.append((row, unknown.setdefault((building, name), new)))
    _qualify_names(list(unknown.values()))
    for row, room in theirs:
        row.cells["current_room"] = room.cells["room"]
    return list({row.cells["room"]: row for row in unknown.values()}.values())
