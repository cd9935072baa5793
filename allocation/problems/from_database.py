from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from accounts.models import Department
from allocation.models import Run
from allocation.problems.common import (
    as_attended,
    could_meet,
    in_parts,
    left_out_because,
    metres_between,
    plan_of,
    slot_on,
)
from allocation.problems.kept_dates import kept_by, outsets_of
from allocation.rehousing import Part, Time, holds_throughout, parts_of
from allocation.solver import inputs
from timetabling.dates import Pattern, daily_parts, instant
from timetabling.models import (
    AllowedRoom,
    Attendance,
    Building,
    Classroom,
    Institution,
    Lesson,
    PreferredRoom,
    RoomLoan,
    Term,
)
from timetabling.overviews import Habit
from timetabling.queries.company import Company
from timetabling.queries.diary import reservations_during
from timetabling.queries.isolation import one_snapshot as one_snapshot
from timetabling.queries.overviews import overviews
from timetabling.queries.scope import Dates
from timetabling.queries.terms import has_begun

_BEGINNING = datetime.min.replace(tzinfo=UTC)


@dataclass
class TermProblem:
    inputs: inputs.Inputs
    lesson_ids: list[int] = field(default_factory=list)
    """Of each lesson in `inputs`. One in several parts is there once for each."""
    published: list[str] = field(default_factory=list)
    """The room that each has now, or an empty string."""
    room_ids: dict[str, int] = field(default_factory=dict)
    left_out: dict[int, str] = field(default_factory=dict)
    """Lessons that want a room but cannot be given to the solver, with the reason."""
    since: datetime | None = None
    staying: set[tuple[int, date]] = field(default_factory=set)
    """Meetings of its lessons that publishing would leave where they are."""
    apart: dict[int, list[date]] = field(default_factory=dict)
    """By index, the meetings of each part that shares its time with an earlier one."""
    outsets: dict[str, Any] = field(default_factory=dict)
    """For `Run.outsets`."""

    def time_of(self, index: int) -> Time:
        lesson = self.inputs.lessons[index]
        return lesson.day, (lesson.slot.start, lesson.slot.end)

    def indexes(self) -> dict[int, list[int]]:
        """Of each lesson's parts, with the one at its prevailing time first."""
        found = defaultdict(list)
        for index, pk in enumerate(self.lesson_ids):
            found[pk].append(index)
        return dict(found)


def term_problem(run: Run) -> TermProblem:
    """A term that has begun is allocated from now on, or from the run's date; any other whole."""
    with one_snapshot():
        since = Dates(run.from_date).since()
        return _Reader(run, since if has_begun(run.term, since) else None).problem()


def lessons_of(run: Run) -> QuerySet[Lesson]:
    lessons = Lesson.objects.wanting_a_room().filter(term=run.term)
    if run.department_id:
        return lessons.filter(department=run.department_id)
    return lessons.filter(department__sector=run.sector_id) if run.sector_id else lessons


def _by_lesson(rows: QuerySet[Any], term: Term, *columns: Any) -> dict[int, list[Any]]:
    grouped = defaultdict(list)
    for lesson, *values in rows.filter(lesson__term=term).values_list("lesson", *columns):
        grouped[lesson].append(values)
    return grouped


