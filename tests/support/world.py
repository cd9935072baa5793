"""A small university in the database, and short ways to add to it and look at it."""

from datetime import time

from django.utils import timezone

from accounts.models import Department, Role, Sector, User
from tests.support.clock import FIRST, LAST, ZONE, at
from timetabling.models import (
    Attendance,
    Building,
    Change,
    ClassGroup,
    Classroom,
    DepartmentRule,
    Event,
    Feature,
    Institution,
    Lesson,
    Reservation,
    Subject,
    Term,
)
from timetabling.operations.recording import Recording, operation
from timetabling.operations.series import rebook

MON, TUE, WED, THU, FRI = range(5)
PASSWORD = "correct horse battery"


class World:
    """Sciences has Informatics and Mathematics; Humanities has History."""

    def __init__(self):
        Institution.objects.update_or_create(
            id=1, defaults={"time_zone": ZONE.key, "name": "Test U"}
        )
        self.sciences = Sector.objects.create(name="Sciences")
        self.humanities = Sector.objects.create(name="Humanities")
        self.informatics = self.department("Informatics", self.sciences)
        self.mathematics = self.department("Mathematics", self.sciences)
        self.history = self.department("History", self.humanities)
        self.building = Building.objects.create(name="Main")
        self.term = Term.objects.create(name="2027-1", first_date=FIRST, last_date=LAST)
        self.central = self.user("central", kind="central")

    def department(self, name, sector):
        department = Department.objects.create(name=name, sector=sector)
        DepartmentRule.objects.create(department=department)
        return department

    def user(self, username, **role):
        user = User.objects.create_user(username, f"{username}@example.org", PASSWORD)
        if role:
            Role.objects.create(user=user, **role)
        return user

    def secretary(self, unit):
        kind = "sector" if isinstance(unit, Sector) else "department"
        existing = User.objects.filter(username=unit.name.lower()).first()
        return existing or self.user(unit.name.lower(), kind=kind, **{kind: unit})

    def room(self, name, capacity=50, owner=None, features=(), building=None):
        owner = owner or self.sciences
        kind = "sector" if isinstance(owner, Sector) else "department"
        room = Classroom.objects.create(
            name=name, capacity=capacity, building=building or self.building, **{kind: owner}
        )
        room.features.set(map(self.feature, features))
        return room

    def feature(self, name):
        return Feature.objects.get_or_create(name=name)[0]

    def group(self, code, students=30, department=None, term=None, title="", name="A"):
        return ClassGroup.objects.get_or_create(
            term=term or self.term,
            subject=Subject.objects.get_or_create(code=code, defaults={"title": title})[0],
            name=name,
            defaults={"department": department or self.informatics, "students": students},
        )[0]

    def lesson(
        self, code, day=MON, start="10:00", end="12:00", *, room=None, students=30, **options
    ):
        department = options.pop("department", self.informatics)
        term, features = options.pop("term", self.term), options.pop("features", ())
        group = self.group(code, students, department, term, options.pop("title", ""))
        start, end = (clock and time.fromisoformat(clock) for clock in (start, end))
        lesson = Lesson.objects.create(
            term=term, department=department, day=day, start=start, end=end, room=room, **options
        )
        Attendance.objects.create(lesson=lesson, group=group)
        lesson.features.set(map(self.feature, features))
        operation(rebook)(Recording(None, Change.Verb.ADD), [lesson.pk])
        return Lesson.objects.get(pk=lesson.pk)

    def event(self, title, room, day, start="10:00", end="12:00", **options):
        event = Event.objects.create(title=title, **options)
        Reservation.objects.create(
            event=event, classroom=room, start_time=at(day, start), end_time=at(day, end)
        )
        return event


def set_the_zone():
    """The worker that earlier tests started may have made the institution's row first."""
    Institution.objects.update_or_create(id=1, defaults={"time_zone": ZONE.key})


def booked(holder):
    """A lesson's or an event's reservations, each such as "8 10:00 PA-01"."""
    rows = holder.reservations.order_by("start_time", "classroom__name").select_related("classroom")
    return [f"{timezone.localtime(r.start_time, ZONE):%-d %H:%M} {r.classroom}" for r in rows]


def weekly(days, clock, room):
    return [f"{day} {clock} {room}" for day in days]


def rooms_of(lesson):
    """Its room on each date, for rooms with one-letter names."""
    return "".join(booking[-1] for booking in booked(lesson))
