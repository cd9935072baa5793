"""Templates to fill in: every column that people write, with a row or two that load as they are."""

from timetabling.exchange.campus.layout import LAYOUTS
from timetabling.exchange.tabular import Table

_LESSON = {
    "subject": "MAT101",
    "class": "A",
    "department": "Mathematics",
    "students": "40",
    "title": "Calculus I",
}
_ROWS: dict[str, list[dict[str, str]]] = {
    "term": [{"term": "2027-1", "first_date": "2027-03-01", "last_date": "2027-07-03"}],
    "departments": [{"department": "Mathematics", "sector": "Sciences", "building": "North"}],
    "rooms": [
        {
            "room": "N-101",
            "building": "North",
            "capacity": "60",
            "sector": "Sciences",
            "features": "projector",
        },
        {"room": "N-102", "building": "North", "capacity": "45", "department": "Mathematics"},
    ],
    "lessons": [
        _LESSON | {"day": "Mon", "start": "08:00", "end": "09:40", "features": "projector"},
        _LESSON | {"day": "Wed", "start": "08:00", "end": "09:40", "preferred_rooms": "N-102=2"},
    ],
    "buildings": [{"building": "North", "x": "0", "y": "0"}],
    "holidays": [{"date": "2027-03-26", "name": "Good Friday"}],
    "periods": [
        {"period": "M1", "start": "08:00", "end": "08:50"},
        {"period": "M2", "start": "08:50", "end": "09:40"},
    ],
    "closures": [],
    "teachers": [],
}


def templates() -> dict[str, Table]:
    columns = {name: [c for c in LAYOUTS[name].columns if c != "export"] for name in _ROWS}
    return {
        name: Table(name, columns[name], [list(map(row.get, columns[name])) for row in rows])
        for name, rows in _ROWS.items()
    }
