"""Taking a change's history entry back out of a lesson's plan, from now on."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, time

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from timetabling.dates import end_minutes, minutes
from timetabling.models import Change, ChangeEntry, Displacement, Lesson
from timetabling.plans import NO_DEPARTURE, Departure, Kind, Occurrence, Plan, Stretch, meetings_of
from timetabling.queries.plans import departure_in
from timetabling.queries.snapshots import State, stretches_in
from timetabling.replanning import (
    FACETS,
    Outset,
    Stretches,
    first_day,
    merged,
    painted,
    tidied,
    with_departures,
)

_FIELDS = ("day", "start", "end", "room", "is_online")


class ChangedSince(ValidationError):
    def __init__(self, row: object = None) -> None:
        """Name the row where the change is of many."""
        sentence = _("It has been changed again since. Undo the later change first.")
        super().__init__(f"{row}: {sentence}" if row else sentence)


def is_of_the_plan(key: str) -> bool:
    """Of a key in a lesson's state."""
    return key in (*_FIELDS, "stretches") or key.startswith("date_changes:")


def guests_in(*states: State | None) -> set[int]:
    """Of a lesson's entry: the lessons whose classes came to it, or left it."""
    parts = (item for state in states for item in (state or {}).items())
    visits = (part for key, part in parts if key.startswith("visits:") and part)
    return {each["own_lesson"] for each in visits if each["own_lesson"]}


def require_same_company(change: Change, lessons: set[int]) -> None:
    """A later join or split of any of them rests on this one, unless it has been undone."""
    later = ChangeEntry.objects.filter(
        change__gt=change.pk,
        change__verb__in=[Change.Verb.JOIN, Change.Verb.SPLIT, Change.Verb.UNDO, Change.Verb.LOAD],
        model=Lesson._meta.label_lower,
        after__icontains="visits:",
    )
    columns = ("change", "change__undoes", "object_id", "before", "after")
    undoes = {
        pk: undone
        for pk, undone, host, *states in later.values_list(*columns)
        if lessons & {host, *guests_in(*states)}
    }
    standing: set[int] = set()
    for pk, undone in sorted(undoes.items()):
        standing ^= {undone if undone in standing else pk}
    if standing:
        raise ChangedSince


def reverted(
    plan: Plan, outset: Outset, before: State, after: State, *, is_strict: bool = True
) -> Plan:
    """If strict, raises ChangedSince where the plan is no longer as the entry left it."""
    was, became = _timelines(plan, before, after)
    result = plan
    if was != became:

        def changed_from(first: date) -> Stretches:
            return merged(each for each, _is_intact in _pieces(plan, was, became, first))

        first = first_day(plan, outset, changed_from)
        since = max(first, outset.day)
        if is_strict and not all(
            is_intact for _piece, is_intact in _pieces(plan, was, became, since)
        ):
            raise ChangedSince
        result = replace(plan, stretches=changed_from(first))
    olds, news = (_departures(state, outset) for state in (before, after))
    changes = {}
    for key in olds | news:
        old, new = olds.get(key, NO_DEPARTURE), news.get(key, NO_DEPARTURE)
        present = plan.departures.get(key, NO_DEPARTURE)
        # What 0.1.0 wrote as kept dates has become stretches.
        if old == new or (new.kind == Kind.KEPT and present.kind != Kind.KEPT and key not in olds):
            continue
        if present != new and not (_is_whole(before, key) or _is_whole(after, key)):
            old, new = _parts_that_differ(present, old, new)
        outcomes = [_with(result, key, old, outset), _with(plan, key, present, outset)]
        is_held = not any(outcomes) and outset.has_begun(key)
        if not is_held and all(outset.is_ahead(each) for each in outcomes if each):
            if _facts(_with(plan, key, new, outset)) != _facts(outcomes[1]):
                if is_strict:
                    raise ChangedSince
                continue
            if (back := outcomes[0]) and _is_whole(before, key):
                old = tidied(old, result, back.usual_date, back.date)
            changes[key] = old
    return with_departures(result, _without_lost_causes(changes))


