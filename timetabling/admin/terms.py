from django.contrib import admin

from timetabling.admin.base import Inline, RecordedAdmin
from timetabling.models import Holiday, Period, SubstituteDay, Term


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


@admin.register(Holiday)
class HolidayAdmin(RecordedAdmin):
    list_display = ["date", "name", "term"]
    list_filter = ["term"]
    search_fields = ["name__unaccent"]
