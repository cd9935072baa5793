"""Sheets in, the clean form's tables out, as far as the sheets go."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from timetabling.dates import clock_text
from timetabling.exchange.as_saved.cross_listings import label_joint_rows
from timetabling.exchange.as_saved.lessons import LessonReader
from timetabling.exchange.as_saved.mapping import CLEAN, Mapped
from timetabling.exchange.as_saved.questions import COMMAS, Answers, NeedsAnswers
from timetabling.exchange.as_saved.room_identity import KnownRooms
from timetabling.exchange.as_saved.rooms import match_rooms, read_rooms
from timetabling.exchange.campus.layout import LAYOUTS
from timetabling.exchange.campus.tables import Row, Tables, canonical, rows_of
from timetabling.exchange.campus.teachers import read_mentions, separated, teacher_cells
from timetabling.exchange.campus.times import read_span
from timetabling.exchange.faults import Report

MEETING_KEY = ("subject", "class", "day", "start", "end")
_COLUMNS_OF = {
    "room": ("current_room",),
    "modality": ("online",),
    "dates": ("first_date", "last_date"),
    "staff_number": ("teacher",),
}
"""Of the clean form, for the fields of a sheet of lessons that have other names."""


@dataclass
class Conversion:
    tables: Tables
    report: Report
    rows_read: int = 0
    """Of lessons, before they were cut into meetings."""
    stated: set[str] = field(default_factory=set)
    """The tables that a sheet was given for."""
    guessed: set[str] = field(default_factory=set)
    """The dates of the term that were taken from its lessons'."""
    headed: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """By table, the columns that its sheets have, filled or not."""

    def columns(self, table: str) -> set[str]:
        filled = {column for row in self.tables.get(table, []) for column in row.cells}
        return filled | self.headed[table]

    def row(self, **cells: str) -> Row:
        return Row("", 0, {name: value for name, value in cells.items() if value}, self.report)

    def guesses(self) -> list[str]:
        """A stray lesson can stretch the term, so each says what most lessons do."""
        sentences, lessons = [], self.tables.get("lessons", [])
        for column, sentence in (
            ("first_date", _("The term is taken to begin on %(date)s, with its first lesson.")),
            ("last_date", _("The term is taken to end on %(date)s, with its last lesson.")),
        ):
            if column in self.guessed:
                day = self.tables["term"][0].cells[column]
                counts = Counter(row.cells[column] for row in lessons if column in row.cells)
                usual, most = counts.most_common(1)[0]
                aside = _("Meetings with that date: %(few)d. With %(usual)s: %(most)d.")
                values = {"date": day, "few": counts[day], "usual": usual, "most": most}
                sentences.append((sentence if usual == day else f"{sentence} {aside}") % values)
        return sentences

    def missing(self) -> list[str]:
        sentences = []
        for name, layout in LAYOUTS.items():
            rows = self.tables.get(name, [])
            if layout.is_needed and not rows:
                sentences.append(_("%(file)s has no rows.") % {"file": f"{name}.csv"})
            gaps = {
                column: sum(column not in row.cells for row in rows) for column in layout.required
            }
            if name == "rooms":
                gaps["sector"] = sum(
                    not {"sector", "department"} & row.cells.keys() for row in rows
                )
            sentence = _("%(file)s lacks %(column)s in %(count)d of %(rows)d rows.")
            sentences += [
                sentence
                % {"file": f"{name}.csv", "column": column, "count": count, "rows": len(rows)}
                for column, count in gaps.items()
                if count
            ]
        return sentences


