from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from timetabling.forms.classes import ClassForm, LessonForm, RoomForm
from timetabling.models import Change, ClassGroup, Classroom, Lesson
from timetabling.operations import classes
from timetabling.operations.recording import Recording
from timetabling.operations.rooms import save_room
from timetabling.operations.undo import can_undo, undo_change
from timetabling.permissions import require, require_department, require_room, require_secretary
from timetabling.views.jobs.base import Job
from timetabling.views.jobs.lessons import LessonJob


class AddClass(Job):
    title = _("New class")
    form_class = ClassForm

    def prepare(self, **arguments: Any) -> None:
        require_secretary(self.user)

    def form_options(self) -> dict[str, Any]:
        stored = self.subject and ClassGroup.objects.get(pk=self.subject.pk)
        return {"user": self.user, "instance": stored}

    def perform(self, form: ClassForm) -> Recording:
        self.saved, data = form.instance, form.cleaned_data
        return classes.save_class(
            self.user,
            form.instance,
            code=data["code"],
            title=data["title"],
            teachers=data["teacher_names"],
            cohorts=data["cohorts"],
            seen=self.seen,
        )

    def destination(self, recording: Recording | None) -> str:
        return self.saved.get_absolute_url() if recording else super().destination(None)


class ClassJob(Job):
    subject: ClassGroup

    def prepare(self, **arguments: Any) -> None:
        self.subject = get_object_or_404(ClassGroup, **arguments)
        require_department(self.user, self.subject.department_id)


class EditClass(ClassJob, AddClass):
    title = _("Edit")
    replaces_whole_row = True


class DeleteClass(ClassJob):
    title = _("Delete")

    def perform(self, form: Any) -> Recording:
        return classes.delete_class(self.user, ClassGroup.objects.get(pk=self.subject.pk))

    def destination(self, recording: Recording | None) -> str:
        return reverse("classes") if recording else super().destination(None)


def _save_lesson(job: Job, form: LessonForm, group: ClassGroup | None = None) -> Recording:
    data = form.cleaned_data
    return classes.save_lesson(
        job.user,
        form.instance,
        group=group,
        features=data["features"],
        teachers=data["teacher_names"],
        allowed=data["allowed"],
        preferred=form.preferences(),
        seen=job.seen,
    )


class AddLesson(ClassJob):
    title = _("New lesson")
    form_class = LessonForm
    fields_template = "jobs/lesson_fields.html"

    def form_options(self) -> dict[str, Any]:
        self.lesson = Lesson(term=self.subject.term, department=self.subject.department, weeks="")
        return {"instance": self.lesson}

    def perform(self, form: LessonForm) -> Recording:
        return _save_lesson(self, form, self.subject)

    def destination(self, recording: Recording | None) -> str:
        return self.lesson.get_absolute_url() if recording else super().destination(None)


class EditLesson(LessonJob):
    title = _("Edit")
    form_class = LessonForm
    fields_template = "jobs/lesson_fields.html"
    replaces_whole_row = True

    def form_options(self) -> dict[str, Any]:
        return {"instance": Lesson.objects.get(pk=self.subject.pk)}

    def perform(self, form: LessonForm) -> Recording:
        return _save_lesson(self, form)


class EditRoom(Job):
    title = _("Edit and share")
    form_class = RoomForm
    replaces_whole_row = True

    def prepare(self, **arguments: Any) -> None:
        self.subject = get_object_or_404(Classroom, **arguments)
        require_room(self.user, self.subject)

    def form_options(self) -> dict[str, Any]:
        return {"room": self.subject}

    def perform(self, form: RoomForm) -> Recording:
        return save_room(self.user, self.subject, seen=self.seen, **form.cleaned_data)


class UndoChange(Job):
    title = _("Undo")

    def prepare(self, **arguments: Any) -> None:
        require_secretary(self.user)
        self.subject = get_object_or_404(Change, **arguments)
        # One that is already undone gets its sentence from the operation.
        require(hasattr(self.subject, "undone_by") or can_undo(self.user, self.subject))

    def perform(self, form: Any) -> Recording:
        return undo_change(self.user, self.subject)
