"""Taking a file's own rooms as the timetable."""

from collections.abc import Mapping

from django.utils.translation import gettext as _

from timetabling.exchange.campus.records import LessonRecord
from timetabling.exchange.faults import Remark
from timetabling.models import Classroom, Lesson
from timetabling.operations.bulk import update_rows
from timetabling.operations.loading.restoring import restore_bookings, restore_changed_dates
from timetabling.operations.recording import Recording
from timetabling.operations.refusals import describe_clashes
from timetabling.operations.series import rebook
from timetabling.queries.fit import objection_sentence

__all__ = ["adopt_rooms", "restore_bookings", "restore_changed_dates"]


def adopt_rooms(
    recording: Recording, pairs: list[tuple[LessonRecord, Lesson]], rooms: Mapping[str, int]
) -> list[Remark]:
    """Returns the rows that break a rule, which are left without a room."""
    causes: dict[int, str] = {}
    wanted = {lesson.pk: rooms.get(record.current_room) for record, lesson in pairs}
    for record, lesson in pairs:
        if not wanted[lesson.pk]:
            causes[lesson.pk] = _("“%(name)s” is not a known room.") % {"name": record.current_room}
    recording.watch(Lesson, wanted)
    update_rows(Lesson, ["room"], list(wanted.items()))
    skipped = rebook(recording, wanted.keys(), new_room=True, skip_conflicts=True)
    named, stored = Lesson.objects.named().in_bulk(skipped.objections), Classroom.objects.in_bulk()
    for pk, (rule, room) in skipped.objections.items():
        causes[pk] = objection_sentence(rule, named[pk], stored[room])
    causes |= {pk: describe_clashes(clashes) for pk, clashes in skipped.clashes.items()}
    Lesson.objects.filter(pk__in=skipped.lessons).update(room=None)
    rebook(recording, skipped.lessons, new_room=True, skip_conflicts=True)
    return [
        Remark(record.rows[0].source, record.rows[0].line, "", causes[lesson.pk])
        for record, lesson in pairs
        if lesson.pk in causes
    ]
