"""What a campus's files say, once read and checked."""

from collections.abc import Collection
from dataclasses import astuple, dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from timetabling.dates import Calendar, Pattern
from timetabling.exchange.faults import Remark
from timetabling.geography import Position


@dataclass(frozen=True, slots=True)
class BuildingRecord:
    position: Position = field(default_factory=Position)
    cost: float = 0.0


@dataclass(frozen=True, slots=True)
class DepartmentRecord:
    sector: str
    home: str
    has_default_rule: bool = True


@dataclass(frozen=True, slots=True)
class RoomRecord:
    building: str
    capacity: int
    sector: str
    department: str
    features: tuple[str, ...]
    shared_with: tuple[str, ...]
    is_left_out: bool = False


@dataclass(frozen=True, slots=True)
class WeeklyTime:
    pattern: Pattern
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class ClosureRecord:
    room: str
    time: WeeklyTime


@dataclass(frozen=True, slots=True)
class PeriodRecord:
    start: int
    end: int
    shift: str
    days: str


@dataclass(frozen=True, slots=True)
class Wishes:
    """What a class asks of the timetabler, under the names of the stored class's fields."""

    shift: str = ""
    least_daily: int | None = None
    most_daily: int | None = None
    least_days: int | None = None
    has_fixed_times: bool = False
    is_elective: bool = False
    unavailable: str = ""


NO_WISHES = Wishes()


def wishes_of(rows: "list[MeetingRecord]") -> Wishes:
    """Each need only be given on one of a class's rows."""
    stated = [astuple(row.wishes) for row in reversed(rows) if row.wishes is not NO_WISHES]
    if not stated:
        return NO_WISHES
    return Wishes(*(next(filter(None, each), each[0]) for each in zip(*stated, strict=True)))


class Mention(NamedTuple):
    """A teacher, as a file names them."""

    name: str
    number: str = ""


@dataclass(slots=True)
class MeetingRecord:
    """A row of lessons.csv: one weekly meeting of one class."""

    position: int
    source: str
    line: int
    subject: str
    name: str
    department: str
    """Of its lesson, if it is that lesson's first row."""
    students: int | None
    time: WeeklyTime | None
    title: str
    teachers: tuple[str, ...]
    cohorts: tuple[tuple[str, int | None], ...]
    features: tuple[str, ...]
    allowed: tuple[str, ...]
    preferred: tuple[tuple[str, int], ...]
    joint: str
    pinned_room: str
    is_online: bool
    may_overflow: bool
    same_room: bool
    current_room: str
    lent_rooms: tuple[str, ...]
    weekly_periods: int | None
    wishes: Wishes
    weeks: str
    """Of a row that has no time, and so no pattern."""
    mentions: tuple[Mention, ...] = ()
    """Its `teachers` as they were written, before their spellings were made one."""
    own_department: str = ""
    """Of its class, where the row gives its lesson another."""

    @property
    def class_department(self) -> str:
        return self.own_department or self.department

    @property
    def class_key(self) -> tuple[str, str]:
        return self.subject, self.name


@dataclass(slots=True)
class LessonRecord:
    """The rows that share one room. The first gives the department and the preferences."""

    rows: list[MeetingRecord]
    time: WeeklyTime | None

    @property
    def students(self) -> int | None:
        sizes = [row.students for row in self.rows]
        return None if None in sizes else sum(filter(None, sizes))

    @property
    def features(self) -> frozenset[str]:
        return frozenset(feature for row in self.rows for feature in row.features)

    @property
    def pinned_room(self) -> str:
        return next((row.pinned_room for row in self.rows if row.pinned_room), "")

    @property
    def current_room(self) -> str:
        return next((row.current_room for row in self.rows if row.current_room), "")

    @property
    def is_online(self) -> bool:
        return all(row.is_online for row in self.rows)

    @property
    def may_overflow(self) -> bool:
        return all(row.may_overflow for row in self.rows)


@dataclass(frozen=True, slots=True)
class BookingRecord:
    """Its times are on the institution's clock."""

    kind: str
    room: str
    start: datetime
    end: datetime
    holder: int
    """An event's number, or the position of a lesson's row."""
    meeting: date | None
    title: str
    own: frozenset[str] | None = None
    """What a changed date does not take from its stretch. None if 0.1.0 wrote it: everything."""
    cause: str = ""
    weekly: tuple[int, int, int] | None = None
    is_online: bool = False
    weeks: str = ""
    own_row: int = -1
    # An export's fingerprint is of the `repr`, and a load passes these over.
    mentions: tuple[Mention, ...] = field(default=(), repr=False)
    cohorts: tuple[tuple[str, int | None], ...] = field(default=(), repr=False)
    """Like `mentions`, those of this term that another term's lesson holds."""


@dataclass
class Campus:
    term: str
    calendar: Calendar
    holiday_names: dict[str, str]
    """By ISO date."""
    periods: dict[str, PeriodRecord]
    buildings: dict[str, BuildingRecord]
    departments: dict[str, DepartmentRecord]
    rooms: dict[str, RoomRecord]
    closures: list[ClosureRecord]
    rows: list[MeetingRecord]
    lessons: list[LessonRecord]
    notices: list[Remark]
    bookings: list[BookingRecord] = field(default_factory=list)
    unavailable: dict[str, str] = field(default_factory=dict)
    """By teacher."""
    is_export: bool = False
    is_partial: bool = False
    """It speaks only for the departments that it has lessons of."""
    silent_on: set[str] = field(default_factory=set)
    """Files, and columns of lessons.csv, whose absence must not erase what is stored."""
    borrowed_rooms: set[str] = field(default_factory=set)
    """Listed only so that the files may refer to them."""
    borrowed_departments: set[str] = field(default_factory=set)
    filled_in: dict[str, set[str]] = field(default_factory=dict)
    """By room, the columns that were filled from the database and so are not the files' word."""
    availability: dict[Mention, str] = field(default_factory=dict)
    """`unavailable`, by the teachers as they were written."""
    uses_stored_names: bool = False
    """Its names are those that rows have now, whatever files have called them."""
    rooms_as_written: dict[str, list[str]] = field(default_factory=dict)
    """If so, the names that each room had in the files' list of rooms."""
    is_copy: bool = False
    """Of a stored term."""
    export_mark: str = ""
    """Which full export it is, or was before somebody edited it."""
    unfilled: set[str] = field(default_factory=set)
    """The files, and the columns of lessons and rooms, in which it has nothing."""
    headed: dict[tuple[str, str], Collection[str]] = field(default_factory=dict)
    """By file and name, the columns of each building's and department's row, filled or not."""
    guessed: list[str] = field(default_factory=list)
    """Sentences on the dates of the term that nobody gave."""

    def scope(self, department_ids: dict[str, int]) -> set[int] | None:
        """The departments whose lessons it replaces, or None for all."""
        named = {department_ids[row.class_department] for row in self.rows}
        return named if self.is_partial else None

    @property
    def sectors(self) -> set[str]:
        owners = {room.sector for room in self.rooms.values() if room.sector}
        return owners | {department.sector for department in self.departments.values()}
