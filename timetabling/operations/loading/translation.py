"""Putting a spreadsheet's names into the database's words, so that the two can be laid together."""

from collections import defaultdict
from itertools import product

from django.db.models import Model

from accounts.models import Department, Sector
from timetabling.exchange.campus.tables import Row, Tables
from timetabling.models import Building, ClassGroup, Classroom, Feature, Programme, Subject, Term
from timetabling.operations.loading.identity import Identity
from timetabling.queries.names import Directory, Name

_SINGLE: dict[str, tuple[type[Model], ...]] = {
    **dict.fromkeys(("room", "current_room"), (Classroom,)),
    "building": (Building,),
    "sector": (Sector,),
    **dict.fromkeys(("department", "lesson_department"), (Department,)),
}
_LISTS: dict[str, tuple[type[Model], ...]] = {
    **dict.fromkeys(("allowed_rooms", "preferred_rooms"), (Classroom, Building)),
    "lent_rooms": (Classroom,),
    "features": (Feature,),
    "programme": (Programme,),
    "shared_with": (Sector, Department),
}
_COLUMNS = _SINGLE | _LISTS


def under_former_names(rooms: list[Row]) -> list[Row]:
    """Stored rooms once more, under each other name and building that files have had for them."""
    names, buildings = (_all_names(model) for model in (Classroom, Building))
    ids = {
        name: rest
        for name, *rest in Classroom.objects.values_list(
            "name", "pk", "building", "source__building"
        )
    }
    found = []
    for row in rooms:
        pk, *homes = ids[row.cells["room"]]
        places = product(
            names[pk], (name for each in dict.fromkeys(homes) for name in buildings[each])
        )
        for name, building in list(places)[1:]:
            cells = row.cells | {"room": name, "building": building}
            found.append(Row(row.source, row.line, cells, row.report))
    return found


def _all_names(model: type[Model]) -> dict[int, list[str]]:
    """Each row's present one comes first."""
    directory = Directory.of(model)
    found = defaultdict(list, {pk: [name.text] for pk, name in directory.names.items()})
    for name, pk in directory.remembered.items():
        found[pk] += [name.text] * (name not in directory.current)
    return found


def translate(tables: Tables, term: Term | None, identity: Identity) -> dict[str, list[str]]:
    """Returns the names that each listed room had. Teachers keep theirs. Raises NeedsAnswers."""
    cells = [
        (row, column)
        for rows in tables.values()
        for row in rows
        for column in row.cells.keys() & _COLUMNS.keys()
    ]
    used: dict[type[Model], dict[str, None]] = defaultdict(dict)
    for column, text in sorted({(column, row.cells[column]) for row, column in cells}):
        for model in _COLUMNS[column]:
            used[model] |= dict.fromkeys(name for name, _score in _items(column, text))
    listed = {row.cells.get("room", "") for row in tables.get("rooms", [])}
    stored = {}
    for model, names in used.items():
        directory = Directory.of(model)
        # Only a list of rooms can say that two names are two rooms.
        directory.merged |= {Name("", name) for name in names if name not in listed}
        found = identity.find_plain(directory, names)
        stored[model] = {name: directory.names[pk].text for name, pk in found.items()}

    def stored_name(column: str, name: str) -> str:
        return next((stored[m][name] for m in _COLUMNS[column] if name in stored[m]), name)

    rooms = [(row.cells.get("room", ""), row) for row in tables.get("rooms", [])]
    for row, column in cells:
        items = _items(column, row.cells[column])
        row.cells[column] = "|".join(stored_name(column, name) + score for name, score in items)
    if rooms:
        tables["rooms"] = _one_row_for_twins(rooms)
    _translate_classes([row.cells for row in tables.get("lessons", [])], term, identity)
    written = defaultdict(list)
    for name, row in rooms:
        written[row.cells.get("room", "")].append(name)
    return dict(written)


def _one_row_for_twins(rooms: list[tuple[str, Row]]) -> list[Row]:
    """Of rooms that were merged, the one whose name was kept speaks, with the lists of both."""
    speakers = {row.cells.get("room"): (name, row) for name, row in reversed(rooms)}
    speakers |= {name: (name, row) for name, row in rooms if name == row.cells.get("room")}
    rows = []
    for name, row in rooms:
        speaker, first = speakers[row.cells.get("room")]
        if name == speaker:
            rows.append(row)
        for column in row.cells.keys() & _LISTS.keys() if name != speaker else ():
            items = f"{first.cells.get(column, '')}|{row.cells[column]}".split("|")
            first.cells[column] = "|".join(dict.fromkeys(filter(None, items)))
    return rows


def _items(column: str, text: str) -> list[tuple[str, str]]:
    if column in _SINGLE:
        return [(text, "")]
    if column != "preferred_rooms":
        return [(name.strip(), "") for name in text.split("|")]
    parts = (item.partition("=") for item in text.split("|"))
    return [(name.strip(), equals + score) for name, equals, score in parts]


def _translate_classes(rows: list[dict[str, str]], term: Term | None, identity: Identity) -> None:
    subjects, classes = Directory.of(Subject), Directory.of(ClassGroup, term)
    ids = identity.find_plain(subjects, (row["subject"] for row in rows if "subject" in row))
    known = [
        (row, Name(str(ids[row["subject"]]), row.get("class", "")))
        for row in rows
        if row.get("subject") in ids
    ]
    found = identity.find(classes, dict.fromkeys(name for _row, name in known))
    for row, name in known:
        if name in found:
            stored = classes.names[found[name]]
            if stored.within != name.within:
                row.pop("title", None)  # It is that of the subject which the class has left.
            name, row["class"] = stored, stored.text
        row["subject"] = subjects.names[int(name.within)].text
