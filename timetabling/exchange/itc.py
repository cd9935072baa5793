"""The files of ITC-2007's curriculum-based track: .ctt and .ectt instances, and .sol solutions."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sized
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from django.utils.translation import gettext as _

from timetabling.exchange.campus import cells
from timetabling.exchange.campus.tables import Row
from timetabling.exchange.faults import Report
from timetabling.exchange.sheets import read_text

_MOST_DAYS, _MOST_PERIODS = 7, 24
_SECTIONS = {
    "COURSES:": ("course", "teacher", "lectures", "days", "students"),
    "ROOMS:": ("room", "seats", "site"),
    "CURRICULA:": ("curriculum", "size"),
    "UNAVAILABILITY_CONSTRAINTS:": ("course", "day", "period"),
    "ROOM_CONSTRAINTS:": (),  # The competition's rules take no notice of these.
    "END.": (),
}


@dataclass(frozen=True)
class Course:
    teacher: str
    lectures: int
    least_days: int
    students: int


@dataclass(frozen=True)
class Room:
    seats: int
    site: str


@dataclass(frozen=True)
class Lecture:
    course: str
    room: str
    day: int
    period: int


@dataclass
class Instance:
    days: int
    periods: int
    courses: dict[str, Course] = field(default_factory=dict)
    rooms: dict[str, Room] = field(default_factory=dict)
    curricula: dict[str, list[str]] = field(default_factory=dict)
    unavailable: set[tuple[str, int, int]] = field(default_factory=set)

    @cached_property
    def curricula_of(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name, courses in self.curricula.items():
            for course in courses:
                found[course].append(name)
        return found


def is_instance(path: Path) -> bool:
    return path.suffix.lower() in (".ctt", ".ectt") and not path.is_dir()


def _lines(path: Path, report: Report) -> Iterator[tuple[int, list[str]]]:
    numbered = enumerate(read_text(path, report).splitlines(), 1)
    return ((number, words) for number, line in numbered if (words := line.split()))


def _moment(row: Row, instance: Instance) -> tuple[int, int]:
    return (
        row.required("day", lambda text: cells.whole(text, 0, instance.days - 1), 0),
        row.required("period", lambda text: cells.whole(text, 0, instance.periods - 1), 0),
    )


def read_instance(path: Path) -> Instance:
    """Raises BadFile."""
    report, section = Report(), ""
    header = Row(path.name, 1, {}, report)
    sections: dict[str, list[tuple[Row, list[str]]]] = defaultdict(list)
    for number, words in _lines(path, report):
        if len(words) == 1 and words[0].upper() in _SECTIONS:
            section = words[0].upper()
        elif not section:
            header.cells[words[0].rstrip(":").capitalize()] = words[-1]
        elif columns := _SECTIONS[section]:
            sections[section].append(
                (Row(path.name, number, dict(zip(columns, words, strict=False)), report), words)
            )
    instance = Instance(
        header.required("Days", lambda text: cells.whole(text, 1, _MOST_DAYS), _MOST_DAYS),
        header.required(
            "Periods_per_day", lambda text: cells.whole(text, 1, _MOST_PERIODS), _MOST_PERIODS
        ),
    )
    for row, words in sections["COURSES:"]:
        lectures = row.required(
            "lectures", lambda text: cells.whole(text, 0, instance.days * instance.periods), 0
        )
        days, students = (row.required(name, cells.whole, 0) for name in ("days", "students"))
        instance.courses[words[0]] = Course(row.name("teacher"), lectures, days, students)
    for row, words in sections["ROOMS:"]:
        instance.rooms[words[0]] = Room(
            row.required("seats", cells.whole, 0), row.cells.get("site", "")
        )
    known = frozenset(instance.courses)
    for row, words in sections["CURRICULA:"]:
        row.check_known("course", words[2:], known, "COURSES")
        instance.curricula[words[0]] = list(dict.fromkeys(words[2:]))
    for row, words in sections["UNAVAILABILITY_CONSTRAINTS:"]:
        row.check_known("course", words[:1], known, "COURSES")
        instance.unavailable.add((words[0], *_moment(row, instance)))
    found: dict[str, Sized] = {
        "Courses": instance.courses,
        "Rooms": instance.rooms,
        "Curricula": instance.curricula,
    }
    for name, rows in found.items():
        if header.required(name, cells.whole, len(rows)) != len(rows):
            header.fault(
                name,
                _("The header promises another number than the %(count)d found.")
                % {"count": len(rows)},
            )
    report.raise_faults()
    return instance


def read_solution(path: Path, instance: Instance) -> list[Lecture]:
    """Its times. Its rooms are not checked, since they are about to be replaced."""
    report, lectures, known = Report(), [], frozenset(instance.courses)
    crowd: Counter[tuple[int, int]] = Counter()
    for number, words in _lines(path, report):
        row = Row(
            path.name,
            number,
            dict(zip(("course", "room", "day", "period"), words, strict=False)),
            report,
        )
        row.check_known("course", words[:1], known, "COURSES")
        lectures.append(Lecture(words[0], row.name("room"), *(moment := _moment(row, instance))))
        crowd[moment] += 1
        if crowd[moment] == len(instance.rooms) + 1:
            row.fault("period", _("This period has more lectures than there are rooms."))
    given = Counter(lecture.course for lecture in lectures)
    for name, course in instance.courses.items():
        if given[name] != course.lectures:
            counts = {"course": name, "given": given[name], "wanted": course.lectures}
            report.fault(
                path.name,
                None,
                "",
                _("%(course)s has %(given)d lectures here, and needs %(wanted)d.") % counts,
            )
    report.raise_faults()
    return lectures


def solution_text(lectures: list[Lecture]) -> bytes:
    return "".join(
        f"{each.course} {each.room} {each.day} {each.period}\n" for each in lectures
    ).encode()


def room_costs(instance: Instance, lectures: list[Lecture]) -> dict[str, int]:
    short = (
        instance.courses[each.course].students - instance.rooms[each.room].seats
        for each in lectures
    )
    pairs = {(each.course, each.room) for each in lectures}
    return {
        "capacity": sum(max(0, seats) for seats in short),
        "stability": len(pairs) - len({course for course, _room in pairs}),
    }


def time_costs(instance: Instance, lectures: list[Lecture]) -> dict[str, int]:
    days = Counter(course for course, _day in {(each.course, each.day) for each in lectures})
    busy = {
        (name, each.day, each.period)
        for each in lectures
        for name in instance.curricula_of[each.course]
    }
    return {
        "days": 5
        * sum(max(0, each.least_days - days[name]) for name, each in instance.courses.items()),
        "isolated": 2
        * sum(
            busy.isdisjoint([(name, day, at - 1), (name, day, at + 1)]) for name, day, at in busy
        ),
    }
