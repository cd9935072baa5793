"""From sheets as people saved them to a campus that fits what is already stored."""

from collections.abc import Sequence

from accounts.models import Department, Sector, User
from timetabling.exchange.as_saved.completion import Defaults, complete
from timetabling.exchange.as_saved.conversion import convert
from timetabling.exchange.as_saved.mapping import CLEAN, Mapped
from timetabling.exchange.as_saved.questions import Answers, is_about_names
from timetabling.exchange.campus.cells import iso_date
from timetabling.exchange.campus.layout import LAYOUTS
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.campus.tables import canonical, tables_of
from timetabling.exchange.faults import Report
from timetabling.models import Term
from timetabling.operations.loading.identity import Identity
from timetabling.operations.loading.translation import translate, under_former_names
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
        and all(map(is_about_names, answers))
        and all(each.kind in (CLEAN, "") for each in sheets)
    ):
        return campus_of(tables_of([each.sheet for each in sheets if each.kind], report), report)
    identity = Identity(answers)
    term = _term_named(identity, {key.replace("-", "_"): text for key, text in answers.items()})
    stored = as_rows(campus_tables(term), report)
    if not term and (latest := Term.objects.first()):  # Bell times seldom change between terms.
        stored["periods"] = as_rows(campus_tables(latest), report)["periods"]
    rooms = [*stored["rooms"], *under_former_names(stored["rooms"])]
    reading = {key: text for key, text in answers.items() if not is_about_names(key)}
    found = convert(sheets, reading, report, stored | {"rooms": rooms})
    named = found.tables["term"][0].cells
    if (meant := _term_named(identity, named)) != term:  # The files themselves name it.
        stored = as_rows(campus_tables(meant), report)
    if meant:
        named["term"] = meant.name
    translate(found.tables, meant, identity)
    report.notices += dict.fromkeys(identity.notes)
    campus = complete(found, stored, _defaults(actor))
    campus.uses_stored_names = True
    return campus


def _term_named(identity: Identity, cells: dict[str, str]) -> Term | None:
    def day(column: str) -> str:
        try:
            return str(iso_date(cells.get(column, "")))
        except ValueError:
            return ""  # If it is at fault, reading the campus says so.

    name = cells.get("term")
    return identity.find_term(name, day("first_date"), day("last_date")) if name else None


def _defaults(actor: User | None) -> Defaults:
    """A secretary's rows are their unit's, unless the files say otherwise."""
    usual, sectors = Defaults(), Sector.objects.all()
    if actor and not actor.is_central:
        department = Department.objects.filter(pk__in=actor.reach.departments).first()
        sector = sectors.filter(pk__in=actor.reach.sectors).first()
        owner = {"sector": sector.name} if sector else {"department": str(department)}
        return Defaults(department=str(department or usual.department), owner=owner)
    return Defaults(sector=sectors[0].name if len(sectors) == 1 else usual.sector)
