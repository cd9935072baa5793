"""Changes to a lesson and to its calendar compose, and each keeps its own date."""

from datetime import time
from itertools import permutations

import pytest
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse

from tests.support.clock import FIRST, LAST, at, march
from tests.support.jobs import confirm
from tests.support.lived import edit, move
from tests.support.world import THU, TUE, booked, rooms_of, weekly
from timetabling.models import Change, Holiday, Lesson
from timetabling.operations.lesson_dates import cancel_dates, restore_dates
from timetabling.operations.recording import Recording
from timetabling.operations.rehearsal import rehearse
from timetabling.operations.series import rebook
from timetabling.operations.terms import add_holidays
from timetabling.operations.undo import undo_change
from timetabling.queries.attention import Attention
from timetabling.queries.meetings import meetings_between
from timetabling.queries.scope import Dates


@pytest.fixture
def elsewhere(world, mat1):
    """Three of its four dates have changed only their room."""
    move(mat1, Dates(march(8), march(22)), world.r2)
    return mat1


def test_a_date_with_its_own_room_is_dropped_by_a_holiday_or_a_new_end(world, elsewhere):
    holiday = add_holidays(None, world.term, {march(8): "Feast"}).change
    edit(world.term, last_date=march(20))
    assert booked(elsewhere) == ["1 10:00 R1", "15 10:00 R2"]
    undo_change(None, holiday)
    edit(world.term, last_date=LAST)
    assert rooms_of(elsewhere) == "1222"


def test_it_follows_a_new_day_in_its_own_room_or_needs_attention(world, elsewhere):
    world.event("Talk", world.r2, 18)
    assert rehearse(lambda: move(elsewhere, day=THU)).warnings == [
        "MAT1 A would have no room (18 Mar)."
    ]
    move(elsewhere, day=THU)
    assert booked(elsewhere) == ["4 10:00 R1", "11 10:00 R2", "25 10:00 R2"]
    assert [each.start_time for each in Attention(None).roomless_dates()] == [at(18, "10:00")]


def test_editing_its_last_date_does_not_bring_a_waiting_move_forward(world, mat1, clock):
    clock.move_to(at(3))
    move(mat1, Dates(march(15)), world.r2, day=TUE)
    edit(mat1, last_date=march(20))
    assert booked(mat1) == ["1 10:00 R1", "8 10:00 R1", "16 10:00 R2"]


def test_a_new_day_adds_no_meeting_to_an_earlier_week_that_had_a_holiday(world, mat1):
    add_holidays(None, world.term, {march(1): "Feast"})
    move(mat1, Dates(march(15)), day=TUE)
    days = [each.start for each in meetings_between([mat1.pk], FIRST, LAST)]
    assert days == [at(day, "10:00") for day in (8, 16, 23)]


def test_changes_that_wait_give_the_same_dates_in_any_order(world, mat1):
    changes = [
        lambda: move(mat1, Dates(march(8)), world.r2, keeps_later_changes=True),
        lambda: move(mat1, Dates(march(22)), world.r3, keeps_later_changes=True),
        lambda: move(mat1, Dates(march(15)), day=TUE, keeps_later_changes=True),
        lambda: move(mat1, Dates.only(march(8)), start=time(8), end=time(9)),
    ]
    for order in permutations(changes):
        with transaction.atomic():
            for change in order:
                change()
            assert booked(mat1) == ["1 10:00 R1", "8 08:00 R2", "16 10:00 R2", "23 10:00 R3"]
            transaction.set_rollback(True)


def test_the_form_keeps_a_later_change_unless_told_to_replace_it(world, mat1, central_client):
    move(mat1, Dates(march(22)), world.r3)
    address = reverse("lesson-move", args=[mat1.pk]) + "?scope=from&date=2027-03-08"
    confirm(central_client, address, room=world.r2.pk)
    assert rooms_of(mat1) == "1223"
    confirm(central_client, address, room=world.r2.pk, replaces="on")
    assert rooms_of(mat1) == "1222"


@pytest.mark.parametrize(
    ("old", "new", "days"), [(0, THU, [1, 8, 18, 25]), (THU, 0, [4, 11, 15, 22])]
)
def test_a_new_day_in_mid_week_neither_doubles_nor_drops_that_week(world, clock, old, new, days):
    lesson = world.lesson("MAT1", old, room=world.room("R1"))
    clock.move_to(at(10))
    move(lesson, day=new)
    assert booked(lesson) == weekly(days, "10:00", "R1")


def test_a_date_moved_because_of_a_holiday_outlives_it(world, mat1):
    move(mat1, Dates.only(march(8)), to_date=march(12))
    Holiday.objects.create(term=world.term, date=march(15))
    add_holidays(None, world.term, {march(8): "Feast"})
    assert booked(mat1) == weekly([1, 12, 22], "10:00", "R1")


def test_a_postponed_date_cannot_be_restored_into_the_past(world, mat1, clock):
    move(mat1, Dates.only(march(8)), to_date=march(12))
    clock.move_to(at(10))
    with pytest.raises(ValidationError, match="already passed"):
        restore_dates(None, mat1, Dates.only(march(12)))
    cancel_dates(None, mat1, Dates.only(march(12)))
    restore_dates(None, mat1, Dates.only(march(12)))
    assert booked(mat1) == weekly([1, 12, 15, 22], "10:00", "R1")


def test_undo_takes_back_one_waiting_change_and_leaves_another(world, mat1):
    first = move(mat1, Dates(march(8)), world.r2).change
    move(mat1, Dates(march(15)), day=TUE)
    undo_change(None, first)
    assert booked(mat1) == weekly([1, 8, 16, 23], "10:00", "R1")


def test_a_program_may_still_write_the_fields_and_rebook_from_a_date(world, mat1):
    Lesson.objects.update(room=world.r2)
    rebook(Recording(None, Change.Verb.MOVE), [mat1.pk], since=at(15), new_room=True)
    assert rooms_of(mat1) == "1122"


def test_going_online_can_be_undone(world, mat1):
    undo_change(None, edit(mat1, is_online=True, room=None).change)
    assert rooms_of(mat1) == "1111"


def test_a_week_whose_meeting_was_held_gets_no_other_though_its_day_became_a_holiday(
    world, mat1, clock
):
    clock.move_to(at(1, "11:00"))
    add_holidays(None, world.term, {march(1): "Feast"})
    move(mat1, day=THU)
    days = [each.start for each in meetings_between([mat1.pk], FIRST, LAST)]
    assert days == [at(day, "10:00") for day in (1, 11, 18, 25)]
