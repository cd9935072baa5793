"""What a campus's files say, once read and checked."""

from dataclasses import dataclass, field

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


@dataclass(frozen=True, slots=True)
class RoomRecord:
    building: str
    capacity: int
    sector: str
    department: str
    features: tuple[str, ...]
    shared_with: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class WeeklyTime:
    pattern: Pattern
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class ClosureRecord:
    room: str
    time: WeeklyTime


@dataclass(slots=True)
class MeetingRecord:
    """A row of lessons.csv: one weekly meeting of one class."""

    position: int
    source: str
    line: int
    subject: str
    name: str
    department: str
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
    def is_online(self) -> bool:
        return all(row.is_online for row in self.rows)

    @property
    def may_overflow(self) -> bool:
        return all(row.may_overflow for row in self.rows)


@dataclass
class Campus:
    term: str
    calendar: Calendar
    holiday_names: dict[str, str]
    """By ISO date."""
    periods: dict[str, tuple[int, int]]
    buildings: dict[str, BuildingRecord]
    departments: dict[str, DepartmentRecord]
    rooms: dict[str, RoomRecord]
    closures: list[ClosureRecord]
    rows: list[MeetingRecord]
    lessons: list[LessonRecord]
    notices: list[Remark]

    @property
    def sectors(self) -> set[str]:
        owners = {room.sector for room in self.rooms.values() if room.sector}
        return owners | {department.sector for department in self.departments.values()}
