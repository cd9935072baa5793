from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import formats, timezone
from django.utils.translation import gettext_lazy as _

from timetabling.admin.base import Inline, RecordedAdmin, link_to_list
from timetabling.models import (
    AllowedRoom,
    Attendance,
    DateChange,
    Lesson,
    PreferredRoom,
    Reservation,
    RoomLoan,
)
from timetabling.operations.lesson_dates import restore_meetings
from timetabling.operations.recording import Recording
from timetabling.queries.news import news_of
from timetabling.queries.overviews import describe, overviews

_FACETS = {"day": "day", "start": "hours", "end": "hours", "room": "room", "is_online": "is_online"}
_WAITS = _(
    "A change of this waits for a later date, and saving would replace it. "
    "Use Move or Edit on the lesson's page, which show what happens to each date."
)


class AttendanceFormSet(forms.BaseInlineFormSet[Any, Any, Any]):
    def clean(self) -> None:
        super().clean()
        rows = [form for form in self.forms if form not in self.deleted_forms]
        if not any(form.cleaned_data.get("group") or form.errors for form in rows):
            raise forms.ValidationError(_("A lesson needs at least one class."))
        for form in rows:
            group = form.cleaned_data.get("group")
            if group and self.instance.term_id not in (None, group.term_id):
                form.add_error("group", _("This class belongs to another term."))
        # Only a join and a split keep the dates that have been, and the class's own lesson, right.
        if self.instance.pk and self._changes_the_classes() and self._is_lived_in():
            raise forms.ValidationError(
                _("This lesson has met or was joined. Use Join and Split on its page.")
            )

    def _changes_the_classes(self) -> bool:
        return bool(self.deleted_forms) or any("group" in form.changed_data for form in self.forms)

    def _is_lived_in(self) -> bool:
        lesson = self.instance
        has_met = lesson.reservations.filter(start_time__lt=timezone.now()).exists()
        return bool(has_met or lesson.visits.exists() or lesson.absences.exists())


class AttendanceInline(Inline):
    model = Attendance
    formset = AttendanceFormSet
    min_num = 1
    autocomplete_fields = ["group"]


class AllowedInline(Inline):
    model = AllowedRoom
    autocomplete_fields = ["classroom", "building", "group"]


class PreferredInline(Inline):
    model = PreferredRoom
    autocomplete_fields = ["classroom", "building"]


class LoanInline(Inline):
    model = RoomLoan
    autocomplete_fields = ["classroom"]


class DateChangeFormSet(forms.BaseInlineFormSet[Any, Any, Any]):
    def delete_existing(self, obj: DateChange, commit: bool = True) -> None:
        """Left to `LessonAdmin`, which restores these dates as the pages would."""


class DateChangeInline(Inline):
    """Deleting one returns that date to the weekly rule."""

    model = DateChange
    fields = readonly_fields = ("kind", "classroom", "start_time", "end_time", "cause")
    formset = DateChangeFormSet

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class LessonForm(forms.ModelForm[Lesson]):
    """It shows the lesson after the changes that wait, and has no preview of replacing one."""

    def clean(self) -> None:
        super().clean()
        if not (pk := self.instance.pk):
            return
        overview = overviews([pk])[pk]
        stretches = {overview.plan.stretches[-1], *(each.stretch for each in overview.ahead)}
        for name in {*self.changed_data} & _FACETS.keys():
            if len({getattr(each, _FACETS[name]) for each in stretches}) > 1:
                self.add_error(name, _WAITS)


@admin.register(Lesson)
class LessonAdmin(RecordedAdmin):
    form = LessonForm
    list_display = ["class_names", "usual_time", "usual_room", "department", "term"]
    list_filter = ["term", "day", ("room", admin.EmptyFieldListFilter), "department__sector"]
    ordering = ["pk"]
    search_fields = [
        *("classes__subject__code", "classes__subject__title__unaccent"),
        "classes__own_title__unaccent",
        *("room__name__unaccent", "department__name__unaccent"),
    ]
    autocomplete_fields = ["department", "room", "pinned_room", "features", "teachers"]
    inlines = [AttendanceInline, AllowedInline, PreferredInline, LoanInline, DateChangeInline]
    fieldsets = [
        (None, {"fields": ["term", "department", "teachers", "is_withdrawn"]}),
        (
            _("When"),
            {
                "fields": [
                    "meets",
                    "day",
                    ("start", "end"),
                    "weekly_periods",
                    "weeks",
                    ("first_date", "last_date"),
                ]
            },
        ),
        (
            _("Where"),
            {
                "fields": [
                    "room",
                    "pinned_room",
                    "features",
                    "may_overflow",
                    "is_online",
                    "bookings",
                ]
            },
        ),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Lesson]:
        return Lesson.objects.named().select_related("term").order_by("pk")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["meets", "bookings", *(["term"] if obj else [])]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listing = super().get_changelist_instance(request)
        describe(listing.result_list)
        return listing

    def follow_through(self, recording: Recording, form: Any, formsets: Any) -> set[int]:
        troubled = super().follow_through(recording, form, formsets)
        for formset in (each for each in formsets if each.model is DateChange):
            if keys := [change.meeting for change in formset.deleted_objects]:
                restore_meetings(recording, form.instance.pk, keys)
        return troubled

    @admin.display(description=_("Meets"))
    def meets(self, lesson: Lesson) -> str:
        if not lesson.pk:
            return "–"
        coming = news_of(lesson).coming
        later = (f"{formats.date_format(day)}: {when} {place}" for day, when, place in coming)
        return " → ".join([f"{lesson.when} {lesson.present_room or ''}".strip(), *later])

    @admin.display(description=_("When"), ordering="day")
    def usual_time(self, lesson: Lesson) -> str:
        return lesson.prevailing_time

    @admin.display(description=_("room"), ordering="room")
    def usual_room(self, lesson: Lesson) -> str:
        room = str(lesson.prevailing_room or "–")
        if lesson.overview and lesson.overview.differing:
            return _("%(room)s (some dates differ)") % {"room": room}
        return room

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        return lookup == "classes" or super().lookup_allowed(lookup, value, request)

    @admin.display(description=_("classes"))
    def class_names(self, lesson: Lesson) -> str:
        return lesson.label

    @admin.display(description=_("reservations"))
    def bookings(self, lesson: Lesson) -> str:
        return link_to_list(Reservation, _("Reservations"), lesson=lesson.pk) if lesson.pk else "–"
