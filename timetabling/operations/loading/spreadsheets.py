"""From sheets as people saved them to a campus that fits what is already stored."""

from collections.abc import Sequence

from accounts.models import Department, Sector, User
from timetabling.exchange.as_saved.completion import Defaults, complete
from timetabling.exchange.as_saved.conversion import convert
from timetabling.exchange.as_saved.mapping import CLEAN, Mapped
from timetabling.exchange.as_saved.questions import Answers
from timetabling.exchange.campus.layout import LAYOUTS
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.campus.tables import canonical, tables_of
from timetabling.exchange.faults import Report
from timetabling.models import Term
from timetabling.permissions import is_central
from timetabling.queries.campus_tables import as_rows, campus_tables


def campus_from_sheets(
    actor: User | None, sheets: Sequence[Mapped], answers: Answers, report: Report
) -> Campus:
    """Raises NeedsAnswers or BadFile."""
    clean = {canonical(each.sheet.name) for each in sheets if each.kind == CLEAN}
    is_whole = {name for name, layout in LAYOUTS.items() if layout.is_needed} <= clean
    if (
        is_whole
        and is_central(actor)
        and not answers
        and all(each.kind in (CLEAN, "") for each in sheets)
    ):
        return campus_of(tables_of([each.sheet for each in sheets if each.kind], report), report)
    term = Term.objects.filter(name=answers.get("term", "")).first()
    stored = as_rows(campus_tables(term), report)
    if not term and (latest := Term.objects.first()):  # Bell times seldom change between terms.
        stored["periods"] = as_rows(campus_tables(latest), report)["periods"]
    found = convert(sheets, answers, report, stored)
    if not term and (
        term := Term.objects.filter(name=found.tables["term"][0].cells.get("term", "")).first()
    ):
        stored = as_rows(campus_tables(term), report)  # The files themselves name it.
    return complete(found, stored, _defaults(actor))


def _defaults(actor: User | None) -> Defaults:
    """A secretary's rows are their unit's, unless the files say otherwise."""
    usual, sectors = Defaults(), Sector.objects.all()
    if actor and not actor.is_central:
        department = Department.objects.filter(pk__in=actor.reach.departments).first()
        sector = sectors.filter(pk__in=actor.reach.sectors).first()
        owner = {"sector": sector.name} if sector else {"department": str(department)}
        return Defaults(department=str(department or usual.department), owner=owner)
    return Defaults(sector=sectors[0].name if len(sectors) == 1 else usual.sector)
