"""A sheet of lessons as clean rows, one for each weekly meeting."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from timetabling.dates import DAY_CODES, clock_text
from timetabling.exchange.as_saved.dialect import Dialect
from timetabling.exchange.as_saved.mapping import Mapped
from timetabling.exchange.as_saved.questions import Answers, Question
from timetabling.exchange.as_saved.when import (
    ONLINE,
    TIME_FIELDS,
    Unreadable,
    When,
    meetings_in,
    remark_in,
)
from timetabling.exchange.campus.records import Mention
from timetabling.exchange.campus.tables import Row
from timetabling.exchange.campus.teachers import (
    parts_of,
    possible_people,
    read_mentions,
    teacher_cells,
)
from timetabling.exchange.faults import Report
from timetabling.exchange.words import folded

_OF_A_SUBJECT = ("subject", "subject_number", "title", "department", "sector", "term")
_OF_A_CLASS = (
    *_OF_A_SUBJECT,
    "class",
    "class_id",
    "students",
    "teacher",
    "staff_number",
    "programme",
    "year",
    "joint",
)
_AS_THEY_ARE = (
    "sector",
    "term",
    "allowed_rooms",
    "preferred_rooms",
    "class_id",
    "joint",
    "building",
)
_MEETING = ("subject", "class", "day", "start", "end", "first_date", "last_date", "weeks")
_NOBODY = {"tba", "tbd", "staff", "a definir", "por asignar", "-"}


def tidy(text: str) -> str:
    return " ".join(text.split())


def listed(text: str, separators: str = r"[;|\n]") -> str:
    parts = (tidy(part) for part in re.split(separators, text))
    return "|".join(part for part in parts if part and folded(part) not in _NOBODY)


@dataclass
class LessonReader:
    """Reads any number of sheets into one table."""

    answers: Answers
    periods: dict[str, tuple[int, int]]
    report: Report
    questions: list[Question] = field(default_factory=list)
    rows_read: int = 0
    _missing_periods: set[str] = field(default_factory=set)
    _meetings: dict[tuple[str, ...], Row] = field(default_factory=dict)
    _numbers: dict[str, dict[object, int]] = field(default_factory=lambda: defaultdict(dict))

    @property
    def rows(self) -> list[Row]:
        return list(self._meetings.values())

    def read(self, mapped: Mapped) -> None:
        rows = self._with_keys(mapped)
        self.rows_read += len(rows)
        headings = folded(" ".join(mapped.headings))
        dialect = Dialect(
            self.answers, self.periods, is_portuguese=bool(re.search("disciplina|turma", headings))
        )
        times = [
            tuple((name, row.cells[name]) for name in TIME_FIELDS if name in row.cells)
            for row in rows
        ]
        for cells in set(times):
            _meetings_or_error(cells, dialect)
        self._missing_periods |= dialect.missing_periods
        dialect.missing_periods = set(self._missing_periods) if dialect.missing_periods else set()
        if questions := dialect.settle(mapped.sheet.source):
            self.questions += questions
            return
        known = {cells: _meetings_or_error(cells, dialect) for cells in set(times)}
        if not {"class", "class_id"} & {*mapped.fields}:
            self.report.notice(
                mapped.sheet.source,
                None,
                "",
                _("No column names the classes, so each subject's are numbered."),
            )
        for row, cells in zip(rows, times, strict=True):
            if isinstance(found := known[cells], Unreadable):
                row.fault(mapped.heading_of(found.field) or mapped.heading_of("start"), str(found))
                continue
            self._add(row, self._common(row, mapped), found)
            for name, text in cells:
                if remark := remark_in(name, text).strip(" ,|/-"):
                    cause = _("“%(text)s” is not a time, so it is passed over.") % {"text": remark}
                    row.notice(mapped.heading_of(name), cause)

    def _with_keys(self, mapped: Mapped) -> list[Row]:
        """A row with blank keys continues the one above."""
        rows: list[Row] = []
        for row in mapped.rows(self.report):
            has_time = any(re.search(r"\d", row.cells.get(name, "")) for name in TIME_FIELDS)
            is_new_class = bool({"class", "class_id"} & row.cells.keys())
            if not has_time and (
                len(row.cells) < 2 or not ("subject" in row.cells or is_new_class)
            ):
                row.notice("", _("This is not a lesson, so it is passed over."))
                continue
            if "subject" not in row.cells:
                if not rows:
                    row.fault(mapped.heading_of("subject"), _("This cannot be empty."))
                    continue
                inherited = _OF_A_SUBJECT if is_new_class else _OF_A_CLASS
                row.cells = {
                    name: value for name, value in rows[-1].cells.items() if name in inherited
                } | row.cells
                row.cells["identity"] = "" if is_new_class else rows[-1].cells["identity"]
            # Where a row holds a class's whole week, each different row is a class.
            telling = (
                row.cells
                if "day" not in mapped.fields
                else {name: row.cells.get(name) for name in _OF_A_CLASS}
            )
            row.cells["identity"] = row.cells.get("identity") or repr(sorted(telling.items()))
            rows.append(row)
        return rows

    def _common(self, row: Row, mapped: Mapped) -> dict[str, str]:
        cells = defaultdict(str, row.cells)
        subject, title = tidy(f"{cells['subject']} {cells['subject_number']}"), tidy(cells["title"])
        if both := re.fullmatch(r"(\S*\d\S*|\S{1,6} \d\S*) [-–:] (.+)", subject):
            subject, title = both[1], title or both[2]
        numbers = self._numbers[subject]
        students = cells["students"]
        if students and not re.search(r"\d", students):
            students = ""
        hints = " ".join(cells[name] for name in ("building", "room", "modality", "when", "day"))
        is_online = bool(re.search(ONLINE, folded(hints)))
        is_online = is_online or (
            folded(mapped.heading_of("modality")) == "online"
            and folded(cells["modality"]) in ("yes", "y", "sim", "si", "true", "1", "x")
        )
        return {
            **{name: tidy(cells[name]) for name in _AS_THEY_ARE},
            "subject": subject,
            "title": title,
            "class": tidy(cells["class"] or cells["class_id"])
            or str(numbers.setdefault(cells["identity"], len(numbers) + 1)),
            # Where a subject is letters and a number, the letters name its department.
            "department": tidy(
                cells["department"] or (cells["subject"] if cells["subject_number"] else "")
            ),
            "students": re.sub(r"[.,]00?$", "", students),
            "weeks": listed(cells["weeks"], r"[;|,\n]"),
            **teacher_cells(_mentions(row)),
            "programme": listed(cells["programme"]),
            "year": "|".join(
                re.findall(r"\d+", cells["year"].removesuffix(".0"))[
                    : max(1, len(listed(cells["programme"]).split("|")))
                ]
            ),
            "features": listed(cells["features"], r"[;|,\n]"),
            "current_room": "" if is_online else listed(cells["room"]).partition("|")[0],
            "online": "yes" if is_online else "",
        }

    def _add(self, row: Row, common: dict[str, str], meetings: list[When]) -> None:
        for meeting in meetings or [None]:  # type: ignore[list-item]
            cells = {
                name: value for name, value in (common | _time_cells(meeting)).items() if value
            }
            new = Row(row.source, row.line, cells, self.report)
            first = self._meetings.setdefault(tuple(cells.get(name, "") for name in _MEETING), new)
            if first is not new:
                self._merge(first, new)

    def _merge(self, first: Row, repeat: Row) -> None:
        if first.cells == repeat.cells:
            repeat.notice("", _("A duplicate, so counted once."))
            return
        repeat.notice("", _("The same meeting as an earlier row, so merged with it."))
        ours, theirs = first.cells, repeat.cells
        if len({ours.get("current_room"), theirs.get("current_room")} - {None}) > 1:
            repeat.notice("", _("Its room differs from that earlier row's, and is passed over."))
        sizes = ours.get("students", ""), theirs.get("students", "")
        is_new_programme = theirs.get("programme", "") not in [
            "",
            *ours.get("programme", "").split("|"),
        ]
        if all(size.isdecimal() for size in sizes):
            if is_new_programme and sizes[0] != sizes[1] and "sizes" not in self.answers:
                sentence = _(
                    "%(file)s, line %(line)d: a class is listed again for another programme, "
                    "with another size."
                )
                choices = {
                    "add": _("add the sizes up"),
                    "largest": _("each is the whole class's; take the largest"),
                }
                self.questions.append(
                    Question(
                        "sizes", sentence % {"file": repeat.source, "line": repeat.line}, choices
                    )
                )
            combine = sum if is_new_programme and self.answers.get("sizes") == "add" else max
            ours["students"] = str(combine(map(int, sizes)))
        if is_new_programme and "programme" in ours:
            if any(years := _years(ours) + _years(theirs)):
                ours["year"] = "|".join(years)
            ours["programme"] += f"|{theirs['programme']}"
        first.cells = theirs | ours | teacher_cells([*read_mentions(first), *read_mentions(repeat)])


def _mentions(row: Row) -> list[Mention]:
    names = list(filter(None, listed(row.cells.get("teacher", "")).split("|")))
    numbers = list(filter(None, listed(row.cells.get("staff_number", ""), r"[;|,/\n]").split("|")))
    if not (names and numbers):
        # A number alone is a teacher, but not beside a name that stands for nobody.
        alone = [] if "teacher" in row.cells else [Mention(each, each) for each in numbers]
        return list(map(Mention, names)) or alone
    whole = ", ".join(names)
    for reading in (names, possible_people(whole), parts_of(whole)):
        if len(reading) == len(numbers):
            return list(map(Mention, reading, numbers))
    row.notice("", _("Its staff numbers do not pair with its teachers, so they are passed over."))
    return list(map(Mention, names))


def _years(cells: dict[str, str]) -> list[str]:
    years, count = cells.get("year", "").split("|"), len(cells["programme"].split("|"))
    return years if len(years) == count else years[:1] * count


def _meetings_or_error(
    cells: tuple[tuple[str, str], ...], dialect: Dialect
) -> list[When] | Unreadable:
    try:
        return meetings_in(dict(cells), dialect)
    except Unreadable as error:
        return error


def _time_cells(meeting: When | None) -> dict[str, str]:
    if not meeting:
        return {}
    return {
        "day": DAY_CODES[meeting.day],
        "start": clock_text(meeting.start),
        "end": clock_text(meeting.end),
        "first_date": str(meeting.first_date or ""),
        "last_date": str(meeting.last_date or ""),
    }
