"""A draft becomes the timetable: one transaction, checked against all that has happened since."""

from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import User
from allocation.models import Run
from allocation.operations.sittings import pending_sittings, write_times
from allocation.permissions import require_run
from allocation.problems.from_database import lessons_of
from allocation.queries.results import published_run, published_runs
from timetabling.models import Change, ChangeEntry, Classroom, DateChange, Lesson, Reservation, Term
from timetabling.operations.bulk import refresh_statistics, update_rows
from timetabling.operations.recording import Recording, lock, operation
from timetabling.operations.refusals import describe_clashes
from timetabling.operations.series import Skipped, rebook
from timetabling.operations.undo import revert
from timetabling.queries.fit import objection_sentence
from timetabling.queries.scope import Dates

_MOST_CONFLICTS_LISTED = 200
_RECORDED = ("room", "date_changes")


class Overtaken(ValidationError):
    """Things have changed since the draft was made. Each message names one."""


@operation
def publish(
    actor: User | None, run: Run, *, accept_conflicts: bool = False, as_of: datetime | None = None
) -> None:
    """Book the draft's rooms from now on, or from `as_of`.

    With `accept_conflicts`, whatever has been done since the draft wins and is listed on the run.
    """
    require_run(actor, run)
    lock(Term, [run.term_id])  # One publication at a time.
    publishable = Run.objects.filter(
        pk=run.pk, status__in=[Run.Status.DRAFT, Run.Status.PUBLISHING]
    )
    if not publishable.exists():
        raise ValidationError(_("Only a draft can be published, and this run is not one now."))
    only = None if run.chooses_times else _RECORDED
    recording = Recording(actor, Change.Verb.PUBLISH, as_of or timezone.now(), only=only)
    drafted = run.sittings if run.chooses_times else run.placements
    lock(Lesson, list(drafted.values_list("lesson", flat=True)))
    since = Dates(run.from_date).since() if run.from_date else recording.now
    last_seen = run.started_at or run.created_at
    if not accept_conflicts and (rivals := _published_since(run, last_seen)):
        raise Overtaken(rivals)
    if run.chooses_times:
        conflicts = _write_timetable(recording, run, since, last_seen, accept_conflicts)
    else:
        conflicts = _write(
            recording, _rooms_to_write(run, since), since, last_seen, accept_conflicts
        )
    is_still_wanted = publishable.update(
        status=Run.Status.PUBLISHED,
        error="",
        published_by=actor,
        published_at=timezone.now(),
        publication=recording.change,
        conflicts=conflicts,
    )
    if not is_still_wanted:
        raise ValidationError(_("Only a draft can be published, and this run is not one now."))


@operation
def roll_back(actor: User | None, run: Run, *, accept_conflicts: bool = False) -> None:
    """From now on, lessons return to the rooms that they had. The run is a draft again."""
    require_run(actor, run)
    lock(Term, [run.term_id])
    run.refresh_from_db()
    if not run.published_at or published_run(run.term) != run:
        raise ValidationError(_("Only a term's latest publication can be rolled back."))
    conflicts = (
        [] if run.chooses_times else _return_rooms(actor, run, run.published_at, accept_conflicts)
    )
    if run.chooses_times and run.publication:
        revert(Recording(actor, Change.Verb.ROLL_BACK), run.publication)
    Run.objects.filter(pk=run.pk).update(
        status=Run.Status.DRAFT,
        published_at=None,
        published_by=None,
        publication=None,
        conflicts=conflicts,
    )


def _return_rooms(
    actor: User | None, run: Run, last_seen: datetime, accept_conflicts: bool
) -> list[str]:
    recording = Recording(actor, Change.Verb.ROLL_BACK, only=_RECORDED)
    entries = ChangeEntry.objects.filter(change=run.publication_id or 0, before__has_key="room")
    before = {
        pk: state["room"] for pk, state in entries.values_list("object_id", "before") if state
    }
    lock(Lesson, before)
    standing = Lesson.objects.wanting_a_room().filter(pk__in=before, day__isnull=False)
    known = set(Classroom.objects.values_list("pk", flat=True))
    rooms = {
        pk: before[pk] if before[pk] in known else None
        for pk in standing.values_list("pk", flat=True)
    }
    return _write(recording, rooms, recording.now, last_seen, accept_conflicts)


def _write(
    recording: Recording,
    rooms: dict[int, int | None],
    since: datetime,
    last_seen: datetime,
    accept_conflicts: bool,
) -> list[str]:
    """Returns the conflicts with what has happened after `last_seen`, if they are accepted."""
    current = dict(Lesson.objects.filter(pk__in=rooms).values_list("pk", "room"))
    moving = {lesson for lesson, room in rooms.items() if room != current[lesson]}
    by_hand = _changed_by_hand(last_seen) & moving
    rooms = {lesson: room for lesson, room in rooms.items() if lesson not in by_hand}
    return _book(recording, rooms, since, moving, _hand_conflicts(by_hand), accept_conflicts)


