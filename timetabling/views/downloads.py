"""Timetables, templates and the full export, as spreadsheets."""

from datetime import timedelta

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _

from timetabling.exchange.campus.examples import templates
from timetabling.exchange.tabular import Cell, Table
from timetabling.models import Term
from timetabling.operations.exports import export_campus
from timetabling.permissions import require_central, require_secretary
from timetabling.queries.campus_tables import timetable_table
from timetabling.views.access import public
from timetabling.views.common import download, shown_date
from timetabling.views.request import Request, SignedInRequest
from timetabling.views.timetables import KINDS


def template(request: SignedInRequest, name: str, ending: str) -> HttpResponse:
    require_secretary(request.user)
    known = templates()
    if name not in known and (name, ending) != ("campus", "xlsx"):
        raise Http404
    return download(name, ending, [known[name]] if name in known else list(known.values()))


def term_timetable(request: SignedInRequest, pk: int, ending: str) -> HttpResponse:
    require_secretary(request.user)
    term = get_object_or_404(Term, pk=pk)
    return download(term.name, ending, [timetable_table(term)])


def full_export(request: SignedInRequest, pk: int) -> HttpResponse:
    require_central(request.user)
    term = get_object_or_404(Term, pk=pk)
    return download(term.name, "xlsx", export_campus(request.user, term))


@public
def meetings(request: Request, kind: str, ending: str, **arguments: int) -> HttpResponse:
    """Every date of the term that is being looked at."""
    timetable = KINDS[kind](request, **arguments)
    day = shown_date(request, timetable.term)
    term = timetable.term or Term.objects.filter(first_date__lte=day, last_date__gte=day).first()
    span = (term.first_date, term.last_date) if term else (day - timedelta(7), day + timedelta(120))
    rows: list[list[Cell]] = []
    for each in timetable.meetings(*span):
        start, end = timezone.localtime(each.start), timezone.localtime(each.end)
        place = (each.room.name, each.room.building) if each.room else ("", "")
        until = f"{end:%H:%M}" if end.date() == start.date() else f"{end:%Y-%m-%d %H:%M}"
        rows.append(
            [
                start.date(),
                f"{start:%H:%M}",
                until,
                each.card.label,
                each.card.title,
                *place,
                each.standing.remark,
            ]
        )
    header = (
        _("Date"),
        _("Start"),
        _("End"),
        _("Class or event"),
        _("Title"),
        _("Room"),
        _("Building"),
        _("Note"),
    )
    return download(timetable.name, ending, [Table(timetable.name, header, rows)])
