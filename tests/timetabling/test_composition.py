"""Changes to one lesson, in the orders in which one can spoil another."""

from datetime import time

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from tests.support.clock import at, march
from tests.support.files import edited, write_campus
from tests.support.lived import close, edit, move
from tests.support.world import MON, THU, TUE, booked, rooms_of, weekly
from timetabling.exchange.campus.reader import read_campus
from timetabling.models import Change, Institution, Lesson, SubstituteDay, Visit
from timetabling.operations import editing
from timetabling.operations.events import cancel_bookings
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.lesson_dates import add_make_up, cancel_dates
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.recording import Recording, operation
from timetabling.operations.series import rebook_term
from timetabling.operations.terms import add_holidays
from timetabling.operations.undo import undo_change
from timetabling.queries.audit import inconsistencies
from timetabling.queries.meetings import meetings_between
from timetabling.queries.scope import Dates


def test_until_a_join_starts_the_host_needs_seats_for_its_own_class_only(world, mat1, guest):
    join_lessons(None, mat1, guest, march(15))
    talk = close(world.r1, at(8), at(9), world.r3)
    cancel_bookings(None, talk, put_back=True)
    assert rooms_of(mat1) == "1122"
    with pytest.raises(ValidationError, match="R1 has 40 seats"):
        move(mat1, Dates.only(march(15)), world.r1)


def test_the_database_counts_the_classes_of_each_date(world, mat1):
    join_lessons(None, mat1, world.lesson("G", THU, weeks="1|3-4"), march(8))
    assert rooms_of(mat1) == "1222"
    assert mat1.reservations.filter(meeting=march(8)).update(classroom=world.r1) == 1
    with pytest.raises(IntegrityError, match="room_large_enough"), transaction.atomic():
        mat1.reservations.filter(meeting=march(15)).update(classroom=world.r1)


def test_a_join_seats_the_class_that_is_yet_to_leave(world, joint, guest):
    split_lesson(None, joint, world.e, march(22))
    join_lessons(None, joint, guest, march(15))
    assert rooms_of(joint) == "2233"


def test_the_copy_that_a_split_makes_has_the_lessons_weeks(world, joint):
    edit(joint, weeks="1-2")
    split_lesson(None, joint, world.e)
    assert booked(world.e.lessons.get()) == ["3 10:00 R1", "10 10:00 R1"]


def test_a_lesson_cannot_be_joined_before_its_class_has_come_to_it(world, mat1, joint):
    split_lesson(None, joint, world.e, march(15))
    for host, guest in [
        (mat1, world.e.lessons.get()),
        (world.e.lessons.get(), mat1),
        (mat1, joint),
    ]:
        with pytest.raises(ValidationError, match=r"E A leaves D A on 15 Mar"):
            join_lessons(None, host, guest)
    join_lessons(None, mat1, world.e.lessons.get(), march(15))
    assert rooms_of(mat1) == "1122"


def test_a_class_cannot_come_with_a_second_lesson_before_it_has_left(world, mat1, guest):
    second = world.lesson("G", TUE, room=world.r1)
    join_lessons(None, mat1, guest)
    split_lesson(None, mat1, guest.groups[0], march(15))
    with pytest.raises(ValidationError, match="G A leaves MAT1 A on 15 Mar"):
        join_lessons(None, mat1, second)


def test_a_split_does_not_start_later_than_was_asked(world, mat1, guest):
    middle = world.lesson("M", TUE, room=world.r1)
    group, middles = guest.groups[0], middle.groups[0]
    join_lessons(None, middle, guest)
    join_lessons(None, mat1, middle)
    split_lesson(None, mat1, middles, march(15))
    with pytest.raises(ValidationError, match="Choose that date or a later one"):
        split_lesson(None, mat1, group, march(8))


def test_a_guest_meets_in_its_own_week_once_that_is_no_holiday(world, mat1, guest):
    edit(mat1, weeks="1-3")
    holiday = add_holidays(None, world.term, {march(25): "Feast"}).change
    join_lessons(None, mat1, guest)
    undo_change(None, holiday)
    assert booked(guest) == ["25 10:00 R1"]


def test_a_new_day_does_not_repeat_a_meeting_held_before_the_terms_new_start(world, mat1, clock):
    clock.move_to(at(2))
    edit(world.term, first_date=march(3))
    move(mat1, day=THU)
    assert [each.start.day for each in meetings_between([mat1.pk], march(2), march(12))] == [11]


def test_the_same_files_leave_a_guest_joined_that_is_a_host_in_other_weeks(db, clock, tmp_path):
    files = edited("lessons", "Antiquity,,,,,", "Antiquity,,,,3-4,")
    campus = write_campus(tmp_path, **files)
    load_campus(None, read_campus(campus))
    algebra, antiquity, programming = (
        Lesson.objects.filter(classes__subject__code=code).order_by("day").first()
        for code in ("CM050", "HI101", "CI055")
    )
    join_lessons(None, algebra, programming)
    join_lessons(None, programming, antiquity)
    load_campus(None, read_campus(campus))
    assert list(Visit.objects.values_list("until", flat=True)) == [None, None]


