"""Merging a list item by item, three ways: the last file, this file, and what is stored."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Model

from timetabling.dates import format_spans, format_weeks, parse_spans, parse_weeks
from timetabling.models import Classroom, Lesson, Term
from timetabling.queries.snapshots import State

Item = tuple[Any, ...]
Step = tuple[Item | None, Item | None]
"""An item as it is stored and as it is to be. None is its absence."""

PARTS: dict[type[Model], Mapping[str, Sequence[str]]] = {
    Classroom: {"shares": ("sector", "department")},
    Lesson: {
        "attendance": ("group", "students"),
        "allowed_rooms": ("group", "classroom", "building"),
        "preferred_rooms": ("classroom", "building", "score"),
        "loans": ("classroom",),
    },
    Term: {
        "holidays": ("date", "name"),
        "substitute_days": ("date", "follows"),
        "periods": ("name", "start", "end", "shift", "days"),
    },
}
"""The child rows that files list, and the fields whose values make up each item."""
_KEY_WIDTH = {"attendance": 1, "preferred_rooms": 2, **dict.fromkeys(PARTS[Term], 1)}
_AS_TEXT: dict[str, tuple[Callable[[str], Iterable[Any]], Callable[[Any], str]]] = {
    "unavailable": (parse_spans, format_spans),
    "weeks": (parse_weeks, format_weeks),
}


def keyed(name: str, items: Iterable[Sequence[Any]]) -> dict[Hashable, Item]:
    """By what makes two items the same one, such as a holiday's date."""
    return {tuple(item[: _KEY_WIDTH.get(name)]): tuple(item) for item in items}


@dataclass(frozen=True)
class StoredList:
    """A many-to-many set, or one of `PARTS`."""

    name: str
    table: type[Model]
    owner: str
    columns: Sequence[str]

    def items(self, said: Iterable[Any]) -> list[Item]:
        return [tuple(each) if isinstance(each, list) else (each,) for each in said]

    def stored(self, state: State) -> list[Item]:
        if self.name in state:
            return self.items(state[self.name])
        children = (value for key, value in state.items() if key.startswith(f"{self.name}:"))
        return [tuple(map(child.get, self.columns)) for child in children if child]

    def as_state(self, item: Item | None) -> State | None:
        return dict(zip(self.columns, item, strict=True)) if item else None

    def apply(self, pk: int, steps: Iterable[Step]) -> list[Item]:
        """Rows that stay keep their ids, which the history names. Returns the rows to add."""
        added = []
        for held, wanted in steps:
            if state := self.as_state(held):
                rows = self.table._default_manager.filter(**{self.owner: pk}, **state)
                if values := self.as_state(wanted):
                    rows.update(**values)
                else:
                    rows.delete()
            elif wanted:
                added.append((pk, *wanted))
        return added


@dataclass
class ListEdit:
    steps: list[Step] = field(default_factory=list)
    disputed: list[Step] = field(default_factory=list)
    """The steps that replace a change made by hand."""


def merge_items(
    name: str, last: Iterable[Sequence[Any]], said: Iterable[Sequence[Any]], stored: Iterable[Item]
) -> ListEdit:
    before, after, held = (keyed(name, items) for items in (last, said, stored))
    edit = ListEdit()
    for key in after | before:
        step = held.get(key), after.get(key)
        if after.get(key) not in (before.get(key), held.get(key)):
            edit.steps.append(step)
            if held.get(key) != before.get(key):
                edit.disputed.append(step)
    if name == "teachers":
        _replace_stand_ins(edit, *(set(each.values()) for each in (before, after, held)))
    return edit


def _replace_stand_ins(
    edit: ListEdit, before: set[Item], after: set[Item], held: set[Item]
) -> None:
    """The file and a hand have each put somebody else in one person's place."""
    if before - after - held and after - before:
        for each in sorted(held - before - after):
            edit.steps.append((each, None))
            edit.disputed.append((each, min(after - before)))


def merge_text(name: str, last: str | None, said: Any, stored: Any) -> str | None:
    """Of a list that is kept as text. None if it is not one, or cannot be merged by its items."""
    if name not in _AS_TEXT:
        return None
    parse, write = _AS_TEXT[name]
    before, after, held = (set(parse(text or "")) for text in (last, said, stored))
    merged = (held - (before - after)) | (after - before)
    if name == "weeks" and not (before and after and held and merged):
        return None  # No weeks means all of them.
    return str(stored) if merged == held else write(merged)