class _Reader:
    def __init__(self, run: Run, since: datetime | None) -> None:
        self.run, self.since = run, since
        self.term = term = run.term
        self.calendar, self.zone = term.calendar(), Institution.current().zone
        size = Coalesce("students", "group__students")
        self.attendance = _by_lesson(
            Attendance.objects.all(),
            term,
            "group",
            size,
            "group__same_room",
            "group__subject__code",
            "group__name",
        )
        self.cohorts = _by_lesson(
            Attendance.objects.exclude(group__cohorts=None),
            term,
            "group__cohorts__programme",
            "group__cohorts__year",
        )
        self.features = _by_lesson(Lesson.features.through.objects.all(), term, "feature__name")
        place = ("classroom__name", "building__name")
        self.allowed = _by_lesson(AllowedRoom.objects.all(), term, "group", *place)
        self.preferred = _by_lesson(PreferredRoom.objects.order_by("pk"), term, *place, "score")
        self.loans = _by_lesson(RoomLoan.objects.all(), term, "classroom")
        self.departments: dict[int, list[Any]] = {
            pk: rest
            for pk, *rest in Department.objects.values_list(
                "pk", "sector", "rule__uses_open_rooms", "rule__home__name", "name"
            )
        }
        self.room_names = dict(Classroom.objects.values_list("pk", "name"))
        self.borrowers: dict[int, list[Hashable]] = defaultdict(list)
        self.staying: set[tuple[int, date]] = set()

    def problem(self) -> TermProblem:
        positions = {building.name: building.position for building in Building.objects.all()}
        weights = inputs.Weights(**self.run.weights)
        found = TermProblem(
            inputs.Inputs([], [], [], metres_between(positions), weights, plan_of(positions)),
            since=self.since,
            staying=self.staying,
        )
        span = {self.term.first_date, self.term.last_date}
        lessons = list(lessons_of(self.run).defer("source").order_by("pk"))
        ids = [lesson.pk for lesson in lessons]
        described, company = overviews(ids, self.since or _BEGINNING), Company(ids)
        kept, retimable = kept_by(self.run, described), self._retimable()
        found.outsets = outsets_of(described, kept)
        for lesson in lessons:
            lesson.overview = overview = described[lesson.pk]
            usual, its_own = overview.prevailing, kept.get(lesson.pk)
            size_at = partial(company.students_at, lesson.pk) if lesson.pk in company else None
            parts = parts_of(
                overview,
                its_own,
                may_be_retimed=lesson.pk in retimable,
                size_at=None if self.run.chooses_times else size_at,
            )
            meetings = [each for part in parts for each in part.meetings]
            sizes = [row[1] for row in self.attendance[lesson.pk]]
            students = None if None in sizes else sum(sizes)
            if students is not None and lesson.pk in company:  # Its classes differ by date.
                seated = overview.remaining if self.run.retimes_all else meetings
                sizes = [company.students_at(lesson.pk, each.key) for each in seated]
                students = max(sizes, default=students)
            days = [each.date for each in meetings]
            awaits_a_time = usual.day is None and self._is_to_be_timed(lesson)
            reason = left_out_because(
                is_online=False, has_time=usual.day is not None or awaits_a_time, students=students
            )
            all_stay = self.run.finished_at and its_own and overview.remaining
            is_absorbed = bool(overview.plan.absences or all_stay) and not days
            if reason and not usual.room:
                found.left_out[lesson.pk] = reason
            elif not reason and (days or awaits_a_time or not (self.since or is_absorbed)):
                for at, part in enumerate(parts, len(found.lesson_ids)):
                    if part.is_apart:
                        found.apart[at] = [each.key for each in part.meetings]
                found.lesson_ids += [lesson.pk] * len(parts)
                found.published += [self.room_names.get(each.room or 0, "") for each in parts]
                whole = self._lesson(lesson, usual, students or 0, parts)
                pieces = self._divided(whole, parts) if parts[1:] else [whole]
                if size_at:
                    pieces = [
                        as_attended(*each, size_at, may_be_retimed=self.run.retimes_all)
                        for each in zip(pieces, parts, strict=True)
                    ]
                found.inputs.lessons += pieces
                span.update(days)
                if len(meetings) < len(overview.remaining):
                    others = {m.key for m in overview.remaining} - {m.key for m in meetings}
                    self.staying.update((lesson.pk, key) for key in others)
        found.inputs.rooms = list(self._rooms())
        found.room_ids = {name: pk for pk, name in self.room_names.items()}
        found.inputs.blocks = self._blocks(found.lesson_ids, min(span), max(span))
        return found

    def _retimable(self) -> set[int]:
        if not self.run.retimes_all:
            return set()
        lessons = lessons_of(self.run).exclude(attendance__group__has_fixed_times=True)
        return set(lessons.values_list("pk", flat=True))

    def _divided(self, whole: inputs.Lesson, parts: list[Part]) -> list[inputs.Lesson]:
        names = self.room_names if self.run.keeps_rooms else {}
        return [
            replace(each, current_room=names.get(part.room or 0, ""))
            for each, part in zip(in_parts(whole, parts, self.term.first_date), parts, strict=True)
        ]

    def _is_to_be_timed(self, lesson: Lesson) -> bool:
        if self.run.method != "timetable" or not lesson.weekly_periods:
            return False
        pattern = Pattern(0, lesson.weeks, lesson.first_date, lesson.last_date)
        today = self.since.astimezone(self.zone).date() if self.since else date.min
        return could_meet(pattern, self.calendar, today)

    def _borrowed(self, lesson: Lesson, parts: list[Part]) -> int | None:
        """A loan may have been for one date, and was for no other time. A pin settles that."""
        if not (loans := self.loans.get(lesson.pk)):
            return None
        held = None if self.run.chooses_times else holds_throughout(parts)
        room = lesson.pinned_room_id or held
        return room if [room] in loans else None

    def _lesson(
        self, lesson: Lesson, usual: Habit, students: int, parts: list[Part]
    ) -> inputs.Lesson:
        pk, days = lesson.pk, (each.date for part in parts for each in part.meetings)
        sector, has_default_rule, home, department = self.departments[lesson.department_id]
        units: list[Hashable] = [("department", lesson.department_id), ("sector", sector)]
        if borrowed := self._borrowed(lesson, parts):
            units.append(("lesson", pk))
            self.borrowers[borrowed].append(("lesson", pk))
        lists = defaultdict(list)
        for group, *place in self.allowed.get(pk, ()):
            lists[group].append(place)
        preferred, held = self.preferred.get(pk, ()), parts[0].room
        return inputs.Lesson(
            day=usual.day or 0,
            slot=slot_on(days, *usual.hours, self.term.first_date),
            students=students,
            classes=tuple(row[0] for row in self.attendance[pk]),
            units=frozenset(units),
            has_default_rule=bool(has_default_rule),
            allowed=tuple(
                inputs.Places(
                    *(frozenset(filter(None, names)) for names in zip(*places, strict=True))
                )
                for places in lists.values()
            ),
            features=frozenset(name for (name,) in self.features.get(pk, ())),
            preferences=inputs.Preferences(
                tuple((room, score) for room, _building, score in preferred if room),
                tuple((building, score) for _room, building, score in preferred if building),
            ),
            home=home or "",
            pinned_room=self.room_names.get(lesson.pinned_room_id or 0, ""),
            may_overflow=lesson.may_overflow,
            same_room=frozenset(
                group for group, _size, is_tied, *_name in self.attendance[pk] if is_tied
            ),
            current_room=self.room_names[held] if held and self.run.keeps_rooms else "",
            label=" + ".join(f"{code} {name}" for *_rest, code, name in self.attendance[pk]),
            department=department,
            cohorts=tuple(
                dict.fromkeys((each, year or 0) for each, year in self.cohorts.get(pk, ()))
            ),
        )

    def _rooms(self) -> Iterator[inputs.Room]:
        in_use = Classroom.objects.exclude(pk__in=self.term.rooms_left_out.all()).order_by("pk")
        for room in in_use.select_related("building").prefetch_related("features", "shares"):
            pairs = [(room.sector_id, room.department_id)]
            pairs += [(share.sector_id, share.department_id) for share in room.shares.all()]
            units = [
                ("sector", sector) if sector else ("department", unit) for sector, unit in pairs
            ]
            yield inputs.Room(
                room.name,
                room.capacity,
                room.building.name,
                frozenset(feature.name for feature in room.features.all()),
                frozenset([*units, *self.borrowers[room.pk]]),
                owner=units[0],
            )

    def _blocks(self, lesson_ids: list[int], first: date, last: date) -> list[inputs.Block]:
        """Everything booked that publishing this problem's result would leave where it is."""
        start, end = instant(first, 0, self.zone), instant(last + timedelta(1), 0, self.zone)
        start = min(max(start, self.since or start), end)
        ours = set(lesson_ids)
        regular = ours - {lesson for lesson, _key in self.staying}
        staying = reservations_during(start, end).exclude(
            lesson__in=regular, meeting__isnull=False, start_time__gte=start
        )
        days: dict[tuple[int, int, int], list[date]] = defaultdict(list)
        for lesson, meeting, room, begins, ends in staying.values_list(
            "lesson", "meeting", "classroom", "start_time", "end_time"
        ):
            is_movable = lesson in ours and meeting and (lesson, meeting) not in self.staying
            if not (is_movable and begins >= start):
                for day, opens, closes in daily_parts(
                    max(begins, start), min(ends, end), self.zone
                ):
                    days[room, opens, closes].append(day)
        return [
            inputs.Block(self.room_names[room], slot_on(dates, opens, closes, self.term.first_date))
            for (room, opens, closes), dates in days.items()
        ]