def convert(
    sheets: Iterable[Mapped], answers: Answers, report: Report, stored: Tables | None = None
) -> Conversion:
    """`stored` is what the database already has. Raises BadFile or NeedsAnswers."""
    found, stored, lessons = Conversion({}, report), stored or {}, []
    known = KnownRooms(stored.get("rooms", []), answers)
    for mapped in sheets:
        name = canonical(mapped.sheet.name) if mapped.kind == CLEAN else mapped.kind
        renamed = _COLUMNS_OF if mapped.kind == "lessons" else {}
        found.headed[name].update(c for each in mapped.fields for c in renamed.get(each, [each]))
        if mapped.kind == CLEAN:
            rows = rows_of(mapped.sheet, LAYOUTS[name], report) or []
        elif name == "lessons":
            lessons.append(mapped)
            continue
        elif name:
            rows = (
                read_rooms(mapped, report, known) if name == "rooms" else list(mapped.rows(report))
            )
        else:
            report.notice(mapped.sheet.source, None, "", _("This sheet is passed over."))
            continue
        found.tables.setdefault(name, []).extend(rows)
    found.rows_read = len(found.tables.get("lessons", []))
    reader = LessonReader(answers, _periods(found, answers, stored), report)
    for mapped in lessons:
        reader.read(mapped)
    if not (found.tables or lessons):
        report.fault(
            "", None, "", _("No sheet here looks like lessons or rooms. Say what its columns are.")
        )
    report.raise_faults()
    if reader.questions:
        raise NeedsAnswers(reader.questions)
    found.stated = {*found.tables} | ({"lessons"} if lessons else set())
    _add_lessons(found, reader, known)
    for row in found.tables.get("lessons", []) if answers.get(COMMAS) == "separate" else ():
        row.cells |= teacher_cells(one for each in read_mentions(row) for one in separated(each))
    _add_departments(found)
    _add_term(found, answers)
    return found


def _periods(found: Conversion, answers: Answers, stored: Tables) -> dict[str, tuple[int, int]]:
    for item in filter(str.strip, re.split(r"[,;\n]", answers.get("periods", ""))):
        name, start, end, *_rest = (part.strip() for part in re.split(r"[=\-–]", f"{item}--"))
        row = Row(
            _("Bell times"), 0, found.row(period=name, start=start, end=end).cells, found.report
        )
        found.tables.setdefault("periods", []).append(row)
    periods = {}
    for row in [*stored.get("periods", []), *found.tables.get("periods", [])]:
        if span := read_span(row):
            periods[row.name("period").upper()] = span
            row.cells["start"], row.cells["end"] = map(clock_text, span)
    return periods


def _add_lessons(found: Conversion, reader: LessonReader, stored: KnownRooms) -> None:
    rows, clean = reader.rows, found.tables.get("lessons", [])
    label_joint_rows(rows)
    unknown = match_rooms(rows, found.tables.get("rooms", []), stored)
    if unknown and "rooms" not in found.stated:
        found.tables["rooms"] = unknown
    # A list of rooms for lessons that another sheet describes adds only the rooms.
    described = {tuple(map(row.cells.get, MEETING_KEY)): row for row in clean}
    for row in rows:
        if same := described.get(tuple(map(row.cells.get, MEETING_KEY))):
            same.cells = row.cells | same.cells
        else:
            found.tables.setdefault("lessons", []).append(row)
    found.rows_read += reader.rows_read


def _add_departments(found: Conversion) -> None:
    rows = found.tables.setdefault("departments", [])
    named = {row.cells.get("department") for row in rows}
    if "departments" not in found.stated:
        for row in [*found.tables.get("lessons", []), *found.tables.get("rooms", [])]:
            if (name := row.cells.get("department")) and name not in named:
                named.add(name)
                rows.append(found.row(department=name, sector=row.cells.get("sector", "")))


def _add_term(found: Conversion, answers: Answers) -> None:
    lessons = [row.cells for row in found.tables.get("lessons", [])]
    names = {cells["term"] for cells in lessons if "term" in cells}
    if len(names) > 1:
        cause = _("The rows name several terms (%(terms)s), and are all taken as one.")
        found.report.notice("", None, "", cause % {"terms": ", ".join(sorted(names)[:8])})
    implied = found.row(
        term=names.pop() if len(names) == 1 else "",
        first_date=min(
            (cells["first_date"] for cells in lessons if "first_date" in cells), default=""
        ),
        last_date=max(
            (cells["last_date"] for cells in lessons if "last_date" in cells), default=""
        ),
    )
    told = found.row(
        **{column: answers.get(column.replace("_", "-"), "") for column in LAYOUTS["term"].columns}
    )
    if not found.tables.get("term"):
        found.tables["term"] = [implied]
        found.guessed = implied.cells.keys() - told.cells.keys() - {"term"}
    found.tables["term"][0].cells |= told.cells
