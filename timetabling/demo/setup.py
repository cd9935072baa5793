"""Stores the made-up university, with its logins and a few events."""

from collections.abc import Callable
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from accounts.models import Department, Role, Sector, User
from timetabling.dates import interval
from timetabling.demo.catalogue import EVENTS
from timetabling.demo.university import made_up_campus
from timetabling.models import Classroom, Event, Institution, Reservation, Term
from timetabling.operations.loading.campus import load_campus

_USERNAMES = ("admin", "sciences", "computing")


@transaction.atomic
def create_demo(password_for: Callable[[str], str]) -> None:
    institution = Institution.current()
    institution.name, institution.is_demo = "Example University", True
    institution.save()
    today = timezone.localdate(timezone=institution.zone)
    term = load_campus(None, made_up_campus(today), is_demo=True).term
    roles = (
        Role(kind=Role.Kind.CENTRAL),
        Role(kind=Role.Kind.SECTOR, sector=Sector.objects.get(name="Exact Sciences")),
        Role(kind=Role.Kind.DEPARTMENT, department=Department.objects.get(name="Computer Science")),
    )
    for username, role in zip(_USERNAMES, roles, strict=True):
        role.user = User.objects.create_user(username, password=password_for(username))
        role.save()
    _add_events(term, institution, roles[0].user)


def _add_events(term: Term, institution: Institution, organiser: User) -> None:
    halls = Classroom.objects.order_by("-capacity", "name")
    for number, (title, hall) in enumerate(zip(EVENTS, halls, strict=False)):
        event = Event.objects.create(title=title, organiser=organiser)
        for week in range(1, 15, 2):
            day = term.first_date + timedelta(weeks=week, days=number + 1)
            start, end = interval(day, 17 * 60 + 20, 18 * 60 + 50, institution.zone)
            Reservation.objects.create(event=event, classroom=hall, start_time=start, end_time=end)


def demo_logins() -> list[tuple[str, User]]:
    users = User.objects.filter(username__in=_USERNAMES).order_by("pk")
    return [(str(user.roles.first() or ""), user) for user in users]
