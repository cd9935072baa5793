"""A draft becomes the timetable: one transaction, checked against all that has happened since."""

from datetime import datetime

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import User
from allocation.models import Run
from timetabling.models import Change, ChangeEntry, Classroom, DateChange, Lesson, Reservation, Term
from timetabling.operations.bulk import refresh_statistics, update_rows
from timetabling.operations.recording import Recording, lock, operation
from timetabling.operations.refusals import describe_clashes
from timetabling.operations.series import Skipped, rebook
from timetabling.permissions import require_central
from timetabling.queries.fit import objection_sentence

_MOST_CONFLICTS_LISTED = 200


class Overtaken(ValidationError):
    """Things have changed since the draft was made. Each message names one."""


@operation
def publish(
    actor: User | None, run: Run, *, accept_conflicts: bool = False, as_of: datetime | None = None
) -> None:
    """Book the draft's rooms from now on, or from `as_of`.

    With `accept_conflicts`, whatever has been done since the draft wins and is listed on the run.
    """
    require_central(actor)
    lock(Term, [run.term_id])  # One publication at a time.
    publishable = Run.objects.filter(
        pk=run.pk, status__in=[Run.Status.DRAFT, Run.Status.PUBLISHING]
    )
    if not publishable.exists():
        raise ValidationError(_("Only a draft can be published, and this run is not one now."))
    recording = Recording(
        actor, Change.Verb.PUBLISH, as_of or timezone.now(), only=("room", "date_changes")
    )
    lock(Lesson, list(run.placements.values_list("lesson", flat=True)))
    rooms = _rooms_to_write(run, recording.now)
    by_hand = _changed_by_hand(run) & rooms.keys()
    conflicts = _hand_conflicts(by_hand)
    for lesson in by_hand:
        del rooms[lesson]

    def review(skipped: Skipped) -> None:
        conflicts.extend(_booking_conflicts(skipped))
        if conflicts and not accept_conflicts:
            raise Overtaken(list(conflicts))

    recording.watch(Lesson, rooms)
    update_rows(Lesson, ["room"], list(rooms.items()))
    rebook(recording, rooms.keys(), new_room=True, skip_conflicts=True, before_writing=review)
    recording.finish()
    refresh_statistics(Reservation, Lesson)
    publishable.update(
        status=Run.Status.PUBLISHED,
        published_by=actor,
        published_at=timezone.now(),
        publication=recording.change,
        conflicts=conflicts,
    )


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


def _changed_by_hand(run: Run) -> set[int]:
    entries = ChangeEntry.objects.filter(
        Q(after__has_key="room") | Q(after__has_key="pinned_room"),
        model=Lesson._meta.label_lower,
        change__at__gte=run.started_at or run.created_at,
    ).exclude(change__verb__in=[Change.Verb.PUBLISH, Change.Verb.ROLL_BACK])
    return set(entries.values_list("object_id", flat=True))


def _hand_conflicts(lessons: set[int]) -> list[str]:
    sentence = _("%(lesson)s: its room or pin was changed after the run, so it stays as it is.")
    listed = Lesson.objects.named().filter(pk__in=lessons).order_by("pk")[:_MOST_CONFLICTS_LISTED]
    return [sentence % {"lesson": lesson} for lesson in listed] + _the_rest(len(lessons))


def _booking_conflicts(skipped: Skipped) -> list[str]:
    listed = Lesson.objects.named().filter(pk__in=skipped.lessons).order_by("pk")
    sentences = []
    for lesson in listed[:_MOST_CONFLICTS_LISTED]:
        if lesson.pk in skipped.objections:
            rule, room = skipped.objections[lesson.pk]
            cause = objection_sentence(rule, lesson, Classroom.objects.get(pk=room))
        else:
            cause = describe_clashes(skipped.clashes[lesson.pk])
        sentences.append(f"{lesson}: {cause}")
    return sentences + _the_rest(len(skipped.lessons))


def _the_rest(total: int) -> list[str]:
    if total <= _MOST_CONFLICTS_LISTED:
        return []
    return [_("More lessons like these: %(count)d.") % {"count": total - _MOST_CONFLICTS_LISTED}]
