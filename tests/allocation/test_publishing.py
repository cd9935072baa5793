from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone

from allocation.models import Run
from allocation.operations.publishing import Overtaken, publish
from allocation.queries.drafts import difference_counts
from allocation.queries.results import result_rows
from tests.support.clock import at, march
from tests.support.drafts import allocate_and_publish, draft, rooms_in
from tests.support.world import FRI, THU, booked, rooms_of, weekly
from timetabling.models import (
    Change,
    ClassGroup,
    Holiday,
    Institution,
    Reservation,
    SubstituteDay,
    Term,
)
from timetabling.operations import editing
from timetabling.operations.recording import Recording


def test_a_draft_books_nothing_and_publishing_books_every_date_but_holidays(world):
    Holiday.objects.create(term=world.term, date=march(15))
    world.room("PA-01")
    lesson = world.lesson("CI055")
    run = draft(world.term)
    assert (rooms_in(run), booked(lesson)) == ({"CI055": "PA-01"}, [])
    publish(world.central, run)
    assert booked(lesson) == weekly([1, 8, 22], "10:00", "PA-01")


def test_case_7_publishing_in_mid_term_leaves_the_past_alone(world, clock):
    lesson = world.lesson("CI055", room=world.room("Vast", 500))
    finished = world.lesson("CI056", weeks="1", room=world.room("Snug", 30))
    clock.move_to(at(8, "11:00"))
    allocate_and_publish(world.term)
    assert booked(lesson) == weekly([1, 8], "10:00", "Vast") + weekly([15, 22], "10:00", "Snug")
    assert booked(finished) == ["1 10:00 Snug"]


def test_publishing_the_same_rooms_again_rewrites_nothing(world):
    world.lesson("CI055", room=world.room("PA-01"))
    before = list(Reservation.objects.values())
    allocate_and_publish(world.term)
    assert list(Reservation.objects.values()) == before


def test_case_9_a_lesson_stays_at_its_hour_when_the_clocks_change(world):
    Institution.objects.update(time_zone="America/New_York")
    world.room("PA-01")
    lesson = world.lesson("CI055", start="09:00")
    allocate_and_publish(world.term)
    starts = [row.start_time for row in lesson.reservations.order_by("start_time")]
    assert [start.hour for start in starts] == [14, 14, 13, 13]
    assert {timezone.localtime(start, Institution.current().zone).hour for start in starts} == {9}


def test_case_10_the_allocator_follows_a_substitute_day(world):
    SubstituteDay.objects.create(term=world.term, date=march(11), follows=FRI)
    world.event("Congress", world.room("Snug", 30), 11)
    world.room("Roomy", 90)
    thursday, friday = world.lesson("Thu", THU), world.lesson("Fri", FRI)
    allocate_and_publish(world.term)
    assert booked(thursday) == weekly([4, 18, 25], "10:00", "Snug")
    assert booked(friday) == weekly([5, 11, 12, 19, 26], "10:00", "Roomy")


def test_case_12_a_term_respects_another_that_overlaps_it(world):
    year = Term.objects.create(name="Annual", first_date=march(20), last_date=date(2027, 12, 1))
    world.lesson("Annual", term=year, room=world.room("Snug", 30))
    world.room("Roomy", 90)
    world.lesson("Whole")
    world.lesson("Early", weeks="1-3")
    assert rooms_in(allocate_and_publish(world.term)) == {"Whole": "Roomy", "Early": "Snug"}


def test_case_23_a_lack_of_time_size_or_room_is_each_given_as_the_reason(world):
    world.room("PA-01", 50)
    world.lesson("A", None, None, None)
    world.lesson("B", students=None)
    world.lesson("C", students=51)
    world.lesson("D", is_online=True)
    run = allocate_and_publish(world.term)
    assert (run.measures["placed"], run.measures["lessons"]) == (0, 3)
    assert [row.reason for row in result_rows(world.term)] == [
        "It has no day and time yet.",
        "Its number of students is not known.",
        "It has 51 students, and the largest room it may use seats 50. The closest is PA-01: let "
        "it overflow by 1.",
        "It is online, so it needs no room.",
    ]


