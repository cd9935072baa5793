from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from timetabling.admin.base import Inline, RecordedAdmin, link_to_list
from timetabling.admin.names import MergeableAdmin
from timetabling.models import ClassGroup, Cohort, Lesson, Programme, Subject, Teacher


@admin.register(Subject)
class SubjectAdmin(RecordedAdmin):
    list_display = ["code", "title"]
    search_fields = ["code", "title__unaccent"]


class CohortInline(Inline):
    model = Cohort


@admin.register(Programme)
class ProgrammeAdmin(RecordedAdmin):
    search_fields = ["name__unaccent"]
    inlines = [CohortInline]


@admin.register(Cohort)
class CohortAdmin(RecordedAdmin):
    list_display = ["programme", "year"]
    search_fields = ["programme__name__unaccent", "year"]
    autocomplete_fields = ["programme"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Cohort]:
        return super().get_queryset(request).select_related("programme")


@admin.register(Teacher)
class TeacherAdmin(MergeableAdmin):
    list_display = ["name", "staff_number", "user"]
    list_select_related = ["user"]
    search_fields = ["name__unaccent", "staff_number"]
    autocomplete_fields = ["user"]


@admin.register(ClassGroup)
class ClassGroupAdmin(MergeableAdmin):
    list_display = ["subject", "name", "students", "department", "term", "lesson_list"]
    list_display_links = ["subject", "name"]
    list_filter = ["term", "department__sector"]
    ordering = ["-term__first_date", "subject__code", "name"]
    search_fields = [
        "subject__code",
        "subject__title__unaccent",
        "own_title__unaccent",
        "=name",
        "department__name__unaccent",
    ]
    autocomplete_fields = ["subject", "department", "teachers", "cohorts"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[ClassGroup]:
        return super().get_queryset(request).select_related("subject", "department", "term")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["term", "names_in_files"] if obj else []

    @admin.display(description=_("lessons"))
    def lesson_list(self, group: ClassGroup) -> str:
        return link_to_list(Lesson, _("Lessons"), classes=group.pk)
