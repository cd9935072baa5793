"""A guest whose lesson, or whose host, loses weeks or is withdrawn; and what is shown of it."""

import pytest
from django.core.exceptions import ValidationError

from tests.support.clock import ZONE, at, march
from tests.support.importing import names
from tests.support.lived import close, edit, move, read
from tests.support.world import FRI, THU, TUE, WED, booked, rooms_of, weekly
from timetabling.models import Lesson, Notice
from timetabling.operations.classes import withdraw_lesson
from timetabling.operations.events import cancel_bookings
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.lesson_dates import add_make_up
from timetabling.operations.rehearsal import rehearse
from timetabling.operations.terms import add_holidays
from timetabling.operations.undo import undo_change
from timetabling.queries.audit import inconsistencies
from timetabling.queries.meetings import meetings_between
from timetabling.queries.scope import Dates


def attended(group):
    """The days of March on which a class has a lesson, with its room."""
    meetings = meetings_between([each.pk for each in Lesson.objects.all()], march(1), march(31))
    return [
        (each.start.astimezone(ZONE).day, each.room and each.room.name)
        for each in meetings
        if str(group) in each.card.names
    ]


def test_a_guest_stops_coming_after_its_own_last_date(world, mat1, guest):
    join_lessons(None, mat1, guest, march(8))
    edit(guest, last_date=march(19))
    assert attended(world.group("G")) == [(4, "R1"), (8, "R2"), (15, "R2")]
    assert rooms_of(mat1) == "1222"


def test_a_guest_that_loses_weeks_loses_them_at_its_hosts_host_too(world, mat1, guest):
    hall = world.lesson("H", TUE, room=world.r3)
    join_lessons(None, mat1, guest, march(8))
    join_lessons(None, hall, mat1, march(15))
    edit(guest, weeks="1-3")
    assert attended(world.group("G")) == [(4, "R1"), (8, "R2"), (16, "R3")]


@pytest.mark.parametrize("split_waits", [False, True])
def test_a_withdrawn_guest_leaves_its_host_and_stays_withdrawn(world, mat1, guest, split_waits):
    join_lessons(None, mat1, guest, march(8))
    if split_waits:
        split_lesson(None, mat1, world.group("G"), march(22))
    withdrawal = withdraw_lesson(None, guest)
    assert attended(world.group("G")) == []
    undo_change(None, withdrawal.change)
    last = (25, "R1") if split_waits else (22, "R2")
    assert attended(world.group("G")) == [(4, "R1"), (8, "R2"), (15, "R2"), last]
    withdraw_lesson(None, guest)
    edit(mat1, last_date=march(10))
    assert attended(world.group("G")) == []
    assert Lesson.objects.get(pk=guest.pk).is_withdrawn


def test_a_withdrawn_host_frees_a_guest_whose_split_waits(world, mat1, guest):
    join_lessons(None, mat1, guest, march(8))
    split_lesson(None, mat1, world.group("G"), march(22))
    withdraw_lesson(None, mat1)
    assert booked(guest) == weekly([4, 11, 18, 25], "10:00", "R1")


def test_a_freed_guest_changes_room_only_from_the_week_that_it_is_back(world, mat1, guest):
    join_lessons(None, mat1, guest, march(15))
    world.event("Talk", world.r1, 25)
    edit(mat1, last_date=march(16))
    assert booked(guest) == ["4 10:00 R1", "11 10:00 R1", "25 10:00 R2"]


def test_a_host_that_moves_past_its_last_date_frees_its_guest_that_week(world, mat1, guest):
    edit(mat1, last_date=march(23))
    join_lessons(None, mat1, guest)
    move(mat1, day=WED)
    assert attended(world.group("G")) == [(3, "R2"), (10, "R2"), (17, "R2"), (25, "R1")]


def test_a_class_split_from_a_guest_that_is_yet_to_return_meets_once_a_week(world, mat1, joint):
    join_lessons(None, mat1, joint)
    split_lesson(None, mat1, world.group("MAT1"), march(22))
    split_lesson(None, joint, world.e)
    assert [day for day, _room in attended(world.e)] == [1, 8, 15, 24]
    assert inconsistencies() == []


def test_the_secretary_of_a_guests_department_is_told_of_changes(world, mat1):
    guest = world.lesson("G", THU, room=world.r1, department=world.mathematics)
    join_lessons(None, mat1, guest)
    theirs = world.secretary(world.mathematics)
    move(mat1, Dates.only(march(8)), world.r3)
    assert "R3" in Notice.objects.get(user=theirs).body


def test_a_guests_page_names_its_host(client, mat1, guest):
    join_lessons(None, mat1, guest, march(15))
    assert "Joined to MAT1 A + G A" in read(client, "lesson", guest.pk)