def _parts_that_differ(
    present: Departure, old: Departure, new: Departure
) -> tuple[Departure, Departure]:
    """The present one with the place, the time or both of `old`, and likewise of `new`."""
    names = ["hours", "date"] if (old.hours, old.date) != (new.hours, new.date) else []
    if (old.kind, old.room) != (new.kind, new.room):
        names += ["kind", "room", "cause", "displacement"]
    # The way back from a later event would lead to the time that is being taken back.
    present = present._replace(displacement=None)
    back, left = (present._replace(**{n: getattr(each, n) for n in names}) for each in (old, new))
    return back, left


def _is_whole(state: State, key: date) -> bool:
    """0.1.0 stored a changed date whole."""
    return any(
        row["meeting"] == key.isoformat() and "cause" not in row for row in _changed_dates(state)
    )


def _changed_dates(state: State) -> list[State]:
    return [row for name, row in state.items() if name.startswith("date_changes:") and row]


def _departures(state: State, outset: Outset) -> dict[date, Departure]:
    rows = _changed_dates(state)
    return {date.fromisoformat(row["meeting"]): departure_in(row, outset.zone) for row in rows}


def _with(plan: Plan, key: date, departure: Departure, outset: Outset) -> Occurrence | None:
    meetings = meetings_of(with_departures(plan, {key: departure}), outset.calendar)
    return next((each for each in meetings if each.key == key), None)


def _facts(meeting: Occurrence | None) -> object:
    return meeting and (meeting.is_cancelled or (meeting.date, meeting.hours, meeting.room))


def _without_lost_causes(changes: dict[date, Departure]) -> dict[date, Departure]:
    if not (ids := {each.displacement for each in changes.values() if each.displacement}):
        return changes
    known = set(Displacement.objects.filter(pk__in=ids).values_list("pk", flat=True))
    return {
        key: each if each.displacement in known else each._replace(displacement=None)
        for key, each in changes.items()
    }


def _pieces(
    plan: Plan, was: Stretches, became: Stretches, first: date
) -> Iterator[tuple[Stretch, bool]]:
    """The plan's stretches with the change taken out, and whether it was still there to take."""
    for since in sorted({first, *(each.since for each in (*plan.stretches, *was, *became))}):
        piece = plan.stretch_on(since)._replace(since=since)
        old, new = Plan(was).stretch_on(since), Plan(became).stretch_on(since)
        names = [
            name for name in FACETS if since >= first and getattr(old, name) != getattr(new, name)
        ]
        is_intact = all(getattr(piece, name) == getattr(new, name) for name in names)
        yield piece._replace(**{name: getattr(old, name) for name in names}), is_intact


def _timelines(plan: Plan, before: State, after: State) -> tuple[Stretches, Stretches]:
    if "stretches" in before and "stretches" in after:
        return stretches_in(before), stretches_in(after)
    if not after:
        return plan.stretches, plan.stretches
    # 0.1.0 recorded only the last stretch's fields. They hold as far back as they are unbroken.
    was = became = plan.stretches
    olds, news = _facets(before, plan), _facets(after, plan)
    for name in filter(olds.__contains__, ("is_online", "day", "hours", "room")):
        since = plan.stretches[-1].since
        for stretch in reversed(plan.stretches):
            if getattr(stretch, name) != news[name]:
                break
            since = stretch.since
        was = painted(was, since, date.max, {name: olds[name]})
        became = painted(became, since, date.max, {name: news[name]})
    return was, became


def _facets(state: State, plan: Plan) -> State:
    facets = {name: state[name] for name in FACETS if name in state}
    if "start" in state or "end" in state:
        start, end = plan.stretches[-1].hours
        if "start" in state:
            start = minutes(time.fromisoformat(state["start"])) if state["start"] else 0
        if "end" in state:
            end = end_minutes(time.fromisoformat(state["end"])) if state["end"] else 0
        facets["hours"] = start, end
    return facets


def without_lost_rooms(plan: Plan, known: set[int]) -> Plan:
    """A room that it had may have been deleted since."""
    stretches = (
        each if each.room in known else each._replace(room=None) for each in plan.stretches
    )
    lost = {
        key: each._replace(room=None)
        for key, each in plan.departures.items()
        if each.room and each.room not in known
    }
    return replace(with_departures(plan, lost), stretches=merged(stretches))
