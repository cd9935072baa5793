from datetime import time

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from tests.support.clock import at, march
from tests.support.world import FRI, MON, TUE, WED, booked, rooms_of, weekly
from timetabling.models import Change, ClassGroup, Cohort, Lesson, Notice, Programme, Teacher
from timetabling.operations import classes, joining
from timetabling.operations.events import cancel_bookings
from timetabling.operations.lesson_dates import add_make_up, cancel_dates, restore_dates
from timetabling.operations.moves import Move, NeedsConsent, move_lessons, swap_moves
from timetabling.operations.rehearsal import rehearse
from timetabling.queries.scope import Dates

MONDAYS = [1, 8, 15, 22]
ALWAYS = Dates()


@pytest.fixture
def lesson(world):
    world.a, world.b, world.c = map(world.room, "ABC")
    world.me = world.secretary(world.informatics)
    return world.lesson("CI055", room=world.a)


def move(world, lesson, dates=ALWAYS, room=None, **changes):
    return move_lessons(world.me, [Move(lesson.pk, room and room.pk, **changes)], dates)


@pytest.mark.parametrize(
    ("dates", "rooms"),
    [
        (Dates.only(march(8)), "ABAA"),
        (Dates(march(8), march(16)), "ABBA"),
        (Dates(march(9)), "AABB"),
        (ALWAYS, "BBBB"),
    ],
)
def test_a_move_covers_exactly_its_dates(world, lesson, dates, rooms):
    move(world, lesson, dates, world.b)
    assert rooms_of(lesson) == rooms


def test_a_single_date_can_go_to_any_other_day_and_time(world, lesson):
    move(world, lesson, Dates.only(march(8)), to_date=march(18), start=time(22), end=time(0))
    assert booked(lesson) == ["1 10:00 A", "15 10:00 A", "18 22:00 A", "22 10:00 A"]


def test_a_new_room_does_not_bring_forward_a_later_change_of_time(world, lesson):
    move(world, lesson, Dates(march(15)), day=TUE)
    move(world, lesson, ALWAYS, world.b)
    assert booked(lesson) == weekly([1, 8], "10:00", "B") + weekly([16, 23], "10:00", "B")


def test_an_earlier_move_overtakes_a_later_one(world, lesson):
    move(world, lesson, Dates(march(15)), world.b)
    move(world, lesson, Dates(march(8)), world.c)
    assert rooms_of(lesson) == "ACCC"


def test_case_6_cancelled_and_moved_dates_survive_a_move_of_the_series(world, lesson):
    cancel_dates(world.me, lesson, Dates.only(march(8)))
    move(world, lesson, Dates.only(march(15)), world.c)
    move(world, lesson, ALWAYS, world.b, day=WED)
    assert booked(lesson) == ["3 10:00 B", "17 10:00 C", "24 10:00 B"]


def test_case_7_the_past_stays_and_nobody_hears_of_it(world, lesson, clock):
    neighbour = world.lesson("CM041", room=world.b, department=world.mathematics)
    world.secretary(world.mathematics)
    clock.move_to(at(10))
    move_lessons(world.central, [Move(lesson.pk, world.c.pk)], Dates(march(1)))
    assert (rooms_of(lesson), rooms_of(neighbour)) == ("AACC", "BBBB")
    notice = Notice.objects.get()
    assert (notice.user, notice.body.splitlines()[0]) == (
        world.me,
        "CI055 A moves from A, Mon 10:00–12:00 to C, Mon 10:00–12:00 (15 Mar, 22 Mar).",
    )


def test_case_8_a_skipped_date_can_rejoin_once_its_conflict_has_gone(world, lesson):
    unplaced, event = world.lesson("CI056"), world.event("Congress", world.b, 8)
    with pytest.raises(ValidationError, match="B is taken on 8 Mar 2027 at 10:00 by Congress"):
        move(world, unplaced, ALWAYS, world.b)
    move(world, unplaced, ALWAYS, world.b, around_taken_dates=True)
    assert booked(unplaced) == weekly([1, 15, 22], "10:00", "B")
    with pytest.raises(ValidationError, match="by Congress"):
        restore_dates(world.me, unplaced, Dates.only(march(8)))
    cancel_bookings(None, event)
    restore_dates(world.me, unplaced, Dates.only(march(8)))
    assert booked(unplaced) == weekly(MONDAYS, "10:00", "B")


def test_a_near_miss_keeps_the_old_room_on_the_dates_that_are_taken(world, lesson):
    world.event("Congress", world.b, 8)
    move(world, lesson, ALWAYS, world.b, around_taken_dates=True)
    assert rooms_of(lesson) == "BABB"


def test_case_2_two_lessons_swap_with_no_third_room_or_nothing_changes(world, lesson):
    other = world.lesson("CI056", start="11:00", end="13:00", room=world.b)
    event = world.event("Lunch", world.a, 22, "12:00", "13:00")
    with pytest.raises(ValidationError, match="by Lunch"):
        move_lessons(world.me, swap_moves(lesson, other, ALWAYS), ALWAYS)
    assert (rooms_of(lesson), rooms_of(other), Change.objects.count()) == ("AAAA", "BBBB", 0)
    cancel_bookings(None, event)
    move_lessons(world.me, swap_moves(lesson, other, ALWAYS), ALWAYS)
    assert (rooms_of(lesson), rooms_of(other)) == ("BBBB", "AAAA")


