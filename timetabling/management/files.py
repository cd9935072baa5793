"""The files that `convert`, `load` and `solve` take, and the options that settle their reading."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from timetabling.exchange.as_saved.completion import Defaults, complete
from timetabling.exchange.as_saved.conversion import convert
from timetabling.exchange.as_saved.dialect import DATE_ORDERS, LETTERS, MONDAYS
from timetabling.exchange.as_saved.headings import KINDS, guess_fields
from timetabling.exchange.as_saved.mapping import Mapped, guess_mapping
from timetabling.exchange.as_saved.questions import (
    COMMAS,
    OTHER_BUILDING,
    REUSED_NAMES,
    Answers,
    is_about_names,
    teacher_key,
)
from timetabling.exchange.campus.layout import LAYOUTS
from timetabling.exchange.campus.reader import read_campus
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.campus.tables import canonical
from timetabling.exchange.faults import Report
from timetabling.exchange.sheets import is_workbook, read_file, read_sheets
from timetabling.exchange.words import folded

_ENDINGS = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"}
_QUESTIONS: dict[str, dict[str, Any]] = {
    "term": {"help": "the term's name"},
    "first-date": {"metavar": "DATE"},
    "last-date": {"metavar": "DATE"},
    "days": {
        "choices": list(LETTERS),
        "type": str.upper,
        "help": "the letters for Monday to Friday",
    },
    "monday": {"choices": MONDAYS, "help": "Monday's number"},
    "date-order": {"choices": DATE_ORDERS},
    "small-hours": {"choices": ("am", "pm"), "help": "what 1:30 means"},
    "sizes": {"choices": ("add", "largest"), "help": "of a class listed once for each programme"},
    COMMAS: {
        "choices": ("separate", "within"),
        "help": "whether a comma separates teachers, or stands within one name",
    },
    OTHER_BUILDING: {
        "choices": ("other", "same"),
        "help": "which room a stored room's name means, where the files give another building",
    },
    "periods": {"metavar": "M1=07:30-08:20,...", "help": "bell times, or a file of them"},
}


def add_file_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a campus, or spreadsheets as they were saved",
    )
    group = parser.add_argument_group("reading spreadsheets as they were saved")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="HEADING=FIELD",
        help="correct a guess; no field ignores the column",
    )
    group.add_argument("--skip-sheet", action="append", default=[], metavar="NAME")
    for key, details in _QUESTIONS.items():
        group.add_argument(f"--{key}", **details)


def add_name_arguments(parser: ArgumentParser) -> None:
    """For a command that compares the files' names with stored ones."""
    group = parser.add_argument_group("settling who or what a name means")
    group.add_argument(
        f"--{REUSED_NAMES}",
        choices=("old", "new"),
        help="what the files mean by a name that has passed from one room or class to another",
    )
    group.add_argument(
        "--teacher",
        action="append",
        nargs=2,
        default=[],
        metavar=("NAME", "WHO"),
        help="a staff number, a stored name, or new",
    )


def is_clean_campus(options: dict[str, Any]) -> bool:
    """Such input is held to the clean form, where a missing file or column is a fault."""
    (path, *others), needed = (
        options["files"],
        {name for name, each in LAYOUTS.items() if each.is_needed},
    )
    if others or options["column"] or not all(map(is_about_names, answers_in(options))):
        return False
    if path.is_dir():
        names = {canonical(file.name) for file in path.glob("*.[cC][sS][vV]")}
        return bool(names & needed) or not _files_in([path])
    content = read_file(path)
    return is_workbook(content) and {"term", "lessons"} <= {
        canonical(sheet.name) for sheet in read_sheets(path.name, content, Report())
    }


def answers_in(options: dict[str, Any]) -> Answers:
    answers = {key: value for key in _QUESTIONS if (value := options.get(key.replace("-", "_")))}
    if "=" not in answers.get("periods", "="):
        del answers["periods"]  # It names a file.
    answers |= {teacher_key(name): who for name, who in options.get("teacher", ())}
    if reused := options.get("reused_names"):
        answers[REUSED_NAMES] = reused
    return answers


def _files_in(paths: list[Path]) -> list[Path]:
    return [
        file
        for path in paths
        for file in (
            sorted(each for each in path.glob("[!.~]*") if each.suffix.lower() in _ENDINGS)
            if path.is_dir()
            else [path]
        )
    ]


def mapped_sheets(options: dict[str, Any], report: Report) -> list[Mapped]:
    periods = [Path(options["periods"])] if "=" not in (options["periods"] or "=") else []
    files = _files_in([*options["files"], *periods])
    sheets = [sheet for file in files for sheet in read_sheets(file.name, read_file(file), report)]
    found = [
        guess_mapping(sheet)
        for sheet in sheets
        if sheet.rows and sheet.name not in options["skip_sheet"]
    ]
    for correction in options["column"]:
        heading, _equals, field = correction.rpartition("=")
        if field and not any(field in fields for fields in KINDS.values()):
            known = ", ".join(dict.fromkeys(name for fields in KINDS.values() for name in fields))
            raise CommandError(
                _("There is no field “%(field)s”. The fields are: %(known)s.")
                % {"field": field, "known": known}
            )
        if not any([_correct(mapped, heading, field) for mapped in found]):  # noqa: C419  Every sheet is corrected.
            raise CommandError(
                _("No sheet has a column “%(heading)s” that can be that.") % {"heading": heading}
            )
    return found


def _correct(mapped: Mapped, heading: str, field: str) -> bool:
    headings = list(map(folded, mapped.headings))
    if folded(heading) not in headings:
        return False
    if not mapped.kind:
        mapped.kind = "rooms" if field in ("room", "capacity") else "lessons"
        mapped.fields = guess_fields(
            mapped.kind, mapped.headings, [cells for _line, cells in mapped.body[:200]]
        )
    if field not in ("", *KINDS.get(mapped.kind, ())):
        return False
    mapped.fields = ["" if each == field else each for each in mapped.fields]
    mapped.fields[headings.index(folded(heading))] = field
    return True


def campus_for_solving(options: dict[str, Any]) -> Campus:
    """Nothing is booked, so a term that the files leave undated may lie anywhere."""
    if is_clean_campus(options) and not answers_in(options):
        return read_campus(options["files"][0])
    report = Report()
    found = convert(mapped_sheets(options, report), answers_in(options), report)
    any_year = {"term": "term", "first_date": "2029-01-01", "last_date": "2029-12-30"}
    dated = {"first_date", "last_date"} & found.tables["term"][0].cells.keys()
    return complete(found, {}, Defaults(term={"term": "term"} if dated else any_year))
