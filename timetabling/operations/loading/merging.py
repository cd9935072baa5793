"""Three-way merge: a row takes from a file only what the file has changed since last time."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from django.db.models import Model

from timetabling.models.base import Imported
from timetabling.operations.bulk import copy_rows, insert_rows
from timetabling.operations.recording import Recording
from timetabling.queries.snapshots import State, link_table, linked_sets, relation, snapshots

Row = TypeVar("Row", bound=Imported)
Named = TypeVar("Named", bound=Model)

# Half from a file and half from an edit by hand could make nonsense of these.
_INSEPARABLE = ({"day", "start", "end"}, {"first_date", "last_date"}, {"sector", "department"})


@dataclass
class Tally:
    """What a load did, by model."""

    added: Counter[type[Model]] = field(default_factory=Counter)
    changed: Counter[type[Model]] = field(default_factory=Counter)
    removed: Counter[type[Model]] = field(default_factory=Counter)

    def by_model(self) -> list[tuple[type[Model], int, int, int]]:
        touched = self.added + self.changed + self.removed
        return [
            (model, self.added[model], self.changed[model], self.removed[model])
            for model in touched
        ]

    def lines(self) -> list[tuple[str, int, int, int]]:
        return [(str(row[0]._meta.verbose_name_plural), *row[1:]) for row in self.by_model()]


@dataclass
class Merger:
    recording: Recording
    tally: Tally = field(default_factory=Tally)

    def named(self, model: type[Model], names: Iterable[str]) -> dict[str, int]:
        """The ids of rows that are nothing but a name, made where missing."""
        ids = dict(model._default_manager.values_list("name", "pk"))
        missing = sorted(set(names) - ids.keys())
        made = self.add(model, [model(name=name) for name in missing])
        return ids | {name: row.pk for name, row in zip(missing, made, strict=True)}

    def add(self, model: type[Named], rows: list[Named]) -> list[Named]:
        insert_rows(model, rows)
        self.recording.created(model, [row.pk for row in rows])
        self.tally.added[model] += len(rows)
        return rows

    def merge(
        self,
        model: type[Row],
        pairs: Sequence[tuple[Row, State]],
        parts: Mapping[str, Sequence[str]] = {},
    ) -> dict[int, set[str]]:
        """Bring rows, saved or not, up to what the file says. Returns what changed in old ones.

        A state's keys are fields, many-to-many sets, or `parts`: child rows as lists of the
        values of the fields named there.
        """
        fields = {each.name: each for each in model._meta.concrete_fields}
        news = [(row, _take_news(row, said)) for row, said in pairs]
        self._drop_old_news(model, news, parts)
        edited = {row.pk: set(new) for row, new in news if row.pk and new}
        self.recording.watch(model, edited)
        for row, new in news:
            for key in new.keys() & fields.keys():
                setattr(row, fields[key].attname, fields[key].to_python(new[key]))
            if row.pk in edited:
                row.save(update_fields=["source", *(new.keys() & fields.keys())])
        self.add(model, [row for row, _said in pairs if not row.pk])
        self.tally.changed[model] += len(edited)

        def lists(key: str) -> dict[int, Any]:
            return {row.pk: new[key] for row, new in news if key in new}

        for link in linked_sets(model):
            rows = {pk: [[each] for each in ids] for pk, ids in lists(link.name).items()}
            columns = [link.m2m_field_name(), link.m2m_reverse_field_name()]
            _replace(link_table(link), columns, rows, edited)
        for part, names in parts.items():
            child, owner = relation(model, part)
            _replace(child, [owner, *names], lists(part), edited)
        return edited

    def _drop_old_news(
        self, model: type[Row], news: list[tuple[Row, State]], parts: Mapping[str, Sequence[str]]
    ) -> None:
        """A file may newly say what an edit by hand has already made so."""
        pending = [(row, new) for row, new in news if row.pk and new]
        states = snapshots(model, [row.pk for row, _new in pending])
        for row, new in pending:
            state = states[row.pk]
            for part, names in parts.items():
                children = (value for key, value in state.items() if key.startswith(f"{part}:"))
                state[part] = [[child[name] for name in names] for child in children]
            for key in [key for key in new if _is_same(state.get(key, ...), new[key])]:
                del new[key]
        model._default_manager.bulk_update(
            [row for row, new in pending if not new], ["source"], 500
        )


def _is_same(stored: Any, said: Any) -> bool:
    if isinstance(stored, list) and isinstance(said, list):
        return sorted(map(repr, stored)) == sorted(map(repr, said))
    return bool(stored == said)


def _take_news(row: Imported, said: State) -> State:
    last = row.source or {}
    row.source = last | said
    new = {key: value for key, value in said.items() if key not in last or last[key] != value}
    for group in _INSEPARABLE:
        if new.keys() & group:
            new |= {key: said[key] for key in group if key in said}
    return new


def _replace(
    model: type[Model], columns: list[str], rows: Mapping[int, list[list[Any]]], old: Iterable[int]
) -> None:
    model._default_manager.filter(**{f"{columns[0]}__in": rows.keys() & old}).delete()
    copy_rows(model, columns, ((pk, *row) for pk, some in rows.items() for row in some))
