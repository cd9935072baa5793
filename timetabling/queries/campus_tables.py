"""What is stored, as the clean form's tables. `load` reads them back to the same state."""

from collections.abc import Iterable

from django.db.models import F, Prefetch, prefetch_related_objects

from accounts.models import Department
from timetabling.dates import DAY_CODES, clock_text, end_minutes, minutes
from timetabling.exchange.campus.layout import LAYOUTS, WISHES
from timetabling.exchange.campus.records import Mention
from timetabling.exchange.campus.row_labels import described, labels_of
from timetabling.exchange.campus.tables import Row, Tables
from timetabling.exchange.campus.teachers import teacher_cells
from timetabling.exchange.faults import Report
from timetabling.exchange.tabular import Cell, Table
from timetabling.models import Attendance, Building, Classroom, Lesson, Teacher, Term
from timetabling.queries.exceptional_dates import exceptional_dates
from timetabling.queries.other_dates import other_dates
from timetabling.queries.overviews import describe
from timetabling.queries.plans import irregular

Record = dict[str, Cell]


def _joined(values: Iterable[object]) -> str:
    return "|".join(map(str, values))


def _yes(flag: bool) -> str:
    return "yes" if flag else ""


def campus_tables(term: Term | None, *, with_bookings: bool = False) -> list[Table]:
    """With no term, only what outlasts terms."""
    return _tables(term, _attendance(term) if term else [], with_bookings)


def full_tables(term: Term) -> tuple[list[Table], list[int]]:
    """With bookings, and with the lesson of each row."""
    rows = _attendance(term)
    return _tables(term, rows, with_bookings=True), [row.lesson_id for row in rows]


def _tables(term: Term | None, rows: list[Attendance], with_bookings: bool) -> list[Table]:
    records, joints = _places(), dict[int, int]()
    if term:
        records |= _calendar(term) | {
            "lessons": [_meeting(row, joints, with_bookings) for row in rows]
        }
        if with_bookings:
            records["bookings"] = list(exceptional_dates(term, [row.lesson for row in rows]))
            _label_rows(records["bookings"], records["lessons"])
            left_out = set(term.rooms_left_out.values_list("name", flat=True))
            for room in records["rooms"]:
                room["left_out"] = _yes(room["room"] in left_out)
    tables = []
    for name, layout in LAYOUTS.items():
        if name in records:
            used = {
                key
                for record in records[name]
                for key, value in record.items()
                if value not in ("", None)
            }
            header = [
                column for column in layout.columns if column in used or column in layout.required
            ]
            tables.append(
                Table(
                    name,
                    header,
                    [[record.get(column) for column in header] for record in records[name]],
                )
            )
    return tables


def _label_rows(bookings: list[Record], lessons: list[Record]) -> None:
    cells = ("subject", "class", "day", "start")
    labels = labels_of([described(*map(row.get, cells)) for row in lessons])
    for booking in bookings:
        for prefix in ("", "own_"):
            if isinstance(number := booking.get(f"{prefix}row"), int):
                booking[f"{prefix}lesson"] = labels[number - 1]


def timetable_table(term: Term) -> Table:
    """For people to read: each weekly meeting with its usual room."""
    header = (
        "subject",
        "title",
        "class",
        "department",
        "teacher",
        "students",
        "day",
        "start",
        "end",
        "weeks",
    )
    rows = _attendance(term)
    records = [_meeting(row, {}, with_room=True) for row in rows]
    differing = other_dates({r.lesson_id: r.lesson.overview for r in rows if r.lesson.overview})
    others = [differing.get((row.lesson_id, row.group_id), "") for row in rows]
    return Table(
        term.name,
        (*header, "room", *["other_dates"] * any(others)),
        [
            [*map(each.get, header), each["current_room"], *[other] * any(others)]
            for each, other in zip(records, others, strict=True)
        ],
    )


def as_rows(tables: Iterable[Table], report: Report) -> Tables:
    return {
        table.name: [
            Row(
                f"{table.name}.csv",
                line,
                {
                    key: str(cell)
                    for key, cell in zip(table.header, row, strict=True)
                    if cell not in ("", None)
                },
                report,
            )
            for line, row in enumerate(table.rows, 2)
        ]
        for table in tables
    }


def _places() -> dict[str, list[Record]]:
    rooms = Classroom.objects.select_related("building", "sector", "department").order_by("pk")
    departments = Department.objects.values_list(
        "name", "sector__name", "rule__home__name", "rule__uses_open_rooms"
    )
    return {
        "departments": [
            {
                "department": name,
                "sector": sector,
                "building": home,
                "listed_rooms_only": _yes(not has_rule),
            }
            for name, sector, home, has_rule in departments
        ],
        "teachers": [
            {
                "teacher": each.name,
                "unavailable": each.unavailable,
                "staff_number": each.staff_number,
            }
            for each in Teacher.objects.exclude(unavailable="")
        ],
        "buildings": [
            {
                "building": each.name,
                "x": each.x,
                "y": each.y,
                "latitude": each.latitude,
                "longitude": each.longitude,
                "cost": each.cost or None,
            }
            for each in Building.objects.all()
        ],
        "rooms": [
            {
                "room": room.name,
                "building": room.building.name,
                "capacity": room.capacity,
                "sector" if room.sector else "department": str(room.owner),
                "features": _joined(room.features.all()),
                "shared_with": _joined(room.shares.all()),
            }
            for room in rooms.prefetch_related("features", "shares__sector", "shares__department")
        ],
    }


