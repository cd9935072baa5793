"""Undoing a change after others have followed it, or the calendar has changed."""

import pytest
from django.core.exceptions import ValidationError

from tests.support.clock import at, march
from tests.support.lived import edit, move
from tests.support.world import TUE, booked, rooms_of
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.rehearsal import rehearse
from timetabling.operations.undo import undo_change
from timetabling.queries.audit import inconsistencies
from timetabling.queries.meetings import meetings_between
from timetabling.queries.scope import Dates


def test_a_join_is_not_redone_once_the_guest_has_joined_another(world, mat1, guest, joint):
    undone = undo_change(None, join_lessons(None, mat1, guest, march(15)).change).change
    later = join_lessons(None, joint, guest, march(15)).change
    with pytest.raises(ValidationError, match="Undo the later change first"):
        undo_change(None, undone)
    undo_change(None, later)
    undo_change(None, undone)
    assert (rooms_of(mat1), rooms_of(guest), rooms_of(joint)) == ("1122", "11", "2222")


def test_a_split_that_is_redone_keeps_its_date(world, joint):
    split = split_lesson(None, joint, world.e, march(15)).change
    undo_change(None, undo_change(None, split).change)
    meetings = meetings_between([world.e.lessons.get().pk], march(1), march(27))
    assert [(each.start.day, each.room.name) for each in meetings] == [(17, "R1"), (24, "R1")]
    assert not list(inconsistencies())


def test_a_dates_new_time_can_be_undone_after_it_has_changed_rooms(world, mat1):
    retiming = move(mat1, Dates.only(march(8)), day=TUE).change
    move(mat1, Dates.only(march(9)), world.r2)
    undo_change(None, retiming)
    assert booked(mat1)[1] == "8 10:00 R2"


def test_a_longer_term_can_be_undone_and_redone_though_a_new_date_lacks_its_room(world, mat1):
    world.event("Talk", world.r1, 29)
    longer = edit(world.term, last_date=march(31)).change
    undo_change(None, undo_change(None, longer).change)
    (meeting,) = meetings_between([mat1.pk], march(29), march(31))
    assert meeting.standing == "no-room"


def test_a_date_that_was_held_is_not_undone_once_the_calendar_has_dropped_it(clock, world, mat1):
    moved = move(mat1, Dates.only(march(1)), world.r2)
    clock.move_to(at(2))
    edit(world.term, first_date=march(2))
    with pytest.raises(ValidationError, match="the past stays"):
        undo_change(None, moved.change)


def test_undoing_a_split_names_the_lesson_that_goes(world, joint):
    split = split_lesson(None, joint, world.e)
    (told,) = rehearse(lambda: undo_change(None, split.change)).consequences
    assert told.name.startswith("E A")
