"""What a file changes holds from now on, whatever change of the same thing waits."""

from datetime import time

import pytest

from tests.support.clock import at, march
from tests.support.importing import lesson_of, load, row
from tests.support.world import weekly
from tests.timetabling.test_import_lessons import MONDAYS, room, where
from timetabling.models import Lesson
from timetabling.operations.joining import join_lessons
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.audit import inconsistencies
from timetabling.queries.meetings import meetings_between
from timetabling.queries.scope import Dates

X = row("X", current_room="R1")
TUESDAYS = [2, 9, 16, 23]


@pytest.fixture(autouse=True)
def _loaded(db, clock):
    load(X)
    yield
    assert inconsistencies() == []


def move(since, to=None, **changes):
    move_lessons(None, [Move(lesson_of("X").pk, to and room(to), **changes)], Dates(march(since)))


@pytest.mark.parametrize("since", [8, 22])
@pytest.mark.parametrize(
    ("by_hand", "in_file", "expected"),
    [
        ({"day": 1}, {"day": "Tue"}, weekly(TUESDAYS, "10:00", "R1")),
        ({"start": time(14), "end": time(16)}, row("X", 14), weekly(MONDAYS, "14:00", "R1")),
        ({"to": "R2"}, {"current_room": "R2"}, weekly(MONDAYS, "10:00", "R2")),
    ],
)
def test_the_very_change_that_waits_holds_from_now_on(since, by_hand, in_file, expected):
    move(since, **by_hand)
    assert load(X).change is None
    loaded = load(X | in_file)
    assert (where("X"), loaded.disagreements) == (expected, [])
    assert (loaded.tally.lines(), load(X | in_file).change) == ([("lessons", 0, 1, 0)], None)


def test_the_past_and_a_waiting_change_of_something_else_stay(clock):
    move(22, "R2", day=1)
    clock.move_to(at(7))
    load(X | {"day": "Tue"})
    assert where("X") == weekly([1, 9, 16], "10:00", "R1") + weekly([23], "10:00", "R2")


def test_a_file_that_only_catches_up_with_today_leaves_a_later_change_waiting():
    move(1, day=1)
    move(22, day=2)
    assert load(X | {"day": "Tue"}).change is None
    assert where("X") == weekly([2, 9, 16, 24], "10:00", "R1")


def test_a_waiting_room_that_the_file_replaces_is_listed():
    move(22, "R2")
    (sentence,) = load(X | {"current_room": "R3"}).disagreements
    assert sentence.endswith("the file's “R3” replaces “R2”, set by hand.")
    assert where("X") == weekly(MONDAYS, "10:00", "R3")


def test_a_change_for_some_weeks_that_the_file_replaces_is_listed():
    move(8, day=2)
    move(15, day=0)
    (sentence,) = load(X | {"day": "Tue"}).disagreements
    assert sentence.endswith("the file's “Tuesday” replaces “Wednesday”, set by hand.")
    assert where("X") == weekly(TUESDAYS, "10:00", "R1")


def test_a_waiting_room_that_is_taken_until_then_goes_on_waiting():
    other = row("Y", weeks="1", current_room="R2")
    load(X, other)
    move(22, "R2")
    before, loaded = where("X"), load(X | {"current_room": "R2"}, other)
    assert (where("X"), len(loaded.notes), loaded.change) == (before, 1, None)


@pytest.mark.parametrize(
    ("rows", "days"), [([row("G", day="Thu", weeks="1-3")], [4, 11, 18]), ([], [])]
)
def test_a_guest_leaves_its_host_when_a_file_changes_its_weeks_or_drops_it(db, clock, rows, days):
    load(row("H", current_room="R2"), row("G", day="Thu", current_room="R1"))
    join_lessons(None, lesson_of("H"), lesson_of("G"), march(8))
    load(row("H", current_room="R2"), *rows)
    meetings = meetings_between([each.pk for each in Lesson.objects.all()], march(1), march(31))
    assert [each.start.day for each in meetings if "G A" in each.card.names] == days
