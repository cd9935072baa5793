"""Creating and editing classes and their lessons."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from timetabling.models import (
    Attendance,
    Building,
    Change,
    ClassGroup,
    Classroom,
    Cohort,
    Feature,
    Lesson,
    Subject,
    Teacher,
)
from timetabling.operations import editing
from timetabling.operations.lesson_dates import begin, require_open_rooms
from timetabling.operations.recording import Recording, operation
from timetabling.operations.resuming import follow_withdrawal
from timetabling.operations.series import rebook
from timetabling.permissions import Actor, require_department
from timetabling.queries.names import Staff
from timetabling.queries.overviews import overviews

Place = Classroom | Building


def _teachers(names: Iterable[str]) -> list[Teacher]:
    """Case and accents never make a new person, and nor does a name that files have used."""
    found = []
    for name in names:
        if not (teacher := Teacher.objects.filter(name=name).first()):
            alike = Teacher.objects.filter(pk__in=Staff().called(name))
            if len(alike) > 1:
                message = _("“%(name)s” could be any of these, so give one in full: %(names)s")
                raise ValidationError(message % {"name": name, "names": "; ".join(map(str, alike))})
            teacher = alike[0] if alike else Teacher.objects.create(name=name)
        found.append(teacher)
    return found


@operation
def save_class(
    actor: Actor,
    group: ClassGroup,
    *,
    code: str,
    title: str = "",
    teachers: Iterable[str] = (),
    cohorts: Iterable[Cohort] = (),
    seen: str = "",
) -> Recording:
    """A subject may serve other departments too, so its title is only ever filled in here."""
    recording = Recording(actor, Change.Verb.EDIT if group.pk else Change.Verb.ADD)
    require_department(actor, group.department_id)
    if group.pk:
        editing.check_unchanged(recording, group, seen)
        require_department(actor, recording.state_before(ClassGroup, group.pk)["department"])
    group.subject = subject = Subject.objects.get_or_create(code=code, defaults={"title": title})[0]
    if title and title != subject.title:
        for department in (
            subject.classes.values_list("department", flat=True) if subject.title else ()
        ):
            require_department(actor, department)
        subject.title = title
        editing.save_row(recording, subject)
    editing.save_row(recording, group)
    group.teachers.set(_teachers(teachers))
    group.cohorts.set(cohorts)
    editing.follow_through(recording, group)
    return recording.finish()


@operation
def save_lesson(
    actor: Actor,
    lesson: Lesson,
    *,
    group: ClassGroup | None = None,
    features: Iterable[Feature] = (),
    teachers: Iterable[str] = (),
    allowed: Iterable[Place] = (),
    preferred: Mapping[Place, int] | None = None,
    seen: str = "",
) -> Recording:
    """`group` is the class of a new lesson."""
    recording = Recording(actor, Change.Verb.EDIT if lesson.pk else Change.Verb.ADD)
    if group:
        lesson.term, lesson.department = group.term, group.department
    else:
        editing.check_unchanged(recording, lesson, seen)
        require_department(actor, recording.state_before(Lesson, lesson.pk)["department"])
    require_department(actor, lesson.department_id)
    if lesson.is_online or lesson.day is None:
        lesson.room = None
    editing.save_row(recording, lesson)
    if group:
        Attendance.objects.create(lesson=lesson, group=group)
    lesson.features.set(features)
    lesson.teachers.set(_teachers(teachers))
    _set_places(lesson.allowed_rooms.filter(group=None), lesson, {each: {} for each in allowed})
    scores = {each: {"score": score} for each, score in (preferred or {}).items()}
    _set_places(lesson.preferred_rooms.all(), lesson, scores)
    editing.follow_through(recording, lesson)
    require_open_rooms(recording)
    return recording.finish()


def _set_places(rows: Any, lesson: Lesson, wanted: Mapping[Place, dict[str, int]]) -> None:
    kept = [
        rows.update_or_create(
            lesson=lesson,
            classroom=place if isinstance(place, Classroom) else None,
            building=place if isinstance(place, Building) else None,
            defaults=values,
        )[0].pk
        for place, values in wanted.items()
    ]
    rows.exclude(pk__in=kept).delete()


@operation
def set_pin(actor: Actor, lesson: Lesson, *, is_pinned: bool) -> Recording:
    """Pin a lesson to the room that it has, so that the allocator leaves it there."""
    recording = begin(actor, Change.Verb.EDIT, lesson)
    room = overviews([lesson.pk])[lesson.pk].prevailing.room
    if is_pinned and not room:
        raise ValidationError(_("It has no room to be pinned to."))
    Lesson.objects.filter(pk=lesson.pk).update(pinned_room=room if is_pinned else None)
    return recording.finish()


@operation
def withdraw_lesson(actor: Actor, lesson: Lesson) -> Recording:
    recording = begin(actor, Change.Verb.CANCEL, lesson)
    Lesson.objects.filter(pk=lesson.pk).update(is_withdrawn=True)
    rebook(recording, [lesson.pk])
    follow_withdrawal(recording, [lesson.pk])
    return recording.finish()


@operation
def delete_class(actor: Actor, group: ClassGroup) -> Recording:
    require_department(actor, group.department_id)
    if group.attendance.exists():
        raise ValidationError(_("A class that has had lessons stays on record."))
    recording = Recording(actor, Change.Verb.DELETE)
    editing.delete_rows(recording, [group])
    return recording.finish()
