"""Turns a cross-listing column into the clean form's `joint` labels."""

import re
from collections import defaultdict

from timetabling.exchange.campus.tables import Row
from timetabling.exchange.words import folded

_MOST_WORDS_IN_A_NAME = 3
_NOT_A_LABEL = {"no", "n", "nao", "0", "false", "none", "-", "yes", "y", "sim", "si", "true"}


def label_joint_rows(rows: list[Row]) -> None:
    """A cell may name the other classes, or be a label that they share."""
    classes_named: dict[str, set[str]] = defaultdict(set)
    for row in rows:
        subject, name = row.cells["subject"], _class_of(row)
        for alias in (subject, name, row.cells.get("class_id", "")):
            if len(alias) >= 4:
                classes_named[_squeezed(alias)].add(name)
    leader: dict[str, str] = {}

    def leader_of(name: str) -> str:
        while leader.setdefault(name, name) != name:
            name = leader[name]
        return name

    for own, cell in {(_class_of(row), row.cells["joint"]) for row in rows if "joint" in row.cells}:
        if folded(cell) not in _NOT_A_LABEL:
            for other in _classes_in(cell, classes_named) or {f"\uffff{cell}"}:
                first, second = sorted((leader_of(own), leader_of(other)))
                leader[second] = first
    for row in rows:
        row.cells.pop("joint", None)
        if _class_of(row) in leader and "day" in row.cells:
            dates = (row.cells.get(name, "") for name in ("first_date", "last_date", "weeks"))
            row.cells["joint"] = " ".join(filter(None, [leader_of(_class_of(row)), *dates]))


def _class_of(row: Row) -> str:
    return f"{row.cells['subject']} {row.cells['class']}"


def _squeezed(text: str) -> str:
    return re.sub(r"\W", "", folded(text))


def _classes_in(cell: str, classes_named: dict[str, set[str]]) -> set[str]:
    """Longest names first, so that "BIO 101 A" is that class and not all of the subject's."""
    words, found, at = re.findall(r"\w+", cell), set[str](), 0
    while at < len(words):
        sizes = range(_MOST_WORDS_IN_A_NAME, 0, -1)
        size = next(
            (n for n in sizes if _squeezed("".join(words[at : at + n])) in classes_named), 1
        )
        named = classes_named.get(_squeezed("".join(words[at : at + size])), set())
        # A subject followed by a section that the file lacks names none of its other sections.
        is_other_section = (
            len(named) > 1
            and len(words) > at + size
            and len(words[at + size]) <= 3
            and "," not in cell
        )
        found |= set() if is_other_section else named
        at += size
    return found
