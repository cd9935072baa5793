"""A copied term comes through a load, but no file has said what is in it."""

from collections.abc import Mapping
from typing import Any

from timetabling.exchange.campus.records import Wishes
from timetabling.models import ClassGroup, KnownName, Lesson, Term
from timetabling.models.base import Imported
from timetabling.operations.loading.merging import COPIED, save_sources
from timetabling.queries.names import Directory, known_names

_SETTINGS: dict[type[Imported], tuple[str, ...]] = {
    Term: ("periods", "rooms_left_out"),
    ClassGroup: ("same_room", "teachers", "cohorts", *Wishes.__dataclass_fields__),
    Lesson: (
        *("features", "teachers", "allowed_rooms", "preferred_rooms"),
        *("pinned_room", "may_overflow"),
    ),
}


def inherit(original: Term, copy: Term, lessons: Mapping[int, int]) -> None:
    """Files find the copy as they found the original. `lessons` gives the original of each."""
    earlier, later = (Directory.of(ClassGroup, each) for each in (original, copy))
    classes = {pk: earlier.current[name] for pk, name in later.names.items()}
    copies = {old: new for new, old in classes.items()}
    known_names(ClassGroup).filter(object_id__in=classes).delete()
    remembered = later.current | {
        name: copies[pk] for name, pk in earlier.remembered.items() if pk in copies
    }
    KnownName.objects.bulk_create(
        KnownName(
            model=ClassGroup._meta.label_lower,
            object_id=pk,
            within=name.within,
            name=name.text,
            is_merged=name in earlier.merged,
        )
        for name, pk in remembered.items()
    )
    _inherit_sources(Term, {copy.pk: original.pk}, copies)
    _inherit_sources(ClassGroup, classes, copies)
    _inherit_sources(Lesson, lessons, copies)


def _inherit_sources(
    model: type[Imported], originals: Mapping[int, int], classes: Mapping[int, int]
) -> None:
    """So what was set by hand in the original is as safe in the copy."""
    stored = model._default_manager.order_by()
    said = dict(stored.filter(pk__in=originals.values()).values_list("pk", "source"))
    rows = list(stored.filter(pk__in=originals).only("source"))
    for row in rows:
        ours, theirs = row.source or {}, said[originals[row.pk]] or {}
        settings = {key: theirs.get(key, _nothing_like(ours[key])) for key in _SETTINGS[model]}
        if "teachers" in ours:  # A stand-in of one term must not overrule the next term's file.
            settings["teachers"] = ours["teachers"]
        if model is Lesson:
            lists = settings["allowed_rooms"]
            settings["allowed_rooms"] = [[classes.get(asker), *place] for asker, *place in lists]
        row.source = ours | settings | {COPIED: [key for key in settings if ours[key]]}
    save_sources(model, rows)


def _nothing_like(value: Any) -> Any:
    return type(value)() if isinstance(value, list | bool | str) else None
