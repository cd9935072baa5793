"""Every route, who may open it, and a furnished university to open it on.

Everything in it belongs to Informatics, so every other role arrives with other people's ids.
"""

from django.urls import URLResolver, get_resolver, reverse

from tests.support.clock import at
from tests.support.drafts import draft
from timetabling.models import Cohort, Event, Programme, Teacher
from timetabling.operations.events import book_event
from timetabling.operations.imports import begin_import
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
    **_each("home clashes find inbox events event-add change-password sign-out", None, SIGNED_IN),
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
    **_each("event-edit event-extend event-cancel event-put-back", "event", ROOM_OWNER),
    **_each("booking-move booking-cancel", "booking", ROOM_OWNER),
    **_each("request", "request", ROOM_OWNER | {"staff"}),
    **_each("change", "change", SECRETARIES),
    **_each("change-undo", "change", DEPARTMENT),
    **_each("runs", None, CENTRAL | {"sciences", "humanities"}),
    **_each("run run-progress run-cancel run-publish run-discard", "run", SECTOR),
    **_each("run-report run-compare run-roll-back run-finish", "run", SECTOR),
    **_each("run-lesson", "run lesson", SECTOR),
    **_each("run-result run-departments", "run ending", SECTOR),
    **_each("timetabler invite", None, CENTRAL),
    **_each("proposal", "repair one", DEPARTMENT | {"teacher"}),
    **_each("class-wishes", "group", DEPARTMENT),
    **_each("teacher-availability", "teacher", DEPARTMENT | {"teacher"}),
    **{f"{kind}-table": (f"{kind} ending", EVERYONE) for kind in ("room", "teacher", "programme")},
    **_each("class-table", "group ending", EVERYONE),
    **_each("personal-table", "ending", EVERYONE),
    **_each("data", None, SECRETARIES),
    **_each("import import-progress", "upload", {"informatics"}),
    **_each("import-notes", "upload ending", {"informatics"}),
    **_each("template", "table ending", SECRETARIES),
    **_each("utilisation-table", "term table ending", SECRETARIES),
    **_each("term-table", "term ending", SECRETARIES),
    **_each("utilisation", "term", SECRETARIES),
    **_each("term-export term-next term-holidays", "term", CENTRAL),
    **_each("tokens", None, SIGNED_IN),
    **_each("forgot-password api:openapi-json api:openapi-view", None, EVERYONE),
    **_each("choose-password", "one one", EVERYONE),
    **_each("api:list_terms api:list_rooms api:free_rooms api:list_lessons", None, SIGNED_IN),
    **_each("api:get_room api:room_meetings", "room", SIGNED_IN),
    **_each("api:get_lesson api:lesson_dates", "lesson", SIGNED_IN),
    **_each("api:rooms_for_lesson", "lesson", DEPARTMENT | {"teacher"}),
    **_each("api:move_lessons", None, DEPARTMENT | {"teacher"}),
    **_each("api:swap_rooms", None, DEPARTMENT),
    **_each("api:list_events api:book_event", None, SIGNED_IN),
    **_each("api:get_event", "event", SIGNED_IN),
    **_each("api:cancel_event api:put_back_displaced", "event", ROOM_OWNER),
    **_each("api:list_runs", None, CENTRAL | {"sciences", "humanities"}),
    **_each("api:start_run", None, SECTOR),
    **_each("api:get_run api:list_placements", "run", SECTOR),
    **_each("api:act_on_run", "run action", SECTOR),
}


API_WRITES = {
    f"api:{name}"
    for name in (
        "move_lessons",
        "swap_rooms",
        "book_event",
        "cancel_event",
        "put_back_displaced",
        "start_run",
        "act_on_run",
    )
}
NOT_FOUND = {"api:api-root", "openid_connect_login", "openid_connect_callback"}
"""For everyone. The last two need a provider, and are tested with one."""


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
        self.term, self.ending, self.table, self.action, self.one = (
            world.term,
            "csv",
            "rooms",
            "finish",
            1,
        )
        self.upload = begin_import(
            self.me, [("lessons.csv", b"Subject,Day,Start,End\nCI9,Mon,8:00,9:00")]
        )
        self.repair = draft(world.term, "repair", keeps_rooms=True)
        self.repair.sittings.all().delete()
        self.repair.sittings.create(
            lesson=self.lesson, day=1, start=600, end=720, room=self.room, proposal=1
        )
        self.spare = world.room("Spare")

    def body(self, name):
        """What the API must be sent in order to get as far as the user's role."""
        hour = {"start": "2027-03-03T08:00", "end": "2027-03-03T09:00"}
        return {
            "api:move_lessons": {"moves": [{"lesson": self.lesson.pk, "room": self.spare.pk}]},
            "api:swap_rooms": {"lesson": self.lesson.pk, "other": self.lesson.pk},
            "api:book_event": {"title": "Talk", "rooms": [self.spare.pk], "times": [hour]},
            "api:start_run": {"term": self.term.pk, "sector": "Sciences"},
            "api:room_meetings": {"first": "2027-03-01", "last": "2027-03-27"},
            "api:free_rooms": hour,
        }.get(name, {})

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