def _write_timetable(
    recording: Recording, run: Run, since: datetime, last_seen: datetime, accept_conflicts: bool
) -> list[str]:
    pending = pending_sittings(run)
    by_hand = _changed_by_hand(last_seen, "day", "start", "end") & pending.keys()
    dropped = {pending[pk][0].proposal for pk in by_hand} - {None}
    ours = [
        each
        for pk, each in pending.items()
        if pk not in by_hand and each[0].proposal not in dropped
    ]
    rooms = write_times(recording, ours)
    return _book(
        recording,
        rooms,
        since,
        set(rooms),
        _hand_conflicts(by_hand),
        accept_conflicts,
        new_time=True,
    )


def _book(
    recording: Recording,
    rooms: dict[int, int | None],
    since: datetime,
    moving: set[int],
    conflicts: list[str],
    accept_conflicts: bool,
    *,
    new_time: bool = False,
) -> list[str]:
    def review(skipped: Skipped) -> None:
        # A date that a lesson already lacked in the room where it stays is no news.
        conflicts.extend(_booking_conflicts(skipped, skipped.lessons & moving))
        if conflicts and not accept_conflicts:
            raise Overtaken(list(conflicts))

    recording.watch(Lesson, rooms)
    update_rows(Lesson, ["room"], list(rooms.items()))
    rebook(
        recording,
        rooms.keys(),
        since=since,
        new_room=True,
        new_time=new_time,
        skip_conflicts=True,
        before_writing=review,
    )
    recording.finish()
    refresh_statistics(Reservation, Lesson)
    return conflicts


def _published_since(run: Run, last_seen: datetime) -> list[str]:
    """Another publication of the same lessons is replaced only by somebody who knows of it."""
    sentence = _("%(run)s was published after this draft was made. This one would replace it.")
    return [
        sentence % {"run": other}
        for other in published_runs(run.term).filter(published_at__gte=last_seen)
        if lessons_of(run).filter(pk__in=lessons_of(other)).exists()
    ]


def _rooms_to_write(run: Run, now: datetime) -> dict[int, int | None]:
    """Lessons whose room differs, and those that are not in it on every date that they could be."""
    placements = run.placements.filter(
        lesson__is_withdrawn=False, lesson__is_online=False, lesson__day__isnull=False
    )
    unsettled = DateChange.objects.filter(
        lesson__term=run.term_id,
        kind__in=[DateChange.Kind.SKIPPED, DateChange.Kind.KEPT],
        start_time__gte=now,
    )
    again = set(unsettled.values_list("lesson", flat=True))
    return {
        lesson: room
        for lesson, room, current in placements.values_list("lesson", "room", "lesson__room")
        if room != current or lesson in again
    }


def _changed_by_hand(since: datetime, *also: str) -> set[int]:
    entries = ChangeEntry.objects.filter(
        after__has_any_keys=["room", "pinned_room", *also],
        model=Lesson._meta.label_lower,
        change__at__gte=since,
    ).exclude(change__verb__in=[Change.Verb.PUBLISH, Change.Verb.ROLL_BACK])
    return set(entries.values_list("object_id", flat=True))


def _hand_conflicts(lessons: set[int]) -> list[str]:
    sentence = _("%(lesson)s: it has been changed by hand since, so it stays as it is.")
    listed = Lesson.objects.named().filter(pk__in=lessons).order_by("pk")[:_MOST_CONFLICTS_LISTED]
    return [sentence % {"lesson": lesson} for lesson in listed] + _the_rest(len(lessons))


def _booking_conflicts(skipped: Skipped, lessons: set[int]) -> list[str]:
    listed = Lesson.objects.named().filter(pk__in=lessons).order_by("pk")
    sentences = []
    for lesson in listed[:_MOST_CONFLICTS_LISTED]:
        if lesson.pk in skipped.objections:
            rule, room = skipped.objections[lesson.pk]
            cause = objection_sentence(rule, lesson, Classroom.objects.get(pk=room))
        else:
            cause = describe_clashes(skipped.clashes[lesson.pk])
        sentences.append(f"{lesson}: {cause}")
    return sentences + _the_rest(len(lessons))


def _the_rest(total: int) -> list[str]:
    if total <= _MOST_CONFLICTS_LISTED:
        return []
    return [_("More lessons like these: %(count)d.") % {"count": total - _MOST_CONFLICTS_LISTED}]
