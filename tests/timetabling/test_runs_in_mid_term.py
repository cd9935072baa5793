"""Publishing and rolling back where dates, loans and joins have made lessons irregular."""

from datetime import time

import pytest
from django.core.exceptions import ValidationError

from allocation.operations.publishing import roll_back
from tests.support.clock import at, march
from tests.support.drafts import allocate_and_publish
from tests.support.lived import close, edit, move
from tests.support.world import THU, TUE, booked, rooms_of
from timetabling.operations.events import cancel_bookings
from timetabling.operations.joining import join_lessons
from timetabling.operations.undo import undo_change
from timetabling.queries.scope import Dates


def test_a_fresh_draft_is_published_though_its_room_is_taken_on_a_date_at_another_time(world, mat1):
    move(mat1, room=world.r3)
    move(mat1, Dates.only(march(8)), day=TUE)
    close(world.r3, at(9), at(10), "evict")
    world.event("Talk", world.r1, 9)
    assert allocate_and_publish(world.term).conflicts == []
    assert booked(mat1)[1] == "9 10:00 R2"


def test_a_fresh_draft_is_published_though_no_room_is_free_on_a_date_that_has_none(world, mat1):
    move(mat1, Dates(march(8)), world.r2)
    close(world.r1, at(1), at(2), "evict")
    for room in (world.r2, world.r3):
        world.event("Talk", room, 1)
    assert allocate_and_publish(world.term).conflicts == []
    assert booked(mat1) == [f"{day} 10:00 R1" for day in (8, 15, 22)]


def test_rolling_back_takes_no_date_from_a_lesson_given_another_room_since(world, mat1):
    cancel_bookings(None, close(world.r1, at(8), at(9), "evict"))
    run = allocate_and_publish(world.term, keeps_rooms=True)
    move(mat1, room=world.r3)
    roll_back(None, run, accept_conflicts=True)
    assert rooms_of(mat1) == "3333"


def test_a_run_leaves_a_lesson_in_a_room_lent_for_all_its_dates(world, mat1):
    lent = world.room("H7", owner=world.history)
    move(mat1, room=lent)
    allocate_and_publish(world.term, keeps_rooms=True)
    assert rooms_of(mat1) == "7777"


def test_a_run_does_not_stretch_a_loan_to_other_dates(world, mat1):
    lent = world.room("H7", owner=world.history)
    move(mat1, Dates(march(8)), lent)
    close(world.r1, at(1), at(2), "evict")
    allocate_and_publish(world.term, keeps_rooms=True)
    assert "7" not in rooms_of(mat1)[0]


def test_rolling_back_leaves_a_lesson_that_cannot_return_where_it_is(world, mat1):
    edit(world.group("MAT1"), students=55)
    run = allocate_and_publish(world.term, keeps_rooms=True)
    with pytest.raises(ValidationError, match="R1 has 40 seats"):
        roll_back(None, run)
    roll_back(None, run, accept_conflicts=True)
    assert rooms_of(mat1) == "2222"


def test_rolling_back_reaches_a_guest_that_is_away(world, mat1):
    guest = world.lesson("G", THU, room=world.r3)
    run = allocate_and_publish(world.term)
    assert rooms_of(guest) == "1111"
    join = join_lessons(None, mat1, guest)
    roll_back(None, run, accept_conflicts=True)
    undo_change(None, join.change)
    assert rooms_of(guest) == "3333"


@pytest.mark.parametrize("keeps_rooms", [False, True])
def test_a_run_seats_a_joint_lesson_by_the_classes_of_its_dates(world, mat1, keeps_rooms):
    host = world.lesson("G", TUE, room=world.r2, students=50)
    large = world.lesson("K", TUE, room=world.r3, students=90, weeks="1-2")
    join_lessons(None, host, world.lesson("H", THU, students=15), march(15))
    run = allocate_and_publish(world.term, method="exact", keeps_rooms=keeps_rooms)
    assert (rooms_of(host), rooms_of(large)) == ("2233", "33")
    assert not run.placements.filter(room=None).exists()


def test_a_run_counts_one_of_two_meetings_that_overlap(world, mat1):
    lesson = world.lesson("N", TUE)
    move(lesson, Dates.only(march(16)), world.r3, to_date=march(9))
    run = allocate_and_publish(world.term, method="exact")
    assert (len(booked(lesson)), booked(lesson)[1]) == (3, "9 10:00 R3")
    assert run.measures["term_hours"] == 2 * (4 + 2)


@pytest.mark.parametrize(("closed_from", "rooms"), [(8, "211"), (22, "222")])
def test_a_fresh_draft_is_published_though_an_outgrown_lesson_lacks_a_date(
    world, mat1, closed_from, rooms
):
    move(mat1, Dates.only(march(1)), start=time(14), end=time(16))
    for room in (world.r1, world.r2, world.r3):
        close(room, at(22 if room == world.r1 else closed_from), at(23), "evict")
    edit(mat1.groups[0], students=45)
    allocate_and_publish(world.term)
    assert rooms_of(mat1) == rooms