def test_a_row_keeps_its_lesson_though_another_has_been_moved_to_its_time(db, clock, tmp_path):
    load_campus(None, read_campus(write_campus(tmp_path)))
    lecture, lab = Lesson.objects.filter(classes__subject__code="CI055").order_by("day")
    move(lecture, day=THU)
    move(lab, day=MON)
    files = edited("lessons", "Teacher 1,Computing,1,,", "Teacher 1,Computing,1,1-3,")
    load_campus(None, read_campus(write_campus(tmp_path, **files)))
    assert Lesson.objects.get(features__name="computers") == lab
    assert [Lesson.objects.get(pk=each.pk).day for each in (lecture, lab)] == [THU, MON]


def test_a_guest_that_needs_a_room_does_not_take_the_one_that_another_returns_to(world, mat1):
    roomless = world.lesson("F", THU, students=5)
    housed = world.lesson("G", THU, room=world.r1, students=5)
    for each in (roomless, housed):
        join_lessons(None, mat1, each)
    split_lesson(None, mat1, world.group("MAT1"))
    assert (rooms_of(housed), rooms_of(roomless)) == ("1111", "2222")


def test_a_guest_that_was_to_meet_no_more_gains_a_substitute_day(clock, world, mat1):
    guest = world.lesson("G", MON, "08:00", "09:00", room=world.r2)
    clock.move_to(at(8, "13:00"))
    join_lessons(None, mat1, guest)
    edit_calendar = Recording(None, Change.Verb.EDIT)
    world.term.substitute_days.create(date=march(9), follows=MON)
    operation(rebook_term)(edit_calendar, world.term.pk)
    assert booked(guest) == weekly([1, 8, 9], "08:00", "R2")


def test_a_new_time_zone_rebooks_what_is_ahead_on_the_new_clock(clock, world, mat1):
    clock.move_to(at(8, "10:30"))
    add_holidays(None, world.term, {march(8): "Holiday"})
    edit(Institution.current(), time_zone="America/Lima")
    assert (inconsistencies(), mat1.reservations.count()) == ([], 3)


def test_a_room_that_a_date_only_took_along_follows_the_next_new_room(world, mat1):
    move(mat1, Dates(march(22)), world.r2)
    move(mat1, Dates.only(march(22)), to_date=march(18))
    move(mat1, room=world.r3)
    assert rooms_of(mat1) == "3333"


def test_a_roomless_date_with_its_own_hours_does_not_refuse_a_room_for_the_series(world, mat1):
    lesson = world.lesson("N", TUE)
    move(lesson, Dates.only(march(9)), to_date=march(8))
    move(lesson, room=world.r1)
    assert booked(lesson) == weekly([2, 16, 23], "10:00", "R1")


def test_weeks_are_stored_in_one_spelling(world):
    lesson = world.lesson("N", weeks="1-3")
    assert edit(lesson, weeks="3|1|2").change is None


@pytest.mark.parametrize(
    ("hour", "rooms"), [(10, ["8 10:00 R3", "8 14:00 R2"]), (14, ["8 10:00 R1", "8 14:00 R3"])]
)
def test_a_time_picks_one_of_two_meetings_on_a_date(world, mat1, hour, rooms):
    add_make_up(None, mat1, world.r2, (at(8, "14:00"), at(8, "16:00")))
    chosen = Dates(march(8), march(8), time(hour))
    move(mat1, chosen, world.r3)
    assert booked(mat1)[1:3] == rooms
    cancel_dates(None, mat1, chosen)
    assert booked(mat1)[1:-2] == [each for each in rooms if "R3" not in each]


@pytest.mark.parametrize("second", [11, 14])
def test_a_second_substitute_day_does_not_take_the_first_one_s_changes(world, mat1, second):
    @operation
    def substitute(day):
        recording = Recording(None, Change.Verb.EDIT)
        editing.save_row(recording, row := SubstituteDay(term=world.term, date=day, follows=MON))
        editing.follow_through(recording, row)

    substitute(march(13))
    cancel_dates(None, mat1, Dates.only(march(13)))
    if second > 13:
        substitute(march(second))
    else:
        with pytest.raises(ValidationError, match="MAT1 A has met or been changed on one"):
            substitute(march(second))
    assert booked(mat1) == weekly([1, 8, *[second] * (second > 13), 15, 22], "10:00", "R1")


def test_a_move_does_not_drop_the_meeting_that_it_moves(world, mat1):
    move(mat1, Dates.only(march(22)), to_date=march(10))
    edit(mat1, last_date=march(16))
    with pytest.raises(ValidationError, match="outside the lesson's dates"):
        move(mat1, Dates.only(march(10)), to_date=march(19))