def _calendar(term: Term) -> dict[str, list[Record]]:
    return {
        "term": [{"term": term.name, "first_date": term.first_date, "last_date": term.last_date}],
        "holidays": [{"date": each.date, "name": each.name} for each in term.holidays.all()],
        "substitute_days": [
            {"date": each.date, "follows": DAY_CODES[each.follows]}
            for each in term.substitute_days.all()
        ],
        "periods": [
            {
                "period": each.name,
                "start": clock_text(minutes(each.start)),
                "end": clock_text(end_minutes(each.end)),
                "shift": each.shift,
                "days": each.days,
            }
            for each in term.periods.all()
        ],
    }


def _attendance(term: Term) -> list[Attendance]:
    places = [
        f"{rule}_rooms__{place}"
        for rule in ("allowed", "preferred")
        for place in ("classroom", "building")
    ]
    lessons = Lesson.objects.defer("source").select_related("department", "room", "pinned_room")
    lessons = lessons.prefetch_related(
        "features", "teachers", "attendance", "loans__classroom", *places
    )
    rows = Attendance.objects.filter(lesson__term=term, lesson__is_withdrawn=False)
    related = (
        "group__subject",
        "group__department",
        "group__teachers",
        "group__cohorts__programme",
    )
    found = list(
        rows.prefetch_related(Prefetch("lesson", lessons), *related).order_by(
            F("position").asc(nulls_last=True), "pk"
        )
    )
    joint = (row.lesson for row in found if len(row.lesson.attendance.all()) > 1)
    prefetch_related_objects(
        list(joint), "attendance__group__teachers", "visits__own_lesson__teachers"
    )
    odd = irregular(term.lessons.all())
    describe(row.lesson for row in found if row.lesson_id in odd)
    return found


def _teachers(row: Attendance) -> list[Teacher]:
    """Of a joint lesson, a row has those that come for its class."""
    lesson, of_class = row.lesson, list(row.group.teachers.all())
    named, members = list(lesson.teachers.all()), lesson.attendance.all()
    if len(members) == 1:
        return named or of_class
    stays = (each for each in lesson.visits.all() if each.group_id == row.group_id)
    if own := next((each.own_lesson for each in stays if each.until is None), None):
        return list(own.teachers.all()) or of_class
    others = {each for member in members for each in member.group.teachers.all()} - {*of_class}
    return [each for each in named if each not in others] or named or of_class


def _meeting(row: Attendance, joints: dict[int, int], with_room: bool) -> Record:
    lesson, group = row.lesson, row.group
    members, cohorts = lesson.attendance.all(), group.cohorts.all()
    own = [each for each in lesson.allowed_rooms.all() if each.group_id == group.pk]
    teachers = _teachers(row)
    record: Record = {
        "subject": group.subject.code,
        "class": group.name,
        "department": str(group.department),
        "lesson_department": str(lesson.department)
        if members[0].pk == row.pk and lesson.department_id != group.department_id
        else "",
        "students": row.size,
        "title": group.title,
        **teacher_cells(Mention(each.name, each.staff_number) for each in teachers),
        "programme": _joined(cohort.programme for cohort in cohorts),
        "year": _joined("" if cohort.year is None else cohort.year for cohort in cohorts),
        "first_date": lesson.first_date,
        "last_date": lesson.last_date,
        "weeks": lesson.weeks,
        "features": _joined(lesson.features.all()),
        "allowed_rooms": _joined(
            own or [each for each in lesson.allowed_rooms.all() if not each.group_id]
        ),
        "preferred_rooms": _joined(f"{each}={each.score}" for each in lesson.preferred_rooms.all()),
        "joint": f"joint {joints.setdefault(lesson.pk, len(joints) + 1)}"
        if len(members) > 1
        else "",
        "room": lesson.pinned_room.name if lesson.pinned_room else "",
        "online": _yes(lesson.is_online),
        "may_overflow": _yes(lesson.may_overflow),
        "same_room": _yes(group.same_room),
        "weekly_periods": lesson.weekly_periods if lesson.day is None else None,
        **{name: getattr(group, name) for name in WISHES if hasattr(group, name)},
        "fixed": _yes(group.has_fixed_times),
        "elective": _yes(group.is_elective),
    }
    day, hours = lesson.overview.prevailing[:2] if lesson.overview else (lesson.day, lesson.minutes)
    if day is not None:
        record |= {
            "day": DAY_CODES[day],
            "start": clock_text(hours[0]),
            "end": clock_text(hours[1]),
        }
    if with_room:
        record |= {
            "current_room": str(lesson.prevailing_room or ""),
            "lent_rooms": _joined(lesson.loans.all()),
        }
    return record
