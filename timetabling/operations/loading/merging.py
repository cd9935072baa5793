"""Three-way merge: a row takes from a file only what the file has changed since last time."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from django.db.models import Model

from timetabling.models import Change
from timetabling.models.base import Imported
from timetabling.operations.bulk import copy_rows, insert_rows, update_rows
from timetabling.operations.loading.authors import BY_HAND, Authors, authors_of, overruled
from timetabling.operations.loading.disagreements import Disagreement
from timetabling.operations.loading.early_returns import EarlyReturn
from timetabling.operations.loading.identity import Identity
from timetabling.operations.loading.lists import (
    PARTS,
    ListEdit,
    Step,
    StoredList,
    keyed,
    merge_items,
    merge_text,
)
from timetabling.operations.loading.merged_rows import LISTS, compare_by_name, pooled_lists
from timetabling.operations.loading.recognition import WHEN
from timetabling.operations.loading.shared_rows import Speaker
from timetabling.operations.recording import Recording, lock
from timetabling.queries.names import Directory, Name, name_field
from timetabling.queries.snapshots import State, link_table, linked_sets, relation, snapshots

Row = TypeVar("Row", bound=Imported)
Named = TypeVar("Named", bound=Model)

COPIED = "copied"
"""In a `source`, the keys whose values came with a copy of the term, and from no file since."""
COLUMN_OF = {
    **{"teachers": "teacher", "cohorts": "programme", "pinned_room": "room", "is_online": "online"},
    **{"has_fixed_times": "fixed", "is_elective": "elective", "rooms_left_out": "left_out"},
    **{"loans": "lent_rooms", "department": "", "day": "", "start": "", "end": ""},
}

# Half from a file and half from an edit by hand could make nonsense of these.
_INSEPARABLE = ({"start", "end"}, {"sector", "department"})
_SPAN = ("first_date", "last_date")


@dataclass
class Tally:
    """What a load did, by model."""

    added: Counter[type[Model]] = field(default_factory=Counter)
    changed: Counter[type[Model]] = field(default_factory=Counter)
    removed: Counter[type[Model]] = field(default_factory=Counter)
    edited: set[tuple[type[Model], int]] = field(default_factory=set)

    def count_edits(self, model: type[Model], ids: Iterable[int]) -> None:
        """Each row once, however many steps change it."""
        new = {(model, pk) for pk in ids} - self.edited
        self.changed[model] += len(new)
        self.edited |= new

    def discount_idle_edits(self, change: Change | None) -> None:
        """A file's news may come to nothing, as when a room is refused. The history knows."""
        entries = change.entries.values_list("model", "object_id") if change and self.edited else ()
        real = set(entries)
        for model, pk in self.edited:
            self.changed[model] -= (model._meta.label_lower, pk) not in real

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
    identity: Identity = field(default_factory=Identity)
    disagreements: list[Disagreement] = field(default_factory=list)
    overruled: list[str] = field(default_factory=list)
    """Sentences on disagreements that are not about one value."""
    applied: dict[tuple[type[Model], int], dict[str, tuple[Any, Any]]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    """By row and key: what was stored, and the value or the list's steps that replaced it."""
    early_returns: list[EarlyReturn] = field(default_factory=list)
    """Those that are still to be booked."""
    restated: dict[int, set[str]] = field(default_factory=lambda: defaultdict(set))
    """By lesson, the facets that hold from now on even if its last stretch has them already."""
    unfilled: set[str] = field(default_factory=set)
    """See `Campus.unfilled`."""
    speaker: Speaker = field(default_factory=Speaker)
    filed_elsewhere: set[int] = field(default_factory=set)
    """While an export is loaded, the lessons that other files list, and would bring back."""

    def named(self, model: type[Model], names: Iterable[str]) -> dict[str, int]:
        """The ids of rows that are nothing but a name, made where missing."""
        directory, names = Directory.of(model), sorted(set(names))
        ids = self.identity.find_plain(directory, names)
        missing = [name for name in names if name not in ids]
        made = self.add(model, [model(name=name) for name in missing])
        ids |= {name: row.pk for name, row in zip(missing, made, strict=True)}
        self.identity.remember(directory, {Name("", name): pk for name, pk in ids.items()})
        return {name.text: pk for name, pk in directory.current.items()} | ids

    def store(
        self,
        model: type[Row],
        said: Mapping[str, State],
        parts: Mapping[str, Sequence[str]] = {},
        as_written: Mapping[str, Sequence[str]] = {},
    ) -> dict[str, int]:
        """Merge rows that files know by a name, and return their ids.

        `as_written` has the files' own names, where those in `said` have replaced them.
        """
        directory, column = Directory.of(model), name_field(model)
        ids = self.identity.find_plain(directory, said)
        stored = model._default_manager.in_bulk(ids.values())
        # Of twins that have been merged, the one whose name was kept speaks for both.
        speakers = {pk: name for name, pk in reversed(ids.items())}
        speakers |= {pk: name for name, pk in ids.items() if name == directory.names[pk].text}
        rows = {
            name: stored[ids[name]] if name in ids else model(**{column: name})
            for name in said
            if name not in ids or speakers[ids[name]] == name
        }
        states, written = dict(said), {name: [*as_written.get(name, [name])] for name in rows}
        for name in filter(said.get, sorted(said.keys() - rows.keys())):
            speaker = speakers[ids[name]]
            if any(said[name][key] != said[speaker].get(key) for key in said[name].keys() - LISTS):
                self.identity.note_unheard(name, speaker)
            states[speaker] = states[speaker] | pooled_lists([states[speaker], said[name]])
            written[speaker].append(name)
        for name, row in rows.items():
            compare_by_name(row, written[name], states[name])
        self.merge(model, [(row, states[name]) for name, row in rows.items()], parts)
        ids |= {name: row.pk for name, row in rows.items()}
        self.identity.remember(directory, {Name("", name): pk for name, pk in ids.items()})
        return ids

    def add(self, model: type[Named], rows: list[Named]) -> list[Named]:
        insert_rows(model, rows)
        self.recording.created(model, [row.pk for row in rows])
        self.tally.added[model] += len(rows)
        return rows

    def edit(self, model: type[Model], pk: int) -> None:
        """Call before changing a row by other means than `merge`."""
        self.recording.watch(model, [pk])
        self.tally.count_edits(model, [pk])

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
        lists = _lists(model, parts)
        stored = self._sparing_copied(model, [pair for pair in pairs if pair[0].pk])
        edits = self._edits(model, stored, lists)
        self.recording.watch(model, edits)
        new = [(row, said) for row, said in pairs if not row.pk]
        for row, said in pairs:
            values = edits.get(row.pk, {}) if row.pk else said
            for key in values.keys() & fields.keys():
                setattr(row, fields[key].attname, fields[key].to_python(values[key]))
            if not row.pk:
                row.source = dict(said)
            elif values:
                row.save(update_fields=["source", *(values.keys() & fields.keys())])
        self.add(model, [row for row, _said in new])
        self.tally.count_edits(model, edits)
        for key, each in lists.items():
            added = [
                (row.pk, *item)
                for row, said in new
                if said.get(key)
                for item in keyed(key, each.items(said[key])).values()
            ]
            for pk, values in edits.items():
                added += each.apply(pk, values.get(key, ()))
            copy_rows(each.table, [each.owner, *each.columns], added)
        return {pk: set(values) for pk, values in edits.items()}

    def _sparing_copied(
        self, model: type[Row], pairs: list[tuple[Row, State]]
    ) -> list[tuple[Row, State]]:
        """A file takes a setting over from the term's copy only if it has the column."""
        spared, taken_over = [], []
        for row, said in pairs:
            if row.source and (copied := row.source.get(COPIED)):
                left = [k for k in copied if k not in said or COLUMN_OF.get(k, k) in self.unfilled]
                # Rooms are also left out by a file's not listing them, which takes no column.
                left = [key for key in left if not said.get(key)]
                said = {key: value for key, value in said.items() if key not in left}
                if left != copied:
                    row.source = row.source | {COPIED: left}
                    taken_over.append(row)
            spared.append((row, said))
        save_sources(model, taken_over)
        return spared

    def _edits(
        self,
        model: type[Row],
        pairs: list[tuple[Row, State]],
        lists: Mapping[str, StoredList],
    ) -> dict[int, State]:
        """What to write in each row: values, or a list's steps. Notes what the file has said."""
        pending = [
            (row, last, news)
            for row, said in pairs
            if (news := _news(last := self.speaker.last_word(row.source or {}, said), said))
        ]
        ids = [row.pk for row, _last, _news in pending]
        lock(model, ids)
        states, edits = snapshots(model, ids), {}
        said_of = {row.pk: said for row, said in pairs}
        authors = self.authors(model, ids, lists.keys() & PARTS.get(model, {}))
        for row, last, news in pending:
            if news.keys() & WHEN and states[row.pk]["day"] is None:  # It needs a whole time.
                news |= {key: said_of[row.pk][key] for key in WHEN}
            first, end = (news.get(key, states[row.pk].get(key)) for key in _SPAN)
            if first and end and first > end:  # Its own two dates make sense together.
                news |= {key: said_of[row.pk][key] for key in _SPAN if key in said_of[row.pk]}
            row.source = self.speaker.noted(model, row.source or {}, news)
            if edit := self._edit(row, last, news, states[row.pk], lists, authors.get(row.pk, {})):
                edits[row.pk] = edit
                self.applied[model, row.pk] |= {
                    key: (states[row.pk].get(key), value) for key, value in edit.items()
                }
        save_sources(model, [row for row, _last, _news in pending if row.pk not in edits])
        return edits

    def authors(
        self, model: type[Model], ids: Collection[int], parts: Iterable[str] = ()
    ) -> dict[int, Authors]:
        """None for an export, whose editor has seen the values that it replaces."""
        if not ids or self.identity.exported:
            return {}
        lists = _lists(model, {name: PARTS[model][name] for name in parts})
        return authors_of(model, ids, lists, self.recording.actor)

    def _edit(
        self,
        row: Imported,
        last: State,
        news: State,
        state: State,
        lists: Mapping[str, StoredList],
        authors: Authors,
    ) -> State:
        edit: State = {}
        disputes: dict[str, Disagreement] = {}

        def dispute(author: str | None, key: str, held: Any, wanted: Any) -> None:
            if author is not None:
                found = disputes.setdefault(author, Disagreement(type(row), row.pk, {}, {}, author))
                found.by_hand[key], found.in_file[key] = held, wanted

        for key, value in news.items():
            stored = state.get(key, ...)
            if each := lists.get(key):
                before, after = each.items(last.get(key, ())), each.items(value)
                merged = merge_items(key, before, after, each.stored(state))
                if merged.steps:
                    edit[key] = merged.steps
                steps = _with_authors(key, merged, authors)
                if key in PARTS.get(type(row), ()):
                    for number, (step, author) in enumerate(steps.items()):
                        dispute(author, f"{key}:{number}", *map(each.as_state, step))
                elif merged.disputed or (steps and None not in steps.values()):
                    # A set is told as a whole.
                    dispute(next(iter(steps.values())), key, stored, value)
            elif (text := merge_text(key, last.get(key), value, stored)) is not None:
                edit |= {key: text} if text != stored else {}
                if text != stored == last.get(key):
                    dispute(overruled(authors, key, text), key, stored, text)
            elif stored != value:
                edit[key] = value
                if key in state and (stored != last[key] if key in last else stored):
                    dispute(BY_HAND, key, stored, value)
                else:
                    dispute(overruled(authors, key, value), key, stored, value)
        self.disagreements += disputes.values()
        return edit


def _with_authors(name: str, edit: ListEdit, authors: Authors) -> dict[Step, str | None]:
    """Whom each step overrules. The disputed ones come first."""
    found: dict[Step, str | None] = dict.fromkeys(edit.disputed, BY_HAND)
    for step in edit.steps:
        (item,) = keyed(name, filter(None, step))
        found.setdefault(step, overruled(authors, (name, item), step[1]))
    return found


def unlike_their_file(model: type[Row], rows: Mapping[int, Row], keys: Collection[str]) -> set[int]:
    """Those in which one of these keys is no longer what the last file said."""
    lists = _lists(model, PARTS.get(model, {}))

    def differs(state: State, last: State, key: str) -> bool:
        if each := lists.get(key):
            return set(each.stored(state)) != set(each.items(last.get(key, ())))
        return bool((state[key] or None) != (last.get(key) or None))

    return {
        pk
        for pk, state in snapshots(model, rows, keys).items()
        if any(differs(state, rows[pk].source or {}, key) for key in keys)
    }


def save_sources(model: type[Row], rows: Iterable[Row]) -> None:
    write_sources(model, {row.pk: row.source for row in rows})


def write_sources(model: type[Row], sources: Mapping[int, State | None]) -> None:
    values = [(pk, None if said is None else json.dumps(said)) for pk, said in sources.items()]
    update_rows(model, ["source"], values)


def _lists(model: type[Model], parts: Mapping[str, Sequence[str]]) -> dict[str, StoredList]:
    found = {
        link.name: StoredList(
            link.name, link_table(link), link.m2m_field_name(), [link.m2m_reverse_field_name()]
        )
        for link in linked_sets(model)
    }
    for part, names in parts.items():
        found[part] = StoredList(part, *relation(model, part), names)
    return found


def _news(last: State, said: State) -> State:
    news = {key: value for key, value in said.items() if key not in last or last[key] != value}
    for group in _INSEPARABLE:
        if news.keys() & group:
            news |= {key: said[key] for key in group if key in said}
    return news
