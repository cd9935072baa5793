"""Undoing a change: put back the values that it replaced, and rebook from now on."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, cast

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import Exists, Model, OuterRef, RestrictedError
from django.utils.translation import gettext as _

from timetabling.models import (
    Attendance,
    Change,
    ChangeEntry,
    ClassGroup,
    Classroom,
    Event,
    Holiday,
    Lesson,
    Reservation,
    Subject,
    Teacher,
    Term,
    Visit,
)
from timetabling.operations import editing, single_dates
from timetabling.operations.events import check_booking_policy, end_or_cancel
from timetabling.operations.lesson_dates import require_open_rooms
from timetabling.operations.recording import Recording, lock, operation
from timetabling.operations.reverting import (
    ChangedSince,
    guests_in,
    is_of_the_plan,
    require_same_company,
    reverted,
)
from timetabling.operations.settling import settle
from timetabling.operations.standing_by import take_over
from timetabling.operations.visits import restore_visit
from timetabling.permissions import (
    Actor,
    bookable_rooms,
    is_central,
    manages_department,
    manages_room,
    organises,
    require,
)
from timetabling.plans import Plan
from timetabling.queries.diary import Booking
from timetabling.queries.plans import stored_plans
from timetabling.queries.snapshots import (
    State,
    linked_sets,
    recorded_fields,
    relation,
    snapshots,
    stretches_in,
)
from timetabling.replanning import Outset, Proposal

_UNDOABLE = (ClassGroup, Classroom, Event, Holiday, Lesson, Subject, Teacher, Term)
_UNDOABLE_ONLY_AS_EDITS = (
    Classroom,
    Subject,
    Teacher,
    Term,
)  # Their deletion takes other rows with it.


def can_undo(actor: Actor, change: Change) -> bool:
    if change.verb in Change.IN_BULK or Change.objects.filter(undoes=change).exists():
        return False
    return all(_may_revert(actor, change, entry) for entry in change.entries.all())


def _may_revert(actor: Actor, change: Change, entry: ChangeEntry) -> bool:
    model = apps.get_model(entry.model)
    if model not in _UNDOABLE or (
        model in _UNDOABLE_ONLY_AS_EDITS and None in (entry.before, entry.after)
    ):
        return False
    if actor is None or is_central(actor):
        return True
    is_own_change = change.actor_id == actor.pk
    match row := model._default_manager.filter(pk=entry.object_id).first():
        case Lesson() | ClassGroup():
            # Whoever moved other people's lessons aside for an event may bring them back.
            made_way = is_own_change and (
                change.verb == Change.Verb.BOOK
                or change.entries.filter(model=Event._meta.label_lower).exists()
            )
            return made_way or manages_department(actor, row.department_id)
        case Classroom():
            return manages_room(actor, row)
        case Event():
            return is_own_change or organises(actor, row)
    return is_own_change


@operation
def undo_change(actor: Actor, change: Change) -> Recording:
    lock(Change, [change.pk])
    if Change.objects.filter(undoes=change).exists():
        raise ValidationError(_("This change has already been undone."))
    require(can_undo(actor, change), _("This change is not one that you can undo."))
    recording = revert(Recording(actor, Change.Verb.UNDO), change)
    require_open_rooms(recording)
    rebooked = [effect.after for effect in recording.effects if effect.event and effect.after]
    ours = set(bookable_rooms(actor).values_list("pk", flat=True))
    require({booking.room for booking in rebooked} <= ours, _("You may not book that room."))
    check_booking_policy(recording, [booking.times for booking in rebooked])
    return recording


def revert(recording: Recording, change: Change, since: datetime | None = None) -> Recording:
    """Lessons meet as they do until `since`."""
    reversals = _reversals(recording, change)
    of_lessons = [each for each in reversals if each.model is Lesson]
    guests = {pk for each in of_lessons for pk in each.guests()}
    recording.watch(Lesson, guests)
    if guests:
        require_same_company(change, guests | {each.pk for each in of_lessons if each.guests()})
    # What was deleted comes back first, for the rest to refer to.
    for reversal in sorted(reversals, key=lambda each: each.after is not None):
        reversal.restore()
    # A join made in 0.1.0 has a visit that its entry knows nothing of.
    attends = Attendance.objects.filter(lesson=OuterRef("lesson"), group=OuterRef("group"))
    for visit in Visit.objects.filter(
        ~Exists(attends), lesson__in=[each.pk for each in of_lessons], until=None
    ):
        restore_visit(recording, visit, None)
    for reversal in reversed(reversals):
        reversal.remove_if_it_was_added(since or recording.now)
    for reversal in reversals:
        if reversal.model in (Term, Holiday, ClassGroup) and (row := reversal.rows.first()):
            editing.follow_through(recording, row)
    stored = stored_plans({*guests, *(each.pk for each in of_lessons)})
    plans = dict(stored.of)
    # What the calendar did to lessons follows from it again, by the rooms that are free today.
    is_of_the_calendar = any(each.model in (Term, Holiday) for each in reversals)
    for each in (each for each in of_lessons if each.pk in plans and not is_of_the_calendar):
        outset = stored.outset(each.pk, recording.now, since)
        try:
            plans[each.pk] = each.plan(plans[each.pk], outset)
        except ChangedSince:
            raise _changed_since(change, Lesson, each.pk) from None
    lifted = [pair for each in reversals for pair in each.lifted]
    take_over(recording, promised=[Booking.of(row) for _before, row in lifted])
    settle(recording, stored, {pk: Proposal(plan) for pk, plan in plans.items()})
    single_dates.place(recording, lifted)
    connection.check_constraints()
    if not (undone := recording.finish().change):
        raise ValidationError(_("Its dates have all passed, and the past stays as it was."))
    undone.undoes = change
    undone.save()
    return recording


def _reversals(recording: Recording, change: Change) -> list["_Reversal"]:
    entries, reversals = list(change.entries.all()), []
    for label in dict.fromkeys(entry.model for entry in entries):
        model = apps.get_model(label)
        ours = [entry for entry in entries if entry.model == label]
        ids = [entry.object_id for entry in ours]
        recording.watch(model, ids)
        states = snapshots(model, ids, recording.only)
        for entry in ours:
            if not _is_untouched(entry, states.get(entry.object_id)):
                raise _changed_since(change, model, entry.object_id)
            reversals.append(_Reversal(recording, model, entry.object_id, *entry.states, []))
            if entry.after is None:
                recording.created(model, [entry.object_id])
    return reversals


def _changed_since(change: Change, model: type[Model], pk: int) -> ChangedSince:
    is_of_many = change.verb in Change.IN_BULK
    return ChangedSince(model._default_manager.filter(pk=pk).first() if is_of_many else None)


def _is_untouched(entry: ChangeEntry, state: State | None) -> bool:
    """A lesson's plan is checked date by date instead, as it is reverted."""
    if (after := entry.states[1]) is None or state is None:
        return bool(state == after)
    is_whole = entry.before is None
    is_lesson = entry.model == Lesson._meta.label_lower
    parts = {key for key in state if ":" in key} if is_whole else set()
    return all(
        _agrees(state.get(key), after.get(key))
        for key in after.keys() | parts
        if is_whole or not (is_lesson and is_of_the_plan(key))
    )


