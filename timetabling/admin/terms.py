from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest
from django.utils.translation import gettext as _

from timetabling.admin.base import Inline, RecordedAdmin
from timetabling.dates import monday_of
from timetabling.models import Holiday, Period, SubstituteDay, Term
from timetabling.queries.odd_dates import Oddity, odd_dates
from timetabling.queries.overviews import irregular_overviews


class HolidayInline(Inline):
    model = Holiday


class SubstituteDayInline(Inline):
    model = SubstituteDay


class PeriodInline(Inline):
    model = Period


@admin.register(Term)
class TermAdmin(RecordedAdmin):
    list_display = ["name", "first_date", "last_date"]
    search_fields = ["name__unaccent"]
    autocomplete_fields = ["rooms_left_out"]
    inlines = [HolidayInline, SubstituteDayInline, PeriodInline]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        is_renumbered = change and monday_of(form.initial["first_date"]) != monday_of(
            obj.first_date
        )
        if is_renumbered and (count := obj.lessons.active().exclude(weeks="").count()):
            message = _(
                "Week 1 is now another week, so lessons that list their weeks have other dates: "
                "%(count)d. The term's history can undo this."
            )
            messages.warning(request, message % {"count": count})

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if not (change and {"first_date", "last_date"} & {*form.changed_data}):
            return
        lessons = form.instance.lessons.active()
        found = odd_dates(lessons, irregular_overviews(lessons), [])
        if count := sum(each.oddity == Oddity.OUTSIDE for each in found):
            message = _(
                "Lessons whose own dates still have them meet outside the term: %(count)d. "
                "The home page lists them."
            )
            messages.warning(request, message % {"count": count})


@admin.register(Holiday)
class HolidayAdmin(RecordedAdmin):
    list_display = ["date", "name", "term"]
    list_filter = ["term"]
    search_fields = ["name__unaccent"]
