import mimetypes
import re
from datetime import date
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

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


def download(filename: str, content: bytes) -> HttpResponse:
    kind = mimetypes.guess_type(filename)[0] or "application/octet-stream"
    return HttpResponse(
        content,
        content_type=f"{kind}; charset=utf-8" if kind.startswith("text/") else kind,
        headers={"Content-Disposition": content_disposition_header(True, filename)},
    )


def ids_in(request: HttpRequest, name: str) -> list[int]:
    return [int(text) for text in request.GET.getlist(name) if re.fullmatch(r"[0-9]{1,18}", text)]
