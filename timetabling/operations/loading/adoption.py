"""Taking a file's own rooms as the timetable."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from timetabling.exchange.campus.records import LessonRecord
from timetabling.exchange.faults import Remark
from timetabling.models import Classroom, Lesson
from timetabling.operations.bulk import update_rows
from timetabling.operations.loading.disagreements import Disagreement
from timetabling.operations.loading.merging import Merger, save_sources
from timetabling.operations.loading.restoring import restore_bookings, restore_changed_dates
from timetabling.operations.recording import Recording
from timetabling.operations.refusals import describe_clashes
from timetabling.operations.series import Skipped, rebook
from timetabling.queries.fit import objection_sentence

__all__ = ["adopt_rooms", "place_together", "restore_bookings", "restore_changed_dates"]


class Placing(NamedTuple):
    roomless: list[Remark]
    """The rows that break a rule, and are left without a room."""
    displaced: set[int]
    """The moved lessons that lost dates."""
    kept: dict[int, Remark]
    """By lesson, the rows that break a rule and keep the room that they had."""


class _NotWhole(Exception):
    def __init__(self, skipped: Skipped) -> None:
        self.skipped = skipped


def adopt_rooms(
    recording: Recording, pairs: list[tuple[LessonRecord, Lesson]], rooms: Mapping[str, int]
) -> list[Remark]:
    """Returns the rows that break a rule and are left without a room."""
    return place_together(recording, pairs, rooms, ()).roomless


def place_together(
    recording: Recording,
    pairs: list[tuple[LessonRecord, Lesson]],
    rooms: Mapping[str, int],
    moved: Collection[int],
    restated: Mapping[int, Collection[str]] = {},
) -> Placing:
    """Adopt rooms and book the `moved` lessons' new times at once, so that all may trade places.

    A lesson that cannot have the file's room keeps its own, unless the file gives that to another.
    """
    causes: dict[int, str] = {}
    wanted = {lesson.pk: rooms.get(record.current_room) for record, lesson in pairs}
    for record, lesson in pairs:
        if not wanted[lesson.pk]:
            causes[lesson.pk] = _("“%(name)s” is not a known room.") % {"name": record.current_room}
    recording.watch(Lesson, {*wanted, *moved})
    held = dict(Lesson.objects.filter(pk__in=wanted, room__isnull=False).values_list("pk", "room"))
    keeping = causes.keys() & held.keys()

    def stop_unless_whole(skipped: Skipped) -> None:
        if _failed(skipped, wanted):
            raise _NotWhole(skipped)

    while True:
        try:
            with transaction.atomic():
                chosen = wanted | {pk: held[pk] for pk in keeping}
                update_rows(Lesson, ["room"], list(chosen.items()))
                taking = {pk: {"room", *restated.get(pk, ())} for pk in wanted if wanted[pk]}
                skipped = rebook(
                    recording,
                    {*wanted, *moved},
                    restated={**restated, **taking},
                    skip_conflicts=True,
                    before_writing=stop_unless_whole,
                )
            break
        except _NotWhole as attempt:
            failed, clashes = _failed(attempt.skipped, wanted), attempt.skipped.clashes
            refused = _surely_refused(attempt.skipped, failed, keeping)
            in_the_way = {clash.holder.lesson for pk in failed for clash in clashes.get(pk, ())}
            if not refused and keeping & in_the_way:
                keeping -= in_the_way
                continue
            causes |= _causes(attempt.skipped, refused or failed)
            wanted |= dict.fromkeys(refused or failed)
            keeping = causes.keys() & held.keys()
    kept = dict(
        Lesson.objects.filter(pk__in=keeping, room__isnull=False).values_list("pk", "room__name")
    )
    placing = Placing([], skipped.lessons - (causes.keys() - kept.keys()), {})
    for record, lesson in (pair for pair in pairs if pair[1].pk in causes):
        row, cause = record.rows[0], causes[lesson.pk]
        if lesson.pk in kept:
            keeps = _("The lesson keeps %(room)s.") % {"room": kept[lesson.pk]}
            placing.kept[lesson.pk] = Remark(row.source, row.line, "", f"{cause} {keeps}")
        else:
            placing.roomless.append(Remark(row.source, row.line, "", cause))
    return placing


def follow_with_pins(
    merger: Merger, pairs: list[tuple[LessonRecord, Lesson]], rooms: Mapping[str, int]
) -> None:
    """A pin follows its lesson into an adopted room, unless it is the file's own."""
    records = {lesson.pk: record for record, lesson in pairs if lesson.pinned_room_id}
    pinned = Lesson.objects.named().filter(pk__in=records).select_related("pinned_room")
    for lesson in pinned.order_by("pk"):
        record, pin, room = records[lesson.pk], lesson.pinned_room_id, lesson.room_id
        if room in (None, pin) or room != rooms.get(record.current_room):
            continue
        if pin != rooms.get(record.pinned_room):
            Lesson.objects.filter(pk=lesson.pk).update(pinned_room=room)
            states = {"pinned_room": pin}, {"pinned_room": room}
            merger.disagreements.append(Disagreement(Lesson, lesson.pk, *states))
        elif merger.recording.state_before(Lesson, lesson.pk).get("room") == pin:
            sentence = _("%(lesson)s leaves %(room)s, but the file still pins it there.")
            cause = sentence % {"lesson": lesson, "room": lesson.pinned_room}
            merger.identity.notes.append(
                Remark(record.rows[0].source, record.rows[0].line, "", cause)
            )


def leave_rooms_unsaid(merger: Merger, lessons: Collection[int], last: Mapping[int, Any]) -> None:
    """A refused room has replaced nothing, and is news again next time. `last` is the old one."""
    rows = list(Lesson.objects.filter(pk__in=lessons, source__isnull=False).only("source"))
    for row in rows:
        row.source = (row.source or {}) | {"current_room": last.get(row.pk)}
    save_sources(Lesson, rows)
    for pk in lessons:
        merger.applied[Lesson, pk].pop("current_room", None)
    merger.disagreements = [
        each
        for each in merger.disagreements
        if not (each.model is Lesson and each.pk in lessons and "room" in each.in_file)
    ]


def _failed(skipped: Skipped, wanted: Mapping[int, int | None]) -> set[int]:
    return {
        pk
        for pk in skipped.lessons
        if (room := wanted.get(pk))
        if skipped.objections.get(pk, ("", None))[1] == room
        or any(
            clash.wanted.room == room and (pk, clash.wanted) not in skipped.as_before
            for clash in skipped.clashes.get(pk, ())
        )
    }


def _surely_refused(skipped: Skipped, failed: set[int], keeping: set[int]) -> set[int]:
    """One that ran only into others that may give way gets another try without them."""
    yielding = failed | keeping
    return {
        pk
        for pk in failed
        if pk in skipped.objections
        or any(clash.holder.lesson not in yielding for clash in skipped.clashes[pk])
    }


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
