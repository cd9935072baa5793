"""A full export repeats changes made by hand. They must not pass for what the last file said."""

from collections.abc import Mapping
from typing import Any

from timetabling.models import ClassGroup, Lesson, Term
from timetabling.models.base import Imported
from timetabling.operations.loading.lists import PARTS, keyed, merge_text
from timetabling.operations.loading.merging import Merger, save_sources, write_sources
from timetabling.operations.loading.shared_rows import SHARED
from timetabling.queries.snapshots import State, linked_sets

Sources = dict[type[Imported], dict[int, State | None]]


def last_said(term: Term | None) -> Sources:
    """Of every stored row that an export of this term may speak of."""
    rows = [model._default_manager.all() for model in SHARED]
    rows += [Term.objects.all()]
    rows += [ClassGroup.objects.filter(term=term), Lesson.objects.filter(term=term)]
    return {some.model: dict(some.order_by().values_list("pk", "source")) for some in rows}


def count_as_by_hand(term: Term, sources: Sources) -> None:
    """Put the sources back whole. What the load has added is then no file's."""
    for model, now in last_said(term).items():
        before = sources[model]
        write_sources(model, {pk: before.get(pk) for pk in now if now[pk] != before.get(pk)})


def keep_last_said(merger: Merger, sources: Sources) -> None:
    """Put the sources back, with only what the load has really changed."""
    for model, before in sources.items():
        rows = []
        for row in model._default_manager.filter(pk__in=before).order_by().only("source"):
            last, now = before[row.pk], row.source or {}
            if last is not None:
                changes = merger.applied.get((model, row.pk), {})
                said = _with_changes(model, last, changes)
                last = merger.speaker.noted(model, last, {key: said[key] for key in changes})
                last |= {"is_withdrawn": True} if now.get("is_withdrawn") else {}
            if last != row.source:
                row.source = last
                rows.append(row)
        save_sources(model, rows)


def _with_changes(
    model: type[Imported], last: State, changes: Mapping[str, tuple[Any, Any]]
) -> State:
    said, sets = dict(last), {each.name for each in linked_sets(model)} if changes else set()
    for key, (stored, value) in changes.items():
        if key in sets or key in PARTS.get(model, ()):
            items = keyed(key, ([each] if key in sets else each for each in last.get(key, ())))
            for held, wanted in value:
                (identity,) = keyed(key, [held or wanted])
                items[identity] = wanted
            kept = [list(item) for item in items.values() if item]
            said[key] = sorted(pk for (pk,) in kept) if key in sets else kept
        else:
            text = merge_text(key, stored, value, last.get(key) or "")
            said[key] = value if text is None else text
    return said
