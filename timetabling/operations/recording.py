"""What every write goes through: one transaction, locks in one order, and a line of history."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, wraps
from typing import ParamSpec, TypeVar
from zoneinfo import ZoneInfo

from django.db import IntegrityError, OperationalError, connection, transaction
from django.db.models import Model
from django.utils import timezone
from psycopg.errors import DeadlockDetected

from accounts.models import User
from timetabling.models import (
    Change,
    ChangeEntry,
    Classroom,
    Event,
    Institution,
    Lesson,
    RoomRequest,
)
from timetabling.models.violations import explain
from timetabling.operations.bulk import copy_rows
from timetabling.operations.notices import announce
from timetabling.operations.standing_by import take_over
from timetabling.plans import Stretch
from timetabling.queries.effects import Effect
from timetabling.queries.snapshots import State, difference, snapshots, stretches_in

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_ATTEMPTS = 4


def operation(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """All or nothing. A broken constraint comes out as a ValidationError with its sentence."""

    @wraps(function)
    def atomically(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        # Inside a caller's transaction, the locks that deadlocked may be the caller's.
        attempts_left = 1 if connection.in_atomic_block else _ATTEMPTS
        while True:
            attempts_left -= 1
            try:
                with transaction.atomic():
                    return function(*args, **kwargs)
            except IntegrityError as error:
                raise explain(error) from error
            except OperationalError as error:
                if not (attempts_left and isinstance(error.__cause__, DeadlockDetected)):
                    raise

    return atomically


def lock(model: type[Model], ids: Collection[int]) -> None:
    """In order of id, so that two operations queue instead of deadlocking."""
    rows = model._base_manager.filter(pk__in=ids).order_by("pk")
    list(rows.select_for_update(no_key=True).values_list("pk"))


@dataclass
class Recording:
    """An operation under way. `actor` is None for the command line, which may do anything."""

    actor: User | None
    verb: Change.Verb
    now: datetime = field(default_factory=lambda: timezone.now())
    """Whatever began before this is the past, and stays."""
    only: Collection[str] | None = None
    """The fields and parts that can change, where recording all would be slow."""
    effects: list[Effect] = field(default_factory=list)
    change: Change | None = None
    requests: list[RoomRequest] = field(default_factory=list)
    """What the operation could only ask for."""
    settled: dict[int, tuple[Stretch, ...]] = field(default_factory=dict)
    """The stretches that it has last stored for each lesson."""
    _before: dict[type[Model], dict[int, State | None]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    _labels: dict[tuple[type[Model], int], str] = field(default_factory=dict)

    @cached_property
    def zone(self) -> ZoneInfo:
        return Institution.current().zone

    def watch(self, model: type[Model], ids: Iterable[int]) -> None:
        """Lock these rows and note how they stand. Call it before changing them."""
        if new := set(ids) - self._before[model].keys():
            lock(model, new)
            self._before[model] |= snapshots(model, new, self.only)

    def created(self, model: type[Model], ids: Iterable[int]) -> None:
        self._before[model] |= dict.fromkeys(ids)

    def deleting(self, objects: Iterable[Model]) -> None:
        ids = defaultdict(list)
        for doomed in objects:
            ids[type(doomed)].append(doomed.pk)
            self._labels[type(doomed), doomed.pk] = str(doomed)
        for model, some in ids.items():
            self.watch(model, some)

    def state_before(self, model: type[Model], pk: int) -> State:
        """Empty for a row that this operation made."""
        return self._before[model].get(pk) or {}

    def stretches_of(self, lesson: int) -> tuple[Stretch, ...]:
        """Whatever has been written into its fields since. Empty if it is new."""
        return self.settled.get(lesson) or stretches_in(self.state_before(Lesson, lesson))

    def touched(self, model: type[Model]) -> dict[int, State | None]:
        """How each row that was watched or made stood before."""
        return self._before[model]

    def changed_keys(self, model: type[Model], pk: int) -> set[str]:
        """The fields and parts of a watched row that differ by now."""
        now = snapshots(model, [pk], self.only).get(pk, {})
        return {key.partition(":")[0] for key in difference(self.state_before(model, pk), now)[0]}

    def finish(self) -> "Recording":
        """Write the history, unless nothing changed."""
        if self._before.get(Event):
            take_over(self)
        entries = [entry for model in list(self._before) for entry in self._entries(model)]
        if not entries and not self.effects:
            return self
        self.change = change = Change.objects.create(
            verb=self.verb, actor=self.actor, actor_name=str(self.actor or "")
        )
        copy_rows(
            ChangeEntry,
            ("change", "model", "object_id", "label", "before", "after", "stretches"),
            (
                (change.pk, model._meta.label_lower, pk, label, *_columns(before, after))
                for model, pk, label, before, after in entries
            ),
        )
        rooms = {each.room for effect in self.effects for each in effect[2:] if each}
        rooms |= {
            pk for model, pk, *_states, after in entries if model is Classroom and after is not None
        }
        change.rooms.add(*rooms)
        announce(change, self.effects, self.zone)
        return self

    def _entries(
        self, model: type[Model]
    ) -> Iterable[tuple[type[Model], int, str, State | None, State | None]]:
        watched = self._before[model]
        # An import's new rows are too many to record in full, and the file says it all.
        brief = {pk for pk, state in watched.items() if state is None and self.verb == "load"}
        current = snapshots(model, watched.keys() - brief, self.only)
        for pk, before in watched.items():
            after = {} if pk in brief else current.get(pk)
            if before is not None and after is not None:
                before, after = difference(before, after)
            if before != after:
                yield model, pk, self._labels.get((model, pk), ""), before, after


def _columns(*states: State | None) -> list[str | None]:
    stretches = [(state or {}).get("stretches") for state in states]
    rest = (state and {k: v for k, v in state.items() if k != "stretches"} for state in states)
    values = (*rest, stretches if any(stretches) else None)
    return [None if each is None else json.dumps(each) for each in values]
