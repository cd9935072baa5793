"""Pointing everything that names one row at another instead, whatever tables there are."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.apps import apps
from django.db.models import Field, Model, UniqueConstraint
from django.db.models.deletion import get_candidate_relations_to_delete

from timetabling.models import Classroom
from timetabling.models.base import Imported
from timetabling.operations.loading.lists import PARTS, keyed
from timetabling.queries.snapshots import State, relation

_ROOM_KEYS = ("room", "current_room")


def references_to(model: type[Model]) -> list["Field[Any, Any]"]:
    """Every foreign key, those of many-to-many tables and those with no reverse name included."""
    return [each.field for each in get_candidate_relations_to_delete(model._meta)]  # type: ignore[attr-defined]


def repoint(kept: Model, twin: Model, *, but: type[Model]) -> None:
    """Where both have a row that there can be only one of, the kept one's stays."""
    for field in references_to(type(kept)):
        if field.model is but:
            continue
        rows = field.model._base_manager
        ours, theirs = rows.filter(**{field.name: kept}), rows.filter(**{field.name: twin})
        for others in _unique_with(field):
            taken = {values[1:] for values in ours.values_list("pk", *others)}
            doubles = [
                pk for pk, *values in theirs.values_list("pk", *others) if (*values,) in taken
            ]
            rows.filter(pk__in=doubles).delete()
        theirs.update(**{field.name: kept})
    for model in apps.get_models():
        if issubclass(model, Imported):
            _repoint_sources(model, kept, twin)


def _unique_with(field: "Field[Any, Any]") -> Iterator[list[str]]:
    options = field.model._meta
    sets: list[Sequence[str]] = [*options.unique_together, *([[field.name]] * field.unique)]
    sets += [
        each.fields
        for each in options.constraints
        if isinstance(each, UniqueConstraint) and not each.condition
    ]
    return ([name for name in names if name != field.name] for names in sets if field.name in names)


def _repoint_sources(model: type[Imported], kept: Model, twin: Model) -> None:
    """What the last file said must name the kept row too, or the same file would be news."""
    target = type(kept)
    links = [*model._meta.concrete_fields, *model._meta.many_to_many]
    keys = {each.name for each in links if each.related_model is target}
    keys.update(_ROOM_KEYS if target is Classroom else ())
    places = {
        part: [
            at
            for at, name in enumerate(names)
            if relation(model, part)[0]._meta.get_field(name).related_model is target
        ]
        for part, names in PARTS.get(model, {}).items()
    }

    def swap(value: Any) -> Any:
        return kept.pk if value == twin.pk else value

    def repointed(source: State) -> State:
        new = {
            key: sorted({*map(swap, source[key])})
            if isinstance(source[key], list)
            else swap(source[key])
            for key in keys & source.keys()
        }
        for part in places.keys() & source.keys():
            items = (
                [swap(value) if at in places[part] else value for at, value in enumerate(item)]
                for item in source[part]
            )
            new[part] = list(map(list, keyed(part, items).values()))
        return source | new

    changed = []
    for row in model._base_manager.filter(source__has_any_keys=[*keys, *places]).only("source"):
        if (new := repointed(row.source or {})) != row.source:
            row.source = new
            changed.append(row)
    model._base_manager.bulk_update(changed, ["source"], 500)
