import codecs
import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from django.urls.converters import StringConverter
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from timetabling.exchange.tabular import Table, as_file
from timetabling.forms.fields import DateField
from timetabling.models import Term
from timetabling.queries.calendar import next_teaching_day


def shown_date(request: HttpRequest, term: Term | None = None) -> date:
    """The date asked for; otherwise today, or the next day with lessons if today has none."""
    try:
        if asked := DateField(required=False).clean(request.GET.get("date")):
            return asked  # type: ignore[no-any-return]
    except ValidationError:
        messages.warning(request, _("That is not a date that can be shown."))
    day = next_teaching_day(timezone.localdate())
    return min(max(day, term.first_date), term.last_date) if term else day


def page_of(request: HttpRequest, rows: Any, size: int = 50) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))


class TableEnding(StringConverter):
    regex = "csv|xlsx"


def download(name: str, ending: str, tables: Sequence[Table]) -> HttpResponse:
    filename = f"{name}.{ending}".replace("/", "-")
    kinds = {
        "csv": "text/csv; charset=utf-8",
        "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    }
    return HttpResponse(
        # Excel reads a CSV file as UTF-8 only if it is marked.
        codecs.BOM_UTF8 * (ending == "csv") + as_file(filename, tables),
        content_type=kinds[ending],
        headers={
            "Content-Disposition": content_disposition_header(True, " ".join(filename.split()))
        },
    )


def ids_in(request: HttpRequest, name: str) -> list[int]:
    return [int(text) for text in request.GET.getlist(name) if re.fullmatch(r"[0-9]{1,18}", text)]
