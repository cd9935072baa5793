"""A sheet of rooms as clean rows, and the rooms that a sheet of lessons names."""

import re
from collections import Counter
from collections.abc import Container

from django.utils.translation import gettext as _

from timetabling.exchange.as_saved.lessons import listed, tidy
from timetabling.exchange.as_saved.mapping import Mapped
from timetabling.exchange.as_saved.room_identity import KnownRooms, Place
from timetabling.exchange.campus.tables import Row
from timetabling.exchange.faults import Report
from timetabling.exchange.words import folded

_BUILDING_WORD = r"(bloco|block|bloque|predio|edificio|building|pavilhao|pabellon|campus|anexo)s?\b"
_NO_ROOM = {"", "tba", "tbd", "none", "see notes", "a definir", "sem sala", "por asignar"}


def read_rooms(mapped: Mapped, report: Report, stored: KnownRooms | None = None) -> list[Row]:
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
    places = [(row.cells.get("building", ""), row.cells["room"]) for row in rows]
    stored = stored or KnownRooms([])
    known = stored.of_a_list(dict(zip(places, rows, strict=True)))
    _qualify_names(rows, stored.buildings_of)
    for place, row in zip(places, rows, strict=True):
        row.cells["room"] = known.get(place, row.cells["room"])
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


def _qualify_names(rows: list[Row], taken: Container[str]) -> None:
    """Bare numbers, and names that repeat or are taken, get their building in front."""
    pairs = {(row.cells.get("building", ""), row.cells["room"]) for row in rows}
    counts = Counter(name for _building, name in pairs)
    are_all = len(counts) < len(pairs) or 2 * sum(name.isdecimal() for name in counts) > len(counts)
    for row in rows:
        building, name = row.cells.get("building", ""), row.cells["room"]
        if name in taken or (are_all and not name.startswith(building)):
            row.cells["room"] = f"{building} {name}".strip()


def match_rooms(
    lessons: list[Row], rooms: list[Row], stored: KnownRooms | None = None
) -> list[Row]:
    """Spell each lesson's room as `rooms` do, or else as it is stored.

    Returns rows for the rooms that both lack. Raises NeedsAnswers.
    """
    theirs = [
        (row, (row.cells.pop("building", ""), row.cells.pop("current_room", ""))) for row in lessons
    ]
    theirs = [(row, place) for row, place in theirs if folded(place[1]) not in _NO_ROOM]
    places: dict[Place, Row] = {}
    for row, place in theirs:
        places.setdefault(place, row)
    listed_now, stored = KnownRooms(rooms), stored or KnownRooms([])
    known = listed_now.of_lessons(places)
    # What the list has ruled out for a name stays ruled out.
    unsettled = {
        place: row
        for place, row in places.items()
        if place not in known and place[1] not in listed_now.buildings_of
    }
    known |= stored.of_lessons(unsettled)
    unknown = {place: _new_room(*place, row) for place, row in places.items() if place not in known}
    _qualify_names(list(unknown.values()), {*listed_now.buildings_of, *stored.buildings_of})
    for row, place in theirs:
        row.cells["current_room"] = known.get(place) or unknown[place].cells["room"]
    return list({row.cells["room"]: row for row in unknown.values()}.values())


def _new_room(building: str, name: str, lesson: Row) -> Row:
    prefix = re.match(r"(.+?)(/|::)", name)  # As in "B4/303".
    cells = {"room": name, "building": building or (prefix[1] if prefix else "")}
    filled = {key: value for key, value in cells.items() if value}
    return Row(lesson.source, lesson.line, filled, lesson.report)
