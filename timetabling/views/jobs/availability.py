from typing import Any

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from timetabling.forms.availability import WISHES, AvailabilityForm, WishesForm
from timetabling.models import Teacher
from timetabling.operations.availability import save_availability, save_wishes
from timetabling.operations.recording import Recording
from timetabling.permissions import manages_teacher, require
from timetabling.queries.terms import latest_term
from timetabling.views.jobs.base import Job
from timetabling.views.jobs.editing import ClassJob


class EditWishes(ClassJob):
    title = _("Periods and availability")
    form_class = WishesForm
    fields_template = "jobs/wishes_fields.html"
    replaces_whole_row = True

    def form_options(self) -> dict[str, Any]:
        return {"group": self.subject}

    def perform(self, form: WishesForm) -> Recording:
        chosen = {
            name: form.cleaned_data[name] for name in (*WISHES, "weekly_periods", "unavailable")
        }
        return save_wishes(self.user, self.subject, seen=self.seen, **chosen)


class EditAvailability(Job):
    title = _("Availability")
    form_class = AvailabilityForm
    fields_template = "jobs/availability_grid.html"
    replaces_whole_row = True

    def prepare(self, **arguments: Any) -> None:
        self.subject = get_object_or_404(Teacher, **arguments)
        require(manages_teacher(self.user, self.subject))

    def form_options(self) -> dict[str, Any]:
        return {"term": latest_term(), "stored": self.subject.unavailable}

    def perform(self, form: AvailabilityForm) -> Recording:
        return save_availability(
            self.user, self.subject, form.cleaned_data["unavailable"], self.seen
        )
