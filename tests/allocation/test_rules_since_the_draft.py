"""Publishing stops for a rule that was entered while the draft waited."""

from datetime import time

import pytest

from allocation.operations.publishing import Overtaken, publish
from tests.support.drafts import draft
from tests.support.importing import load, row
from tests.support.lived import edit
from tests.support.world import booked, weekly
from timetabling.models import Teacher

AS_IT_WAS = weekly([1, 8, 15, 22], "10:00", "R2")


@pytest.fixture
def lesson(world):
    world.term.periods.create(name="M1", start=time(10), end=time(12), days="Mon|Tue")
    lesson = world.lesson("X", room=world.room("R2", 90))
    lesson.teachers.add(Teacher.objects.create(name="Ana"))
    return lesson


def moved_to_tuesday(world, lesson, **options):
    lesson.classes.update(unavailable="Mon")
    return draft(world.term, "timetable", iterations=2000, **options)


def assert_held_back(run, lesson, words):
    with pytest.raises(Overtaken, match=words):
        publish(None, run)
    publish(None, run, accept_conflicts=True)
    assert booked(lesson) == AS_IT_WAS


def test_a_teacher_who_is_no_longer_available(world, lesson):
    run = moved_to_tuesday(world, lesson)
    Teacher.objects.update(unavailable="Tue 11:00-13:00")
    assert_held_back(run, lesson, "Ana is not available on Tue 10:00")


@pytest.mark.parametrize(("away", "relaxed"), [("Tue 12:00-13:00", []), ("Tue", ["HC07"])])
def test_an_absence_at_another_time_or_under_no_rule_is_no_conflict(world, lesson, away, relaxed):
    run = moved_to_tuesday(world, lesson, relaxed=relaxed)
    Teacher.objects.update(unavailable=away)
    publish(None, run)
    assert booked(lesson) == weekly([2, 9, 16, 23], "10:00", "R2")


@pytest.mark.parametrize("wish", [{"has_fixed_times": True}, {"unavailable": "Tue"}])
def test_a_class_that_now_asks_for_something_else(world, lesson, wish):
    run = moved_to_tuesday(world, lesson)
    edit(lesson.groups[0], **wish)
    assert_held_back(run, lesson, "changed by hand since")


@pytest.mark.parametrize("method", ["hungarian", "buildings", "timetable"])
def test_a_room_that_is_now_left_out(world, lesson, method):
    better = world.room("R1", 30)
    run = draft(world.term, method, iterations=2000)
    world.term.rooms_left_out.add(better)
    assert_held_back(run, lesson, "R1 is now left out of this term")


@pytest.mark.parametrize(
    ("cells", "days", "cause"),
    [
        ({"fixed": "yes"}, "Mon|Tue", "changed by hand since, or by a file"),
        ({"unavailable": "Tue"}, "Mon|Tue", "changed by hand since, or by a file"),
        ({}, "Mon|Wed", "no period begins at Tue 10:00–12:00 any more"),
    ],
)
def test_a_file_s_new_wishes_or_periods_stop_a_timetable(db, clock, cells, days, cause):
    periods = "period,start,end,days\nM,10:00,12:00,"
    term = load(row("X"), row("Y"), periods=periods + "Mon|Tue").term
    run = draft(term, "timetable", iterations=4000)
    clock.shift(-60)  # The host that loads them is behind the worker.
    load(row("X", **cells), row("Y", **cells), periods=periods + days)
    with pytest.raises(Overtaken, match=cause):
        publish(None, run)
