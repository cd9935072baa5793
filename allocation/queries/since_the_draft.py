"""What has happened since a draft was made, or since it was published."""

from collections.abc import Collection

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.models import Run
from allocation.problems.from_database import lessons_of
from allocation.problems.kept_dates import roomless_in
from allocation.queries.results import published_runs
from timetabling.models import (
    Change,
    ChangeEntry,
    ClassGroup,
    Lesson,
    Reservation,
)
from timetabling.plans import Plan
from timetabling.queries.plans import stored_plans
from timetabling.queries.snapshots import State, stretches_in


def unseen_by(run: Run) -> QuerySet[Change]:
    """Those made since it read the term. For a run of 0.1.0, only the clock can tell."""
    if run.last_change_seen is None:
        return Change.objects.filter(at__gte=run.started_at or run.created_at)
    return Change.objects.filter(pk__gt=run.last_change_seen)


def published_since(run: Run) -> list[str]:
    """Another publication of the same lessons is replaced only by somebody who knows of it."""
    sentence = _("%(run)s was published after this draft was made. This one would replace it.")
    is_later = Q(published_at__gte=run.started_at or run.created_at)
    return [
        sentence % {"run": other}
        for other in published_runs(run.term).filter(is_later | Q(publication__in=unseen_by(run)))
        if lessons_of(run).filter(pk__in=lessons_of(other)).exists()
    ]


def changed_since(change: Change) -> set[int]:
    """Lessons, by themselves or through a class, and those that have a make-up lesson to come."""
    later = ChangeEntry.objects.filter(change__gt=change).values("object_id")
    make_ups = Reservation.objects.filter(meeting=None, end_time__gt=timezone.now())
    lessons = Lesson.objects.filter(
        Q(pk__in=later.filter(model=Lesson._meta.label_lower))
        | Q(classes__in=later.filter(model=ClassGroup._meta.label_lower))
        | Q(pk__in=make_ups.values("lesson"))
    )
    return set(lessons.values_list("pk", flat=True))


def changed_by_hand(unseen: QuerySet[Change], *also: str) -> set[int]:
    entries = ChangeEntry.objects.filter(
        Q(after__has_any_keys=["room", "pinned_room", *also]) | Q(stretches__isnull=False),
        model=Lesson._meta.label_lower,
        change__in=unseen,
    ).exclude(change__verb__in=[Change.Verb.PUBLISH, Change.Verb.ROLL_BACK])
    return {
        entry.object_id
        for entry in entries
        if entry.after is not None and (also or _has_other_rooms(*entry.states))
    }


def _has_other_rooms(before: State | None, after: State) -> bool:
    was, became = (Plan(stretches_in(state or {})) for state in (before, after))
    if after.keys() & {"room", "pinned_room"} or not (was.stretches and became.stretches):
        return True
    starts = (each.since for each in (*was.stretches, *became.stretches))
    return any(was.stretch_on(day).room != became.stretch_on(day).room for day in starts)


def with_dates_changed(unseen: QuerySet[Change], lessons: set[int]) -> set[int]:
    entries = ChangeEntry.objects.filter(
        model=Lesson._meta.label_lower,
        object_id__in=lessons,
        change__in=unseen,
        after__icontains="date_changes:",
    ).exclude(change__verb__in=[Change.Verb.PUBLISH, Change.Verb.ROLL_BACK])
    return set(entries.values_list("object_id", flat=True))


def housed_since(run: Run, lessons: Collection[int]) -> set[int]:
    """On some date that the run found without a room."""
    stored = stored_plans([pk for pk in lessons if roomless_in(run, pk)])
    return {
        pk
        for pk in stored.of
        if roomless_in(run, pk) & {str(each.key) for each in stored.meetings(pk) if each.room}
    }
