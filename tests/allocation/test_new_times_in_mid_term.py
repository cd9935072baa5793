"""New times come and go for all lessons at once."""

from datetime import time

import pytest
from django.core.exceptions import ValidationError

from allocation.operations.publishing import Overtaken, publish, roll_back
from tests.support.clock import at, march
from tests.support.drafts import draft
from tests.support.lived import close, move
from tests.support.world import MON, THU, TUE, booked, rooms_of, weekly
from timetabling.models import Change, ClassGroup, Lesson, Teacher
from timetabling.operations.joining import join_lessons
from timetabling.operations.lesson_dates import add_make_up
from timetabling.operations.recording import Recording
from timetabling.operations.rehearsal import rehearse
from timetabling.queries.audit import inconsistencies
from timetabling.queries.scope import Dates


@pytest.fixture
def room(world):
    world.term.periods.create(name="M1", start=time(10), end=time(12))
    return world.room("R1", 90)


def only_on(lesson, *days):
    others = (each for each in ("Mon", "Tue", "Wed", "Thu", "Fri") if each not in days)
    lesson.classes.update(unavailable="|".join(others))


def published(world):
    publish(None, run := draft(world.term, "timetable", iterations=2000))
    return run


def test_a_roll_back_in_mid_week_waits_for_monday(world, room, clock):
    first, second = world.lesson("A", THU, room=room), world.lesson("B", MON, room=room)
    only_on(first, "Fri")
    only_on(second, "Thu")
    run = published(world)
    clock.move_to(at(10))
    roll_back(None, run)
    assert booked(first) == weekly([5, 12, 18, 25], "10:00", "R1")
    assert booked(second) == weekly([4, 11, 15, 22], "10:00", "R1")
    assert not inconsistencies()


def test_a_lesson_that_was_divided_keeps_both_halves_until_then(world, room, clock):
    world.term.periods.create(name="M0", start=time(8), end=time(10))
    lesson = world.lesson("A", MON, "08:00", "12:00", room=room)
    lesson.classes.update(most_daily=1, least_daily=1)
    only_on(lesson, "Wed", "Fri")
    run = published(world)
    clock.move_to(at(9))
    roll_back(None, run)
    days = sorted(int(each.split()[0]) for some in Lesson.objects.all() for each in booked(some))
    assert (days, inconsistencies()) == ([3, 5, 10, 12, 15, 22], [])


def test_a_guest_may_take_the_time_that_its_host_leaves(world, room):
    host, guest = world.lesson("A", MON, room=room), world.lesson("B", TUE, room=room)
    join_lessons(None, host, guest, march(22))
    only_on(host, "Wed")
    only_on(guest, "Mon", "Wed")
    published(world)
    assert booked(host) == weekly([3, 10, 17, 24], "10:00", "R1")
    assert booked(guest) == weekly([1, 8, 15], "10:00", "R1")


def test_a_preview_warns_of_a_teacher_or_class_that_is_not_available(world, room):
    lesson = world.lesson("A", MON, room=room)
    lesson.teachers.add(Teacher.objects.create(name="Ana", unavailable="Mon|Tue 11:00-13:00"))
    lesson.classes.update(unavailable="Thu")
    other = world.room("R2", 90)
    assert rehearse(lambda: move(lesson, room=other)).warnings == []
    assert rehearse(lambda: move(lesson, room=room, day=TUE)).warnings == [
        "A A: Ana is not available at that time (2 Mar, 9 Mar, 16 Mar, 23 Mar)."
    ]
    (warning,) = rehearse(lambda: move(lesson, room=room, day=THU)).warnings
    assert warning.startswith("A A: A A is not available")


@pytest.mark.parametrize("how", ["series", "date", "make-up", "teacher"])
def test_a_roll_back_names_a_clash_with_a_lesson_that_the_run_changed_too(world, room, how):
    small, ana = world.room("R2", 30), Teacher.objects.create(name="Ana")
    first = world.lesson("A", MON, room=small, students=20)
    second = world.lesson("B", MON if how == "teacher" else THU, room=room, students=20)
    only_on(first, "Tue")
    second.classes.update(has_fixed_times=True)
    for lesson in (first,) if how == "teacher" else (first, second):
        lesson.groups[0].teachers.add(ana)
    run = published(world)
    assert (rooms_of(first), rooms_of(second)) == ("2222", "2222")
    if how == "teacher":
        recording = Recording(None, Change.Verb.EDIT)
        recording.watch(ClassGroup, [second.groups[0].pk])
        second.groups[0].teachers.add(ana)
        recording.finish()
    elif how == "make-up":
        add_make_up(None, second, room, (at(8, "10:00"), at(8, "12:00")))
    else:
        move(second, Dates.only(march(11)) if how == "date" else None, day=MON)
    with pytest.raises(Overtaken, match="Ana would have A A and B A at the same time"):
        roll_back(None, run)


def test_a_roll_back_that_is_refused_names_the_lesson(world, room):
    only_on(lesson := world.lesson("A", THU, room=room), "Fri")
    run = published(world)
    move(lesson, Dates(), day=TUE)
    with pytest.raises(ValidationError, match=r"A A.*: It has been changed again since"):
        roll_back(None, run)


@pytest.mark.parametrize(
    ("method", "days"), [("buildings", [4, 11, 18, 25]), ("timetable", [5, 12, 19, 26])]
)
@pytest.mark.parametrize(("last", "rooms"), [(13, "1122"), (27, "1111")])
def test_publishing_around_a_closure_keeps_the_old_room(world, room, method, days, last, rooms):
    lesson, snug = world.lesson("A", THU, room=room), world.room("R2", 50)
    if method == "timetable":
        only_on(lesson, "Fri")
    run = draft(world.term, method, iterations=2000)
    close(snug, at(1), at(last))
    with pytest.raises(Overtaken):
        publish(None, run)
    publish(None, run, accept_conflicts=True)
    assert booked(lesson) == [f"{d} 10:00 R{r}" for d, r in zip(days, rooms, strict=True)]
    assert not inconsistencies()