def _agrees(value: Any, recorded: Any) -> bool:
    """A part may have gained fields since it was recorded."""
    if isinstance(value, dict) and isinstance(recorded, dict):
        return recorded.items() <= value.items()
    return bool(value == recorded)


def _values(model: type[Model], state: State) -> dict[str, Any]:
    fields = (field for field in recorded_fields(model) if field.name in state)
    return {field.attname: field.to_python(state[field.name]) for field in fields}


@dataclass
class _Reversal:
    recording: Recording
    model: type[Model]
    pk: int
    before: State | None
    after: State | None
    lifted: list[tuple[Booking | None, Reservation]]
    """Reservations to put back once the series have made room for them."""

    @property
    def rows(self) -> Any:
        return self.model._default_manager.filter(pk=self.pk)

    def guests(self) -> set[int]:
        """The lessons whose classes came to this one, or left it."""
        return guests_in(self.before, self.after)

    def plan(self, plan: Plan, outset: Outset) -> Plan:
        if self.before is None:
            return plan
        if self.after is None:
            plan = replace(plan, stretches=stretches_in(self.before) or plan.stretches)
        return reverted(plan, outset, self.before, self.after or {})

    def restore(self) -> None:
        if self.before is None:
            return
        values = _values(self.model, self.before)
        if self.model is Lesson and self.after is not None:
            values = _values(
                Lesson, {k: v for k, v in self.before.items() if not is_of_the_plan(k)}
            )
        if not self.recording.state_before(self.model, self.pk):
            self.model._default_manager.create(pk=self.pk, **values)
        elif values:
            self.rows.update(**values)
        for link in linked_sets(self.model):
            if link.name in self.before:
                getattr(self.rows.get(), link.name).set(self.before[link.name])
        parts = [
            (key, state)
            for key, state in self.before.items()
            if ":" in key and not is_of_the_plan(key)
        ]
        for key, state in sorted(parts, key=lambda part: part[1] is not None):  # Removals first.
            part, pk = key.split(":")
            self._restore_part(part, pk, state)

    def _restore_part(self, part: str, pk: str, state: State | None) -> None:
        child, owner = relation(self.model, part)
        current = child._default_manager.filter(pk=pk).first()
        old = state and child(pk=int(pk), **{f"{owner}_id": self.pk}, **_values(child, state))
        if child is Visit:
            restore_visit(self.recording, cast(Visit | None, current), cast(Visit | None, old))
            return
        if child is Reservation:
            self._restore_booking(cast(Reservation | None, current), cast(Reservation | None, old))
        elif old:
            old.save()
        elif current:
            current.delete()

    def _restore_booking(self, current: Reservation | None, old: Reservation | None) -> None:
        """What has begun stays, but an event gets back, or gives up, the time that is to come."""
        recording, now = self.recording, self.recording.now
        if all(row.start_time >= now for row in (current, old) if row):
            if old:
                held = single_dates.lift(recording, current) if current else None
                self.lifted.append((held, old))
            elif current:
                single_dates.cancel(recording, current)
        elif self.model is Event:
            is_under_way = current and current.start_time < now < current.end_time
            if current and old and is_under_way and Booking.of(current)[:2] == Booking.of(old)[:2]:
                old.end_time = max(old.end_time, now)
                self.lifted.append((single_dates.lift(recording, current), old))
                return
            if current and current.end_time > now:
                end_or_cancel(recording, current)
            if old and old.end_time > now:
                old.pk, old.start_time = None, max(old.start_time, now)
                self.lifted.append((None, old))

    def remove_if_it_was_added(self, since: datetime) -> None:
        """A lesson or an event that is on record stays there, but gives up its future."""
        if self.before is not None:
            return
        row = self.rows.get()
        if isinstance(row, Event):
            row.standbys.all().delete()
            for reservation in row.reservations.filter(end_time__gt=self.recording.now):
                end_or_cancel(self.recording, reservation)
        elif isinstance(row, Lesson) and (held := row.reservations.filter(start_time__lt=since)):
            last = max(each.start_time for each in held)
            if last < self.recording.now:
                self.rows.update(is_withdrawn=True)
            else:
                self.rows.update(last_date=last.astimezone(self.recording.zone).date())
        else:
            try:
                editing.delete_rows(self.recording, [row])
            except RestrictedError as error:
                raise ValidationError(_("A class that has had lessons stays on record.")) from error