def test_case_4_an_online_lesson_frees_its_room_and_cannot_be_moved(world, lesson):
    lesson.is_online = True
    classes.save_lesson(world.me, lesson)
    assert booked(lesson) == []
    with pytest.raises(ValidationError, match="online"):
        move(world, lesson, ALWAYS, world.b)


@pytest.mark.parametrize(
    ("dates", "changes", "sentence"),
    [
        (Dates.only(march(9)), {}, "does not meet then"),
        (Dates.only(march(8)), {"to_date": march(1).replace(month=1)}, "already passed"),
        (ALWAYS, {"to_date": march(9)}, "Only a single date"),
        (ALWAYS, {"start": time(9)}, "both the start and the end"),
        (ALWAYS, {"start": time(9), "end": time(8)}, "after the start"),
        (Dates.only(march(8)), {"to_date": march(15)}, "is taken on 15 Mar"),
    ],
)
def test_an_impossible_move_gets_a_sentence(world, lesson, dates, changes, sentence):
    with pytest.raises(ValidationError, match=sentence):
        move(world, lesson, dates, **changes)


def test_a_secretary_moves_only_their_lessons_and_only_into_open_rooms(world, lesson):
    theirs = world.lesson("CM041", TUE, department=world.mathematics)
    with pytest.raises(NeedsConsent, match="another department"):
        move(world, theirs, ALWAYS, world.b)
    with pytest.raises(NeedsConsent, match="not open to Informatics"):
        move(world, lesson, ALWAYS, world.room("M", owner=world.mathematics))
    with pytest.raises(PermissionDenied):
        cancel_dates(world.me, theirs, ALWAYS)
    move_lessons(world.secretary(world.sciences), [Move(theirs.pk, world.b.pk)], ALWAYS)
    assert rooms_of(theirs) == "BBBB"


def test_an_outgrown_lesson_can_change_its_time_in_its_room(world, lesson):
    ClassGroup.objects.update(students=500)
    move(world, lesson, day=FRI)
    assert booked(lesson) == weekly([5, 12, 19, 26], "10:00", "A")


def test_a_make_up_lesson_is_added_moved_and_cancelled(world, lesson):
    add_make_up(world.me, lesson, world.b, (at(6, "09:00"), at(6, "11:00")))
    extra = lesson.reservations.get(meeting=None).pk
    move(world, lesson, Dates.only(march(6)), world.c)
    assert (rooms_of(lesson), lesson.reservations.get(meeting=None).pk) == ("ACAAA", extra)
    cancel_dates(world.me, lesson, Dates.only(march(6)))
    assert rooms_of(lesson) == "AAAA"


def test_a_pin_follows_its_lesson(world, lesson):
    classes.set_pin(world.me, lesson, is_pinned=True)
    move(world, lesson, ALWAYS, world.b)
    assert Lesson.objects.get().pinned_room == world.b


def test_a_rehearsal_changes_nothing_and_warns_only_of_new_clashes(world, lesson):
    teacher = Teacher.objects.create(name="Teacher 1")
    cohort = Cohort.objects.create(programme=Programme.objects.create(name="Computing"), year=1)
    world.lesson("CI056", TUE).groups[0].teachers.add(teacher)
    world.lesson("CI057", TUE, weeks="2").groups[0].cohorts.add(cohort)
    world.lesson("CI058", MON).groups[0].cohorts.add(cohort)
    lesson.groups[0].teachers.add(teacher)
    lesson.groups[0].cohorts.add(cohort)
    assert rehearse(lambda: move(world, lesson, ALWAYS, world.b)).warnings == []
    assert rehearse(lambda: move(world, lesson, day=TUE)).warnings == [
        "Computing, year 1 would have CI055 A and CI057 A at the same time (9 Mar).",
        "Teacher 1 would have CI055 A and CI056 A at the same time (2 Mar, 9 Mar, 16 Mar, 23 Mar).",
    ]
    assert (booked(lesson), Change.objects.count()) == (weekly(MONDAYS, "10:00", "A"), 0)


def test_joining_finds_a_room_for_all_and_splitting_finds_one_for_the_leaver(world, lesson):
    guest = world.lesson("CI056", room=world.b)
    with pytest.raises(ValidationError, match="No free room suits"):
        joining.join_lessons(world.me, lesson, guest)
    world.room("H", 60)
    joining.join_lessons(world.me, lesson, guest)
    lesson = Lesson.objects.active().get()
    assert (lesson.label, rooms_of(lesson), booked(guest)) == ("CI055 A + CI056 A", "HHHH", [])

    cancel_dates(world.me, lesson, Dates.only(march(8)))
    joining.split_lesson(world.me, lesson, guest.groups[0])
    stayer, leaver = Lesson.objects.active().order_by("pk")
    assert [(each.label, rooms_of(each)) for each in (stayer, leaver)] == [
        ("CI055 A", "HHH"),
        ("CI056 A", "BBB"),
    ]


def test_a_meeting_that_has_begun_is_said_to_have(world, clock):
    lesson = world.lesson("X", room=world.room("R"))
    clock.move_to(at(8, "11:00"))
    with pytest.raises(ValidationError, match="has begun"):
        cancel_dates(None, lesson, Dates.only(march(8)))
    with pytest.raises(ValidationError, match="does not meet then"):
        cancel_dates(None, lesson, Dates.only(march(9)))
