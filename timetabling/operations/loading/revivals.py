"""A deleted row has no last file to be compared with, so only the history knows who deleted it."""

from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _

from timetabling.models import Change, ChangeEntry, ClassGroup, Classroom, Lesson, Term
from timetabling.operations.loading.authors import is_another_secretarys
from timetabling.operations.loading.merging import Merger
from timetabling.operations.recording import Recording
from timetabling.queries.snapshots import plain
from timetabling.queries.withdrawals import withdrawals


def revivals(merger: Merger, term: Term) -> list[str]:
    """A sentence for each room and lesson that this load has added, and somebody had taken away."""
    recording = merger.recording
    rooms = {each.label: each for each in _deletions(Classroom)}
    back: list[tuple[Model, ChangeEntry]] = [
        (room, rooms[room.name])
        for room in Classroom.objects.filter(pk__among=_made(recording, Classroom), name__in=rooms)
    ]
    # A class that leaves a secretary's joint lesson has been told of already.
    held = (value for each in merger.disagreements for value in each.by_hand.values())
    parted = {value.get("group") for value in held if isinstance(value, dict)}
    lessons = [
        pair for pair in _lessons_back(recording, term) if pair[0].groups[0].pk not in parted
    ]
    withdrawn = {
        pk
        for pk, change in withdrawals([entry.object_id for _lesson, entry in lessons]).items()
        if change.verb in (Change.Verb.CANCEL, Change.Verb.EDIT)
    }
    by_hand = _("%(name)s was taken away by hand, and the file brings it back.")
    by_file = _("%(name)s was dropped in an import by %(who)s, and the file brings it back.")
    sentences = []
    for row, entry in (*back, *lessons):
        change = entry.change
        was_withdrawn = isinstance(row, Lesson) and entry.object_id in withdrawn
        if was_withdrawn or change.verb not in Change.IN_BULK:
            sentences.append(by_hand % {"name": row})
        elif change.verb == Change.Verb.LOAD and is_another_secretarys(change, recording.actor):
            sentences.append(by_file % {"name": row, "who": change.actor_name})
    return sentences


def _made(recording: Recording, model: type[Model]) -> set[int]:
    return {pk for pk, before in recording.touched(model).items() if before is None}


def _deletions(model: type[Model]) -> QuerySet[ChangeEntry]:
    entries = ChangeEntry.objects.filter(model=model._meta.label_lower, after__isnull=True)
    return entries.filter(change__undoes=None).select_related("change__actor")


def _lessons_back(recording: Recording, term: Term) -> list[tuple[Lesson, ChangeEntry]]:
    """Known by a class's name and the time. If the class is back too, any of its times will do."""
    latest: dict[tuple[object, ...], ChangeEntry] = {}
    made = _made(recording, Lesson)
    for entry in _deletions(Lesson).filter(before__term=term.pk) if made else ():
        was = entry.before or {}
        for name in entry.label.rpartition(", ")[0].split(" + "):
            latest[name, was["day"], was["start"]] = latest[name,] = entry
    new_classes, found = _made(recording, ClassGroup), []
    for lesson in Lesson.objects.named().filter(pk__among=made if latest else ()).order_by("pk"):
        keys: list[tuple[object, ...]] = [
            *((str(each), lesson.day, plain(lesson.start)) for each in lesson.groups),
            *((str(each),) for each in lesson.groups if each.pk in new_classes),
        ]
        found += [(lesson, latest[key]) for key in keys if key in latest][:1]
    return found
