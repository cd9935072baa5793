"""Joins, splits and undoing, in the orders in which one can spoil another."""

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from allocation.operations.publishing import roll_back
from tests.support.clock import ZONE, at, march
from tests.support.drafts import allocate_and_publish
from tests.support.files import edited, write_campus
from tests.support.importing import names
from tests.support.lived import close, edit, move, read
from tests.support.world import FRI, MON, THU, TUE, WED, booked, rooms_of, weekly
from timetabling.exchange.campus.reader import read_campus
from timetabling.models import Attendance, Change, Institution, Lesson, Notice, Visit
from timetabling.operations.classes import withdraw_lesson
from timetabling.operations.events import cancel_bookings
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.lesson_dates import add_make_up
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.recording import Recording, operation
from timetabling.operations.rehearsal import rehearse
from timetabling.operations.series import rebook_term
from timetabling.operations.terms import add_holidays
from timetabling.operations.undo import undo_change
from timetabling.queries.audit import inconsistencies
from timetabling.queries.meetings import meetings_between
from timetabling.queries.scope import Dates


@pytest.fixture
def guest(world, mat1):
    return world.lesson("G", THU, room=world.r1)


@pytest.fixture
def joint(world, mat1):
    """Two classes of 25 that came in one lesson."""
    lesson = world.lesson("D", WED, room=world.r2, students=25)
    world.e = world.group("E", 25)
    Attendance.objects.create(lesson=lesson, group=world.e)
    return Lesson.objects.get(pk=lesson.pk)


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


def test_a_new_day_does_not_repeat_a_meeting_held_before_the_terms_new_start(world, mat1, clock):
    clock.move_to(at(2))
    edit(world.term, first_date=march(3))
    move(mat1, day=THU)
    assert [each.start.day for each in meetings_between([mat1.pk], march(2), march(12))] == [11]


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
    assert rooms_of(mat1) == "222"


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


def test_rolling_back_takes_no_date_from_a_lesson_given_another_room_since(world, mat1):
    cancel_bookings(None, close(world.r1, at(8), at(9), "evict"))
    run = allocate_and_publish(world.term, keeps_rooms=True)
    move(mat1, room=world.r3)
    roll_back(None, run, accept_conflicts=True)
    assert rooms_of(mat1) == "3333"


def test_a_split_warns_of_the_make_up_lessons_that_the_class_will_miss(world, mat1, guest):
    join_lessons(None, mat1, guest)
    for day in (6, 20):
        add_make_up(None, mat1, world.r3, (at(day, "09:00"), at(day, "11:00")))
    outlook = rehearse(lambda: split_lesson(None, mat1, world.group("G"), march(15)))
    assert outlook.warnings == [
        "G A would miss the make-up lessons of MAT1 A (20 Mar).",
        "G A would no longer attend MAT1 A (15 Mar, 22 Mar).",
    ]


def test_a_guest_that_needs_a_room_does_not_take_the_one_that_another_returns_to(world, mat1):
    roomless = world.lesson("F", THU, students=5)
    housed = world.lesson("G", THU, room=world.r1, students=5)
    for each in (roomless, housed):
        join_lessons(None, mat1, each)
    split_lesson(None, mat1, world.group("MAT1"))
    assert (rooms_of(housed), rooms_of(roomless)) == ("1111", "2222")


def test_a_joint_lesson_has_the_title_of_its_own_subject(world, mat1):
    host = world.lesson("H", TUE, room=world.r3, title="Hosting")
    guest = world.lesson("G", THU, title="Guesting")
    guest.attendance.update(position=0)
    join_lessons(None, host, guest, march(15))
    assert {each.card.title for each in meetings_between([host.pk], march(1), march(31))} == {
        "Hosting"
    }


def test_a_guest_that_was_to_meet_no_more_gains_a_substitute_day(clock, world, mat1):
    guest = world.lesson("G", MON, "08:00", "09:00", room=world.r2)
    clock.move_to(at(8, "13:00"))
    join_lessons(None, mat1, guest)
    edit_calendar = Recording(None, Change.Verb.EDIT)
    world.term.substitute_days.create(date=march(9), follows=MON)
    operation(rebook_term)(edit_calendar, world.term.pk)
    assert booked(guest) == weekly([1, 8, 9], "08:00", "R2")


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


def test_search_gives_no_weekly_time_to_a_lesson_with_only_a_make_up_left(client, mat1, guest):
    add_make_up(None, guest, guest.room, (at(13, "09:00"), at(13, "11:00")))
    join_lessons(None, mat1, guest)
    page = read(client, "search", q="G A")
    assert "Sat 13 Mar, 09:00–11:00" in page
    assert "Thu" not in page


def test_a_new_time_zone_rebooks_what_is_ahead_on_the_new_clock(clock, world, mat1):
    clock.move_to(at(8, "10:30"))
    add_holidays(None, world.term, {march(8): "Holiday"})
    edit(Institution.current(), time_zone="America/Lima")
    assert (inconsistencies(), mat1.reservations.count()) == ([], 3)


def test_a_date_that_was_held_is_not_undone_once_the_calendar_has_dropped_it(clock, world, mat1):
    moved = move(mat1, Dates.only(march(1)), world.r2)
    clock.move_to(at(2))
    edit(world.term, first_date=march(2))
    with pytest.raises(ValidationError, match="the past stays"):
        undo_change(None, moved.change)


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


def test_undoing_a_split_names_the_lesson_that_goes(world, joint):
    split = split_lesson(None, joint, world.e)
    (told,) = rehearse(lambda: undo_change(None, split.change)).consequences
    assert told.name.startswith("E A")


def test_a_room_that_a_date_only_took_along_follows_the_next_new_room(world, mat1):
    move(mat1, Dates(march(22)), world.r2)
    move(mat1, Dates.only(march(22)), to_date=march(18))
    move(mat1, room=world.r3)
    assert rooms_of(mat1) == "3333"


def test_a_guests_guest_is_not_taken_along_in_weeks_that_are_not_its_own(world, mat1, guest):
    join_lessons(None, guest, world.lesson("E", FRI, weeks="1-2", students=5))
    edit(mat1, weeks="3-4")
    join_lessons(None, mat1, guest)
    assert [day for day, _room in attended(world.group("E"))] == [4, 11]
    edit(mat1, weeks="1")
    assert names(mat1.classes) == ["MAT1 A"]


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
