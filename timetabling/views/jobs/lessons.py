from typing import Any

from django.core.exceptions import ValidationError
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from timetabling.dates import clock
from timetabling.forms.classes import SplitForm
from timetabling.forms.moves import JoinForm, MakeUpForm, MoveForm, SwapForm
from timetabling.forms.times import ScopeForm
from timetabling.models import Lesson
from timetabling.operations import classes, joining, lesson_dates
from timetabling.operations.moves import swap_moves
from timetabling.operations.recording import Recording
from timetabling.operations.requests import move_or_ask, restore_or_ask
from timetabling.permissions import may_ask_about, require_department
from timetabling.queries.free_rooms import free_among, ranked_rooms
from timetabling.queries.overviews import describe
from timetabling.queries.partners import join_partners, swap_partners
from timetabling.queries.scope import next_date
from timetabling.views.jobs.base import Job


class LessonJob(Job):
    subject: Lesson
    teachers_may_ask = False

    def prepare(self, **arguments: Any) -> None:
        self.subject = get_object_or_404(Lesson.objects.named(), **arguments)
        describe([self.subject])
        if not (self.teachers_may_ask and may_ask_about(self.user, self.subject)):
            require_department(self.user, self.subject.department_id)

    def initial(self) -> dict[str, Any]:
        return {"date": next_date(self.subject)}


class MoveLesson(LessonJob):
    title = _("Move")
    form_class = MoveForm
    fields_template = "jobs/move_fields.html"
    teachers_may_ask = True

    def form_options(self) -> dict[str, Any]:
        return {"lesson": self.subject}

    def perform(self, form: MoveForm) -> Recording:
        data = form.cleaned_data
        return move_or_ask(self.user, form.moves(), data["dates"], data["note"])


class SwapRooms(LessonJob):
    title = _("Swap rooms")
    form_class = SwapForm
    fields_template = "jobs/swap_fields.html"

    def form_options(self) -> dict[str, Any]:
        return {"partners": swap_partners(self.subject)}

    def perform(self, form: SwapForm) -> Recording:
        data = form.cleaned_data
        moves = swap_moves(self.subject, data["other"], data["dates"])
        return move_or_ask(self.user, moves, data["dates"], data["note"])


class CancelDates(LessonJob):
    title = _("Cancel dates")
    form_class = ScopeForm
    fields_template = "jobs/cancel_fields.html"

    def initial(self) -> dict[str, Any]:
        return super().initial() | {"scope": "one"}

    def perform(self, form: ScopeForm) -> Recording:
        return lesson_dates.cancel_dates(self.user, self.subject, form.cleaned_data["dates"])


class RestoreDates(CancelDates):
    title = _("Restore dates")
    fields_template = "jobs/scope_fields.html"

    def perform(self, form: ScopeForm) -> Recording:
        return restore_or_ask(self.user, self.subject, form.cleaned_data["dates"])


class AddMakeUp(LessonJob):
    title = _("Add a make-up lesson")
    form_class = MakeUpForm

    def initial(self) -> dict[str, Any]:
        usual = self.subject.overview.present if self.subject.overview else None
        if not usual or usual.day is None:
            return {}
        return {"start": clock(usual.hours[0]), "end": clock(usual.hours[1])}

    def form_options(self) -> dict[str, Any]:
        self.rooms = ranked_rooms([self.subject.pk])[self.subject.pk]
        return {"rooms": self.rooms}

    def perform(self, form: MakeUpForm) -> Recording:
        room, times = form.cleaned_data["room"], form.cleaned_data["times"]
        if self.subject.is_online:
            sentence = gettext("%(lesson)s is online, so it takes no room.")
            raise ValidationError(sentence % {"lesson": self.subject.label})
        usual_first = sorted(self.rooms, key=lambda each: each != self.subject.present_room)
        room = room or next((offer.room for offer in free_among(usual_first, times)), None)
        if not room:
            raise ValidationError({"room": gettext("No room that suits it is free then.")})
        return lesson_dates.add_make_up(self.user, self.subject, room, times[0])


class JoinLessons(LessonJob):
    title = _("Join another class")
    form_class = JoinForm

    def initial(self) -> dict[str, Any]:
        return {}

    def form_options(self) -> dict[str, Any]:
        return {"partners": join_partners(self.subject, self.user)}

    def perform(self, form: JoinForm) -> Recording:
        return joining.join_lessons(
            self.user, self.subject, form.cleaned_data["other"], form.cleaned_data["date"]
        )


class SplitLesson(LessonJob):
    title = _("Split")
    form_class = SplitForm

    def initial(self) -> dict[str, Any]:
        return {}

    def form_options(self) -> dict[str, Any]:
        return {"lesson": self.subject}

    def perform(self, form: SplitForm) -> Recording:
        return joining.split_lesson(
            self.user, self.subject, form.cleaned_data["group"], form.cleaned_data["date"]
        )


class PinLesson(LessonJob):
    title = _("Pin to its room")

    def perform(self, form: Any) -> Recording:
        return classes.set_pin(self.user, self.subject, is_pinned=True)


class UnpinLesson(LessonJob):
    title = _("Unpin")

    def perform(self, form: Any) -> Recording:
        return classes.set_pin(self.user, self.subject, is_pinned=False)


class WithdrawLesson(LessonJob):
    title = _("Withdraw")

    def perform(self, form: Any) -> Recording:
        return classes.withdraw_lesson(self.user, self.subject)
