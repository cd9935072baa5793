"""Every route, who may open it, and a furnished university to open it on.

Everything in it belongs to Informatics, so every other role arrives with other people's ids.
"""

from django.urls import URLResolver, get_resolver, reverse

from tests.support.clock import at
from tests.support.drafts import draft
from timetabling.models import Cohort, Event, Programme, Teacher
from timetabling.operations.events import book_event
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.scope import Dates

CENTRAL = {"central"}
SECTOR = CENTRAL | {"sciences"}
ROOM_OWNER = CENTRAL | {"informatics"}
DEPARTMENT = ROOM_OWNER | {"sciences"}
SECRETARIES = DEPARTMENT | {"mathematics", "humanities"}
SIGNED_IN = SECRETARIES | {"teacher", "staff"}
EVERYONE = SIGNED_IN | {"anonymous"}


def _each(names, subject, roles):
    return dict.fromkeys(names.split(), (subject, roles))


ROUTES = {
    **_each("sign-in board search rooms door-sheets personal personal-feed", None, EVERYONE),
    **_each("set-language", None, EVERYONE),
    **_each("home find inbox events event-add change-password sign-out", None, SIGNED_IN),
    **_each("classes class-add history", None, SECRETARIES),
    **_each("concern", "concern", SIGNED_IN),
    **_each("room room-feed", "room", EVERYONE),
    **_each("room-history", "room", SECRETARIES),
    **_each("room-edit", "room", ROOM_OWNER),
    **_each("lobby", "building", EVERYONE),
    **_each("teacher teacher-feed", "teacher", EVERYONE),
    **_each("programme programme-feed", "programme", EVERYONE),
    **_each("class class-feed", "group", EVERYONE),
    **_each("class-history", "group", SECRETARIES),
    **_each("class-edit class-delete lesson-add", "group", DEPARTMENT),
    **_each("lesson", "lesson", EVERYONE),
    **_each("lesson-history", "lesson", SECRETARIES),
    **_each("lesson-find lesson-move", "lesson", DEPARTMENT | {"teacher"}),
    **_each("lesson-edit lesson-swap lesson-cancel lesson-restore", "lesson", DEPARTMENT),
    **_each("lesson-make-up lesson-join lesson-split", "lesson", DEPARTMENT),
    **_each("lesson-pin lesson-unpin lesson-withdraw", "lesson", DEPARTMENT),
    **_each("event", "event", EVERYONE),
    **_each("event-history", "event", SECRETARIES),
    **_each("event-edit event-extend event-cancel", "event", ROOM_OWNER),
    **_each("booking-move booking-cancel", "booking", ROOM_OWNER),
    **_each("request", "request", ROOM_OWNER | {"staff"}),
    **_each("change", "change", SECRETARIES),
    **_each("change-undo", "change", DEPARTMENT),
    **_each("runs", None, CENTRAL | {"sciences", "humanities"}),
    **_each("run run-progress run-result run-cancel run-publish run-discard", "run", SECTOR),
    **_each("run-report run-compare run-roll-back run-finish", "run", SECTOR),
    **_each("run-lesson", "run lesson", SECTOR),
}


def route_names(patterns=None):
    """The admin is one door with one rule, and has tests of its own."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if not isinstance(pattern, URLResolver):
            yield pattern.name
        elif pattern.namespace != "admin":
            prefix = f"{pattern.namespace}:" if pattern.namespace else ""
            yield from (f"{prefix}{name}" for name in route_names(pattern.url_patterns))


class Furnished:
    def __init__(self, world):
        self.world = world
        for unit in (world.informatics, world.mathematics, world.sciences, world.humanities):
            world.secretary(unit)
        self.me, self.staff = world.secretary(world.informatics), world.user("staff")
        self.teacher = Teacher.objects.create(name="Teacher 1", user=world.user("teacher"))
        self.programme = Programme.objects.create(name="Computing")
        self.cohort = Cohort.objects.create(programme=self.programme, year=1)
        self.building, self.concern = world.building, "unplaced"
        self.room, self.lesson, self.event, self.request, self.change = self.add(0)
        self.group, self.booking = self.lesson.groups[0], self.event.reservations.get()
        self.run = draft(world.term, sector=world.sciences)

    def add(self, number):
        """One more of everything."""
        world = self.world
        room = world.room(f"Lab {number}", owner=world.informatics, features=[f"feature {number}"])
        lesson = world.lesson(f"CI{number}", title="Programming", room=world.room(f"Hall {number}"))
        lesson.groups[0].teachers.add(self.teacher)
        lesson.groups[0].cohorts.add(self.cohort)
        world.lesson(f"CI{number}", 3, students=30)
        world.lesson(f"Crowd {number}", students=900)
        event, times = Event(title=f"Talk {number}"), [(at(1, "14:00"), at(1, "15:00"))]
        book_event(self.me, event, [room], times)
        wish = [(at(2, "14:00"), at(2, "15:00"))]
        (request,) = book_event(self.staff, Event(title="Wish"), [room], wish).requests
        change = move_lessons(self.me, [Move(lesson.pk, room.pk)], Dates()).change
        return room, lesson, event, request, change

    def address(self, name):
        subjects = [getattr(self, each) for each in (ROUTES[name][0] or "").split()]
        return reverse(name, args=[getattr(each, "pk", each) for each in subjects])
