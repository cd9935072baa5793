"""The names that files have used for a row, and merging two rows that are one."""

from typing import Any

from django.apps import apps
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from timetabling.admin.base import RecordedAdmin, link_to_list
from timetabling.models import KnownName
from timetabling.queries.names import known_names
from timetabling.queries.twins import merging_url
from timetabling.views.jobs.twins import Merge


class MergeableAdmin(RecordedAdmin):
    actions = ["merge"]
    readonly_fields = ["names_in_files"]

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(Merge.as_view(model=self.model))
        name = f"{self.opts.app_label}_{self.opts.model_name}_merge"
        return [path("merge/<int:one>/<int:other>/", view, name=name), *super().get_urls()]

    @admin.action(description=_("Merge two that are one"))
    def merge(self, request: HttpRequest, rows: QuerySet[Any]) -> HttpResponse | None:
        if len(ids := list(rows.values_list("pk", flat=True)[:3])) == 2:
            return redirect(merging_url(self.model, *sorted(ids)))
        messages.error(request, gettext("Tick exactly two."))
        return None

    @admin.display(description=_("names in files"))
    def names_in_files(self, row: Any) -> str:
        names = known_names(self.model).filter(object_id=row.pk or 0).values_list("name", flat=True)
        text = "; ".join(dict.fromkeys(names))
        filters = {"model": self.opts.label_lower, "object_id": row.pk}
        return link_to_list(KnownName, text, **filters) if text else "–"


@admin.register(KnownName)
class KnownNameAdmin(RecordedAdmin):
    """Deleting one frees the name, so that a file can use it for something new."""

    list_display = ["name", "kind", "stands_for"]
    readonly_fields = ["name", "kind", "stands_for"]
    search_fields = ["name__unaccent"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    @admin.display(description=_("kind"))
    def kind(self, entry: KnownName) -> str:
        return str(apps.get_model(entry.model)._meta.verbose_name)

    @admin.display(description=_("stands for"))
    def stands_for(self, entry: KnownName) -> str:
        rows = apps.get_model(entry.model)._default_manager
        return str(rows.filter(pk=entry.object_id).first() or gettext("(deleted)"))
