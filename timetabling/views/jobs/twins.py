from typing import Any

from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from timetabling.forms.twins import MergeForm
from timetabling.models import Attendance, ClassGroup, Classroom, Lesson
from timetabling.operations.recording import Recording
from timetabling.operations.twins.merging import merge_twins
from timetabling.permissions import require_central
from timetabling.queries.twins import partly_overlapping
from timetabling.views.jobs.base import Job


class Merge(Job):
    title = _("Merge two that are one")
    form_class = MergeForm
    fields_template = "jobs/merge_fields.html"
    model: type[Any] = Classroom

    def prepare(self, **arguments: Any) -> None:
        require_central(self.user)
        self.pair = self.model._default_manager.filter(pk__in=arguments.values()).order_by("pk")
        # A confirmation that is sent twice finds only the one that was kept.
        if len(self.pair) < (1 if "confirm" in self.request.POST else 2):
            raise Http404

    def form_options(self) -> dict[str, Any]:
        return {"pair": self.pair}

    def initial(self) -> dict[str, Any]:
        return {"kept": self.pair[0].pk}

    def holdings(self) -> list[tuple[str, list[int]]]:
        """How many rows of each kind name either."""
        found = []
        for each in self.model._meta.related_objects:
            if each.related_model is not Attendance:  # Its lessons say the same.
                rows, name = each.related_model._base_manager, each.field.name
                counts = [rows.filter(**{name: row}).count() for row in self.pair]
                found.append((str(each.related_model._meta.verbose_name_plural), counts))
        return [(name, counts) for name, counts in found if any(counts)]

    def overlaps(self) -> list[tuple[Lesson, Lesson]]:
        is_of_classes = self.model is ClassGroup and len(self.pair) == 2
        return partly_overlapping(*self.pair) if is_of_classes else []

    def perform(self, form: Any) -> Recording:
        kept = form.cleaned_data["kept"]
        twin = next((each for each in self.pair if each != kept), kept)
        drops_past = form.cleaned_data.get("drops_past", False)
        return merge_twins(self.user, kept, twin, drops_past=drops_past)

    def destination(self, recording: Recording | None) -> str:
        return reverse(f"admin:timetabling_{self.model._meta.model_name}_changelist")
