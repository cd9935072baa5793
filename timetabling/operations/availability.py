"""What classes and teachers ask of the timetabler."""

from typing import Any

from timetabling.models import Attendance, Change, ClassGroup, Lesson, Teacher
from timetabling.operations import editing
from timetabling.operations.recording import Recording, operation
from timetabling.permissions import Actor, manages_teacher, require, require_department


@operation
def save_wishes(
    actor: Actor, group: ClassGroup, *, weekly_periods: int | None, seen: str = "", **wishes: Any
) -> Recording:
    """The weekly periods go to the class's lesson that has no time, which is made if need be."""
    recording = Recording(actor, Change.Verb.EDIT)
    editing.check_unchanged(recording, group, seen)
    require_department(actor, recording.state_before(ClassGroup, group.pk)["department"])
    ClassGroup.objects.filter(pk=group.pk).update(**wishes)
    lesson = group.lessons.filter(day=None, is_withdrawn=False).order_by("pk").first()
    if lesson and lesson.weekly_periods != weekly_periods:
        require_department(actor, lesson.department_id)
        recording.watch(Lesson, [lesson.pk])
        Lesson.objects.filter(pk=lesson.pk).update(weekly_periods=weekly_periods)
    elif weekly_periods and not lesson:
        lesson = Lesson(
            term=group.term, department=group.department, weekly_periods=weekly_periods, weeks=""
        )
        editing.save_row(recording, lesson)
        Attendance.objects.create(lesson=lesson, group=group)
    return recording.finish()


@operation
def save_availability(
    actor: Actor, teacher: Teacher, unavailable: str, seen: str = ""
) -> Recording:
    recording = Recording(actor, Change.Verb.EDIT)
    require(manages_teacher(actor, teacher))
    editing.check_unchanged(recording, teacher, seen)
    Teacher.objects.filter(pk=teacher.pk).update(unavailable=unavailable)
    return recording.finish()
