"""A row and what belongs to it as plain values, for history and undo.

A field is stored under its name, and each row that belongs to it under `relation:id`.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime, time
from typing import Any

from django.db.models import Field, ForeignObjectRel, ManyToManyField, Model, QuerySet

from accounts.models import Department, User
from timetabling.models import Classroom, EarlierStretch, Event, Lesson, Reservation, Term
from timetabling.plans import Stretch
from timetabling.queries.diary import Booking
from timetabling.queries.plans import STRETCH_FIELDS, stretches_of

State = dict[str, Any]

PARTS: dict[type[Model], tuple[str, ...]] = {
    Classroom: ("shares",),
    Department: ("rule",),
    Event: ("reservations", "standbys"),
    Lesson: (
        *("attendance", "allowed_rooms", "preferred_rooms", "loans"),
        *("date_changes", "reservations", "visits"),
    ),
    Term: ("holidays", "substitute_days", "periods"),
    User: ("roles",),
}
_NEVER_RECORDED = {
    "id",
    "source",
    "uid",
    "password",
    "last_login",
    "language",
    "groups",
    "user_permissions",
}


def plain(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date | time) else value


def recorded_fields(model: type[Model]) -> list["Field[Any, Any]"]:
    return [field for field in model._meta.concrete_fields if field.name not in _NEVER_RECORDED]


def linked_sets(model: type[Model]) -> list["ManyToManyField[Any, Any]"]:
    return [
        field
        for field in model._meta.many_to_many
        if field.name not in _NEVER_RECORDED and link_table(field)._meta.auto_created
    ]


def link_table(field: "ManyToManyField[Any, Any]") -> type[Model]:
    assert field.remote_field.through
    return field.remote_field.through


def relation(model: type[Model], part: str) -> tuple[type[Model], str]:
    """The model of a part, and the name of its foreign key to its owner."""
    field = model._meta.get_field(part)
    assert isinstance(field, ForeignObjectRel)
    return field.related_model, field.field.name


def snapshots(
    model: type[Model], ids: Collection[int], only: Collection[str] | None = None
) -> dict[int, State]:
    """Of those that exist. `only` names the fields and parts wanted, to save time in bulk."""

    def wanted(name: str) -> bool:
        return only is None or name in only

    names = [field.name for field in recorded_fields(model) if wanted(field.name)]
    states = {
        pk: dict(zip(names, map(plain, values), strict=True))
        for pk, *values in model._base_manager.filter(pk__in=ids).values_list("pk", *names)
    }
    for field in linked_sets(model):
        if wanted(field.name):
            for state in states.values():
                state[field.name] = []
            owner, target = field.m2m_field_name(), field.m2m_reverse_field_name()
            links = link_table(field)._base_manager.filter(**{f"{owner}__in": ids})
            for pk, linked in sorted(links.values_list(owner, target)):
                states[pk][field.name].append(linked)
    for part in filter(wanted, PARTS.get(model, ())):
        child, owner = relation(model, part)
        names = [field.name for field in recorded_fields(child) if field.name != owner]
        rows = _part_rows(child).filter(**{f"{owner}__in": ids})
        for pk, child_pk, *values in rows.values_list(owner, "pk", *names):
            states[pk][f"{part}:{child_pk}"] = dict(zip(names, map(plain, values), strict=True))
    if model is Lesson and wanted("stretches"):
        _add_stretches(states)
    return states


def _add_stretches(states: dict[int, State]) -> None:
    """All of them as one value, so that an entry that has any tells on which dates it differed."""
    earlier = defaultdict(list)
    rows = EarlierStretch.objects.filter(lesson__among=states).order_by("until")
    for pk, *row in rows.values_list("lesson", "until", *STRETCH_FIELDS):
        earlier[pk].append(row)
    for pk, *last in Lesson.objects.filter(pk__among=states).values_list("pk", *STRETCH_FIELDS):
        states[pk]["stretches"] = [
            [plain(each.since), each.day, *each.hours, each.room, each.is_online]
            for each in stretches_of(earlier[pk], last)
        ]


def stretches_in(state: State) -> tuple[Stretch, ...]:
    return tuple(
        Stretch(date.fromisoformat(since), day, (start, end), room, is_online)
        for since, day, start, end, room, is_online in state.get("stretches") or ()
    )


def _part_rows(child: type[Model]) -> QuerySet[Any]:
    # A series' own reservations follow from the lesson and its changed dates.
    rows = child._base_manager.all()
    return rows.filter(meeting=None) if child is Reservation else rows


def difference(before: State, after: State) -> tuple[State, State]:
    keys = [key for key in before | after if before.get(key) != after.get(key)]
    return {key: before.get(key) for key in keys}, {key: after.get(key) for key in keys}


def fingerprint(model: type[Model], pk: int) -> str:
    """A form carries this, so that saving it cannot silently undo somebody else's edit."""
    state = json.dumps(snapshots(model, [pk]).get(pk), sort_keys=True)
    return hashlib.sha256(state.encode()).hexdigest()[:20]


def booking_in(state: State | None) -> Booking | None:
    """Of a reservation's state."""
    if not state:
        return None
    start, end = (datetime.fromisoformat(state[name]) for name in ("start_time", "end_time"))
    return Booking(state["classroom"], start, end)
