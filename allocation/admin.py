from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from allocation.models import Run, Weights
from timetabling.admin.base import RecordedAdmin, SingleRowAdmin

admin.site.register(Weights, SingleRowAdmin)


@admin.register(Run)
class RunAdmin(RecordedAdmin):
    """Runs are started and published on their own pages. Here they are found and cleared out."""

    list_display = ["__str__", "term", "method", "status", "created_by", "created_at"]
    list_filter = ["status", "term", "method"]
    list_select_related = ["term", "created_by"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
