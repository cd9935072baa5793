"""From sheets as people saved them to a campus that fits what is already stored."""

from collections.abc import Sequence
from contextlib import suppress

from accounts.models import Department, Sector, User
from timetabling.dates import DAY_CODES
from timetabling.exchange.as_saved.completion import Defaults, complete
from timetabling.exchange.as_saved.conversion import MEETING_KEY, convert
from timetabling.exchange.as_saved.mapping import CLEAN, Mapped
from timetabling.exchange.as_saved.questions import Answers, is_about_names
from timetabling.exchange.campus.cells import iso_date
from timetabling.exchange.campus.layout import LAYOUTS
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.campus.tables import Row, canonical, tables_of
from timetabling.exchange.faults import BadFile, Report
from timetabling.models import Term
from timetabling.operations.loading.identity import Identity
from timetabling.operations.loading.recognition import classes_in
from timetabling.operations.loading.translation import translate, under_former_names
from timetabling.permissions import is_central
from timetabling.queries.campus_tables import as_rows, campus_tables


def campus_from_sheets(
    actor: User | None, sheets: Sequence[Mapped], answers: Answers, report: Report
) -> Campus:
    """Raises NeedsAnswers or BadFile."""
    clean = {canonical(each.sheet.name) for each in sheets if each.kind == CLEAN}
    is_whole = {name for name, layout in LAYOUTS.items() if layout.is_needed} <= clean
    reading = {key: text for key, text in answers.items() if not is_about_names(key)}
    if is_whole and is_central(actor) and all(each.kind in (CLEAN, "") for each in sheets):
        if not reading:
            return campus_of(
                tables_of([each.sheet for each in sheets if each.kind], report), report
            )
        with suppress(BadFile):  # With gaps it is completed as spreadsheets are, or refused there.
            campus = campus_of(convert(sheets, reading, trial := Report()).tables, trial)
            report.notices += trial.notices
            return campus
    identity = Identity(answers)
    term = _term_named(identity, {key.replace("-", "_"): text for key, text in answers.items()})
    stored = as_rows(campus_tables(term), report)
    if not term and (latest := Term.objects.first()):  # Bell times seldom change between terms.
        stored["periods"] = as_rows(campus_tables(latest), report)["periods"]
    rooms = [*stored["rooms"], *under_former_names(stored["rooms"])]
    found = convert(sheets, reading, report, stored | {"rooms": rooms})
    named = found.tables["term"][0].cells
    if (meant := _term_named(identity, named)) != term:  # The files themselves name it.
        stored = as_rows(campus_tables(meant), report)
    if meant:
        named["term"] = meant.name
    written = translate(found.tables, meant, identity)
    if meant and "joint" not in found.columns("lessons"):
        _join_as_last_time(found.tables.get("lessons", []), stored.get("lessons", []), meant)
    report.notices += dict.fromkeys(identity.notes)
    campus = complete(found, stored, _defaults(actor))
    campus.uses_stored_names, campus.rooms_as_written = True, written
    return campus


def _join_as_last_time(rows: list[Row], stored: list[Row], term: Term) -> None:
    """With no column of cross-listings, the last file's stay. That is no word on joins by hand."""
    names = {pk: key for pk, *key in term.classes.values_list("pk", "subject__code", "name")}
    labels = {}
    for pk, said in term.lessons.filter(source__attendance__1__isnull=False).values_list(
        "pk", "source"
    ):
        assert said
        day = None if said["day"] is None else DAY_CODES[said["day"]]
        start, end = (said[key] and said[key][:5] for key in ("start", "end"))
        for group in classes_in(said) & names.keys():
            labels[*names[group], day, start, "24:00" if end == "00:00" else end] = f"joint {pk}"
    for row in stored:
        row.cells.pop("joint", None)
    for row in rows:
        if label := labels.get(tuple(map(row.cells.get, MEETING_KEY))):
            row.cells["joint"] = label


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
