"""A load pools the rows of merged classes. A merge does the same, so those rows are no news."""

from collections.abc import Mapping

from django.db.models import Q

from timetabling.models import ClassGroup, Lesson
from timetabling.operations.loading.merging import save_sources
from timetabling.operations.loading.recognition import classes_in
from timetabling.operations.recording import Recording
from timetabling.queries.snapshots import State


def pool_classes(recording: Recording, kept: ClassGroup, twin: ClassGroup) -> None:
    """Before anything is repointed. Each lesson keeps the teachers and the size that it has."""
    pair = {kept.pk, twin.pk}
    lessons = list(Lesson.objects.filter(Q(classes=kept) | Q(classes=twin)).distinct())
    recording.watch(Lesson, [each.pk for each in lessons])
    everyone = {*kept.teachers.all(), *twin.teachers.all()}
    for lesson in lessons:
        had = {teacher for group in lesson.classes.all() for teacher in group.teachers.all()}
        if not (lesson.teachers.exists() or everyone <= had):
            lesson.teachers.set(had)
    smaller, larger = sorted((kept, twin), key=lambda each: each.students or 0)
    if smaller.students != larger.students:
        smaller.attendance.filter(students=None).update(students=smaller.students)
        kept.students = larger.students
    if not (kept.source and twin.source):
        return
    classes = kept.term.classes.values_list("pk", "source")
    before = {pk: source or {} for pk, source in classes}
    kept.source = _pooled(kept.source, twin.source)
    after = before | dict.fromkeys(pair, kept.source)
    filed = [
        each
        for each in kept.term.lessons.only("source")
        if each.source and pair & classes_in(each.source)
    ]
    for lesson in filed:
        lesson.source = _restated(lesson.source or {}, before, after)
    save_sources(Lesson, filed)


def _pooled(ours: State, theirs: State) -> State:
    pooled = theirs | ours | {key: each for key, each in theirs.items() if not ours.get(key)}
    for key in ours.keys() & theirs.keys():
        if isinstance(ours[key], list):
            pooled[key] = sorted({*ours[key], *theirs[key]})
        elif key == "students" and None not in (ours[key], theirs[key]):
            pooled[key] = max(ours[key], theirs[key])
    return pooled


def _restated(said: State, before: Mapping[int, State], after: Mapping[int, State]) -> State:
    """A lesson's size and teachers are noted only where they are not those of its classes."""

    def size(group: int, own: int | None) -> int | None:
        stated = before.get(group, {}).get("students") if own is None else own
        return None if stated == after.get(group, {}).get("students") else stated

    def teachers(classes: Mapping[int, State]) -> set[int]:
        return {pk for each in classes_in(said) for pk in classes.get(each, {}).get("teachers", ())}

    restated: State = {"attendance": [[pk, size(pk, own)] for pk, own in said["attendance"]]}
    if "teachers" in said:
        named = set(said["teachers"]) or teachers(before)
        restated["teachers"] = [] if named == teachers(after) else sorted(named)
    return said | restated
