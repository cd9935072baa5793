"""Taking a file's own rooms as the timetable."""

from collections.abc import Collection, Mapping

from django.db import transaction
from django.utils.translation import gettext as _

from timetabling.exchange.campus.records import LessonRecord
from timetabling.exchange.faults import Remark
from timetabling.models import Classroom, Lesson
from timetabling.operations.bulk import update_rows
from timetabling.operations.loading.restoring import restore_bookings, restore_changed_dates
from timetabling.operations.recording import Recording
from timetabling.operations.refusals import describe_clashes
from timetabling.operations.series import Skipped, rebook
from timetabling.queries.fit import objection_sentence

__all__ = ["adopt_rooms", "place_together", "restore_bookings", "restore_changed_dates"]


class _NotWhole(Exception):
    def __init__(self, skipped: Skipped) -> None:
        self.skipped = skipped


def adopt_rooms(
    recording: Recording, pairs: list[tuple[LessonRecord, Lesson]], rooms: Mapping[str, int]
) -> list[Remark]:
    """Returns the rows that break a rule, which are left without a room."""
    return place_together(recording, pairs, rooms, ())[0]


def place_together(
    recording: Recording,
    pairs: list[tuple[LessonRecord, Lesson]],
    rooms: Mapping[str, int],
    moved: Collection[int],
) -> tuple[list[Remark], set[int]]:
    """Adopt rooms and book the `moved` lessons' new times at once, so that all may trade places.

    Returns the rows that break a rule and are left without a room, and the moved that lost dates.
    """
    causes: dict[int, str] = {}
    wanted = {lesson.pk: rooms.get(record.current_room) for record, lesson in pairs}
    for record, lesson in pairs:
        if not wanted[lesson.pk]:
            causes[lesson.pk] = _("“%(name)s” is not a known room.") % {"name": record.current_room}
    recording.watch(Lesson, {*wanted, *moved})

    def stop_unless_whole(skipped: Skipped) -> None:
        if _refused(skipped, wanted):
            raise _NotWhole(skipped)

    while True:
        try:
            with transaction.atomic():
                update_rows(Lesson, ["room"], list(wanted.items()))
                skipped = rebook(
                    recording,
                    {*wanted, *moved},
                    skip_conflicts=True,
                    before_writing=stop_unless_whole,
                )
            break
        except _NotWhole as attempt:
            refused = _refused(attempt.skipped, wanted)
            causes |= _causes(attempt.skipped, refused)
            wanted |= dict.fromkeys(refused)
    remarks = [
        Remark(record.rows[0].source, record.rows[0].line, "", causes[lesson.pk])
        for record, lesson in pairs
        if lesson.pk in causes
    ]
    return remarks, skipped.lessons - causes.keys()


def _refused(skipped: Skipped, wanted: Mapping[int, int | None]) -> set[int]:
    """One that ran only into others that are refused gets another try without them."""
    failed = {
        pk
        for pk in skipped.lessons
        if (room := wanted.get(pk))
        if skipped.objections.get(pk, ("", None))[1] == room
        or any(clash.wanted.room == room for clash in skipped.clashes.get(pk, ()))
    }
    surely = {
        pk
        for pk in failed
        if pk in skipped.objections
        or any(clash.holder.lesson not in failed for clash in skipped.clashes[pk])
    }
    return surely or failed


def _causes(skipped: Skipped, refused: set[int]) -> dict[int, str]:
    named = Lesson.objects.named().in_bulk(refused & skipped.objections.keys())
    rooms, causes = Classroom.objects.in_bulk(), {}
    for pk in refused:
        if pk in skipped.objections:
            rule, room = skipped.objections[pk]
            causes[pk] = objection_sentence(rule, named[pk], rooms[room])
        else:
            causes[pk] = describe_clashes(skipped.clashes[pk])
    return causes
