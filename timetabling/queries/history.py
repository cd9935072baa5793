"""The history in words: who, when, before and after."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from django.apps import apps
from django.db.models import Field, Model, Prefetch, Q, QuerySet
from django.utils import formats, timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from accounts.models import User
from timetabling.models import (
    Change,
    ChangeEntry,
    ClassGroup,
    Classroom,
    Cohort,
    Event,
    KnownName,
    Lesson,
    Teacher,
)
from timetabling.overviews import when_text
from timetabling.queries.effects import times_text
from timetabling.queries.snapshots import State, relation, stretches_in

_ENTRIES_IN_A_LIST = 4
_MOST_LINES = 40
_UNSPOKEN = {"meeting", "position", "lesson", "event", "start_time", "end_time", "term"}
_UNSPOKEN_IN_PARTS = {
    *_UNSPOKEN,
    *("has_own_room", "has_own_hours", "has_own_date", "cause", "displacement"),
    *("own_lesson", "features"),
}
_SEEN_BY_SECRETARIES = [
    model._meta.label_lower for model in (ClassGroup, Classroom, Event, Lesson, Teacher)
]


@dataclass(frozen=True)
class Line:
    name: str
    before: str
    after: str


@dataclass
class Account:
    """Of what one change did to one row."""

    label: str
    url: str
    verb: str
    lines: list[Line]
    lines_left_out: int


def visible_entries(user: User) -> QuerySet[ChangeEntry]:
    entries = ChangeEntry.objects.all()
    return entries if user.is_central else entries.filter(model__in=_SEEN_BY_SECRETARIES)


def history_of(user: User, row: Model | None) -> QuerySet[Change]:
    """Newest first, each with its first few entries as `shown`. With no row, of everything."""
    entries, changes = visible_entries(user), Change.objects.all()
    if row:
        its_own = Q(model=row._meta.label_lower, object_id=row.pk)
        if isinstance(row, Classroom):
            comes_or_goes = Q(before__room=row.pk) | Q(after__room=row.pk)
            imported = ChangeEntry.objects.filter(its_own).values("change")
            changes = changes.filter(Q(pk__in=row.changes.values("pk")) | Q(pk__in=imported))
            entries = entries.filter(its_own | comes_or_goes | ~Q(change__verb__in=Change.IN_BULK))
        else:
            entries = entries.filter(its_own)
            changes = changes.filter(pk__in=entries.values("change"))
    elif not user.is_central:
        changes = changes.filter(actor=user)
    shown = Prefetch("entries", entries[:_ENTRIES_IN_A_LIST], to_attr="shown")
    return changes.select_related("undone_by").prefetch_related(shown)


class Narrator:
    """Looks up every name that some entries mention, with one query for each kind of thing."""

    def __init__(self, entries: Iterable[ChangeEntry]) -> None:
        self._wanted: dict[type[Model], set[int]] = defaultdict(set)
        self._rows: dict[type[Model], dict[int, Model]] = defaultdict(dict)
        for entry in entries:
            self.account(entry)  # A dry run, which fills `_wanted`.
        for model, ids in self._wanted.items():
            self._rows[model] = _nameable(model).in_bulk(ids)

    def account(self, entry: ChangeEntry) -> Account:
        model = apps.get_model(entry.model)
        row = self._row(model, entry.object_id)
        states = (state or {} for state in entry.states)
        lines = [] if model is KnownName else list(self._lines(model, *states))
        verb = _("added") if entry.before is None else _("deleted") if entry.after is None else ""
        return Account(
            label=str(row or entry.label or capfirst(model._meta.verbose_name)),
            url=getattr(row, "get_absolute_url", str)(),
            verb=verb,
            lines=lines[:_MOST_LINES],
            lines_left_out=max(0, len(lines) - _MOST_LINES),
        )

    def _row(self, model: type[Model], pk: int) -> Model | None:
        self._wanted[model].add(pk)
        return self._rows[model].get(pk)

    def _lines(self, model: type[Model], before: State, after: State) -> Iterator[Line]:
        fields = _fields(model)
        for key in before | after:
            old, new = before.get(key), after.get(key)
            if ":" in key:
                child, _owner = relation(model, key.partition(":")[0])
                name, texts = (
                    child._meta.verbose_name,
                    [self._part(child, each) for each in (old, new)],
                )
            elif key == "stretches" and max(len(old or ()), len(new or ())) > 1:
                name, texts = _("week by week"), [self._stretches(each) for each in (before, after)]
            elif key in fields and key not in _UNSPOKEN:
                name, texts = (
                    fields[key].verbose_name,
                    [self._value(fields[key], each) for each in (old, new)],
                )
            else:
                continue
            if key == "note" and (old or new):
                yield Line(capfirst(str(name)), "", _("(not shown)"))  # It may be about a person.
            elif texts[0] != texts[1] and (
                old or new or (key in before and key in after) or 0 in (old, new)
            ):
                yield Line(capfirst(str(name)), *texts)

    def _stretches(self, state: State) -> str:
        texts: list[str] = []
        for since, day, hours, room, is_online in stretches_in(state):
            place = _("Online") if is_online else room and self._row(Classroom, room)
            text = ", ".join(map(str, filter(None, [when_text(day, hours), place])))
            later = _("from %(date)s: %(rule)s")
            texts.append(
                later % {"date": formats.date_format(since), "rule": text} if texts else text
            )
        return "; ".join(texts)

    def _part(self, model: type[Model], state: State | None) -> str:
        if not state:
            return ""
        texts = [
            self._value(field, state.get(name))
            for name, field in _fields(model).items()
            if name not in _UNSPOKEN_IN_PARTS
        ]
        if "start_time" in state:
            start, end = (
                datetime.fromisoformat(state[name]) for name in ("start_time", "end_time")
            )
            day = formats.date_format(timezone.localtime(start))
            texts.insert(0, f"{day} ({times_text(start, end)})")
        return ", ".join(filter(None, texts))

    def _value(self, field: "Field[Any, Any]", value: Any) -> str:
        if value is None or value == "":
            return ""
        if isinstance(related := field.related_model, type):
            ids = value if isinstance(value, list) else [value]
            return ", ".join(str(self._row(related, pk) or _("(deleted)")) for pk in ids)
        if isinstance(value, bool):
            return _("yes") if value else _("no")
        value = field.to_python(value)
        if isinstance(value, date | time):
            return str(formats.localize(timezone.template_localtime(value)))  # type: ignore[attr-defined]
        return str(dict(field.flatchoices).get(value, value))


def _fields(model: type[Model]) -> dict[str, "Field[Any, Any]"]:
    return {
        field.name: field for field in (*model._meta.concrete_fields, *model._meta.many_to_many)
    }


def _nameable(model: type[Model]) -> QuerySet[Any]:
    if model is Lesson:
        return Lesson.objects.named()
    related = ["subject"] if model is ClassGroup else ["programme"] if model is Cohort else []
    rows = model._default_manager.all()
    return rows.select_related(*related) if related else rows