def test_case_25_a_booking_made_while_the_draft_waits_is_neither_doubled_nor_dropped(world):
    room, lesson = world.room("PA-01"), world.lesson("CI055")
    run = draft(world.term)
    event = world.event("Congress", room, 8)
    conflict = "CI055 A, Mon 10:00–12:00: PA-01 is taken on 8 Mar 2027 at 10:00 by Congress."
    with pytest.raises(Overtaken) as refusal:
        publish(None, run)
    assert (refusal.value.messages, booked(lesson)) == ([conflict], [])

    publish(None, run, accept_conflicts=True)
    run.refresh_from_db()
    assert booked(lesson) == weekly([1, 15, 22], "10:00", "PA-01")
    assert (booked(event), run.conflicts) == (["8 10:00 PA-01"], [conflict])
    assert [change.kind for change in lesson.date_changes.all()] == ["skipped"]


def test_a_class_that_outgrew_its_draft_room_is_reported_and_left_unplaced(world):
    world.room("PA-01", 30)
    lesson = world.lesson("CI055")
    run = draft(world.term)
    ClassGroup.objects.update(students=31)
    with pytest.raises(Overtaken, match="has 30 seats"):
        publish(None, run)
    publish(None, run, accept_conflicts=True)
    lesson.refresh_from_db()
    assert (lesson.room, booked(lesson), lesson.date_changes.count()) == (None, [], 0)


def test_a_room_chosen_by_hand_after_the_run_is_not_overwritten(world):
    world.room("Snug", 30)
    lesson = world.lesson("CI055")
    run = draft(world.term)
    lesson.room, recording = world.room("Chosen", 90), Recording(world.central, Change.Verb.EDIT)
    editing.save_row(recording, lesson)
    editing.follow_through(recording, lesson)
    recording.finish()
    with pytest.raises(Overtaken, match="changed by hand since"):
        publish(None, run)
    publish(None, run, accept_conflicts=True)
    assert booked(lesson) == weekly([1, 8, 15, 22], "10:00", "Chosen")


def test_a_draft_shows_its_difference_and_two_lessons_can_trade_rooms(world):
    small, large = world.room("Small", 30), world.room("Large", 60)
    few, many = world.lesson("Few", students=10, room=large), world.lesson("Many", room=small)
    world.lesson("New", FRI)
    world.lesson("Same", THU, room=small)
    world.lesson("Grown", THU, room=large)
    world.lesson("Rival", THU, students=60)
    ClassGroup.objects.filter(subject__code="Many").update(students=55)
    ClassGroup.objects.filter(subject__code="Grown").update(students=99)
    run = draft(world.term)
    assert difference_counts(run) == {"gains": 2, "moves": 2, "loses": 1, "stays": 1, "unplaced": 1}
    publish(None, run)
    assert (booked(few)[0], booked(many)[0]) == ("1 10:00 Small", "1 10:00 Large")


def test_a_draft_is_published_once_and_only_by_central_staff(world):
    world.room("PA-01")
    world.lesson("CI055")
    run = draft(world.term)
    with pytest.raises(PermissionDenied):
        publish(world.secretary(world.sciences), run)
    publish(world.central, run)
    with pytest.raises(ValidationError, match="Only a draft"):
        publish(world.central, run)


@pytest.mark.parametrize(("taken", "rooms"), [([8], "SLSS"), ([1, 8, 15, 22], "LLLL")])
def test_a_date_that_cannot_have_its_new_room_keeps_the_old(world, taken, rooms):
    snug, lesson = world.room("S", 30), world.lesson("CI055", room=world.room("L", 90))
    run = draft(world.term)
    for day in taken:
        world.event("Congress", snug, day)
    publish(None, run, accept_conflicts=True)
    assert (rooms_of(lesson), lesson.date_changes.count()) == (rooms, int(rooms == "SLSS"))
    assert len(Run.objects.get().conflicts) == 1