def test_a_split_warns_of_the_make_up_lessons_that_the_class_will_miss(world, mat1, guest):
    join_lessons(None, mat1, guest)
    for day in (6, 20):
        add_make_up(None, mat1, world.r3, (at(day, "09:00"), at(day, "11:00")))
    outlook = rehearse(lambda: split_lesson(None, mat1, world.group("G"), march(15)))
    assert outlook.warnings == [
        "G A would miss the make-up lessons of MAT1 A (20 Mar).",
        "G A would no longer attend MAT1 A (15 Mar, 22 Mar).",
    ]


def test_a_joint_lesson_has_the_title_of_its_own_subject(world, mat1):
    host = world.lesson("H", TUE, room=world.r3, title="Hosting")
    guest = world.lesson("G", THU, title="Guesting")
    guest.attendance.update(position=0)
    join_lessons(None, host, guest, march(15))
    assert {each.card.title for each in meetings_between([host.pk], march(1), march(31))} == {
        "Hosting"
    }


def test_search_gives_no_weekly_time_to_a_lesson_with_only_a_make_up_left(client, mat1, guest):
    add_make_up(None, guest, guest.room, (at(13, "09:00"), at(13, "11:00")))
    join_lessons(None, mat1, guest)
    page = read(client, "search", q="G A")
    assert "Sat 13 Mar, 09:00–11:00" in page
    assert "Thu" not in page


@pytest.mark.parametrize(("host_weeks", "comes"), [("", False), ("1-2", True)])
def test_a_guest_comes_to_later_make_ups_only_if_its_host_ends_with_it(
    world, mat1, host_weeks, comes
):
    edit(mat1, weeks=host_weeks)
    join_lessons(None, mat1, world.lesson("G", THU, weeks="1-2"))
    for day in (6, 27):
        add_make_up(None, mat1, world.r3, (at(day, "09:00"), at(day, "11:00")))
    assert [day for day, _room in attended(world.group("G"))] == [1, 6, 8, *[27] * comes]


def test_a_preview_names_only_the_classes_of_each_date(world, mat1, guest):
    join_lessons(None, mat1, guest, march(15))
    outlook = rehearse(lambda: move(mat1, room=world.r3))
    assert [(each.name, each.dates) for each in outlook.consequences] == [
        ("MAT1 A", "1 Mar, 8 Mar"),
        ("MAT1 A + G A", "15 Mar, 22 Mar"),
    ]


def test_a_guests_guest_is_not_taken_along_in_weeks_that_are_not_its_own(world, mat1, guest):
    join_lessons(None, guest, world.lesson("E", FRI, weeks="1-2", students=5))
    edit(mat1, weeks="3-4")
    join_lessons(None, mat1, guest)
    assert [day for day, _room in attended(world.group("E"))] == [4, 11]
    edit(mat1, weeks="1")
    assert names(mat1.classes) == ["MAT1 A"]


@pytest.mark.parametrize("dropped_by", ["a join", "a holiday"])
def test_putting_back_reaches_a_date_that_does_not_meet_just_then(world, mat1, guest, dropped_by):
    works = close(world.r1, at(18), at(19), "cancel")
    if dropped_by == "a join":
        dropping = join_lessons(None, mat1, guest, march(8))
    else:
        dropping = add_holidays(None, world.term, {march(18): "Feast"})
    cancel_bookings(None, works, put_back=True)
    undo_change(None, dropping.change)
    assert booked(guest) == weekly([4, 11, 18, 25], "10:00", "R1")


def test_a_split_is_refused_once_a_later_week_has_been_held_early(clock, world, joint):
    move(joint, Dates.only(march(24)), to_date=march(4))
    clock.move_to(at(5))
    with pytest.raises(ValidationError, match="week of 22 Mar 2027 has been held early"):
        split_lesson(None, joint, world.e, march(8))


def test_a_host_s_last_week_is_the_last_of_its_weeks_before_its_last_date(world, mat1, guest):
    edit(mat1, weeks="1|2|4", last_date=march(17))
    join_lessons(None, mat1, guest)
    with pytest.raises(ValidationError, match="R1"):
        add_make_up(None, mat1, world.r1, (at(24, "08:00"), at(24, "09:00")))


def test_a_guests_guest_with_no_week_at_a_host_leaves_it_with_that_guest(world):
    hall = world.room("Hall", 200)
    host, guest = (world.lesson(code, day, room=hall) for day, code in enumerate("HG"))
    early = world.lesson("E", 2, room=hall, weeks="1-2")
    join_lessons(None, guest, early)
    join_lessons(None, host, guest, march(22))
    edit(guest, last_date=march(20))
    assert [str(each) for each in host.classes.all()] == ["H A"]
