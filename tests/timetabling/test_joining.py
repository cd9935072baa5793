"""Joining loses nothing, applies from a date, and is undone by a split."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from allocation.queries.results import result_rows
from tests.support.clock import at, march
from tests.support.jobs import confirm
from tests.support.lived import close, edit, move, read
from tests.support.world import THU, booked, rooms_of, weekly
from timetabling.models import Attendance, Lesson, Teacher
from timetabling.operations.classes import withdraw_lesson
from timetabling.operations.events import cancel_bookings
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.terms import add_holidays
from timetabling.operations.undo import undo_change
from timetabling.queries.attention import Attention
from timetabling.queries.audit import inconsistencies
from timetabling.queries.people import teachers_of
from timetabling.queries.scope import Dates


@pytest.fixture
def pair(world):
    """H meets on Mondays in weeks 1-2, and G on Thursdays in weeks 1-4 with its own teacher."""
    world.r1, world.r2, world.r3 = (world.room(f"R{n}", s) for n, s in enumerate((40, 40, 100), 1))
    host = world.lesson("H", room=world.r1, weeks="1-2")
    guest = world.lesson("G", THU, room=world.r2, weeks="1-4")
    world.teacher = Teacher.objects.create(name="Teacher 1")
    guest.teachers.add(world.teacher)
    return host, guest


def dates(client, kind, row):
    table = client.get(reverse(f"{kind}-table", args=[row.pk, "csv"]), {"date": march(10)})
    rows = [line.split(",") for line in table.content.decode().splitlines()[1:]]
    return [f"{int(row[0][-2:])} {row[3]} {row[5]}" for row in rows]


def test_the_guest_keeps_its_teacher_and_its_other_weeks(world, pair, client):
    host, guest = pair
    group = guest.groups[0]
    join_lessons(None, host, guest)
    expected = ["1 H A + G A R3", "8 H A + G A R3", "18 G A R2", "25 G A R2"]
    assert dates(client, "class", group) == dates(client, "teacher", world.teacher) == expected
    assert teachers_of(host) == [world.teacher]
    split_lesson(None, host, group)
    assert dates(client, "class", group) == [f"{day} G A R2" for day in (4, 11, 18, 25)]
    assert (teachers_of(host), Lesson.objects.count()) == ([], 2)


def test_it_applies_from_its_date_and_the_past_keeps_its_company(
    world, pair, central_client, clock
):
    host, guest = pair
    hosts, guests = host.groups[0], guest.groups[0]
    address = reverse("lesson-join", args=[host.pk])
    confirm(central_client, address, other=guest.pk, date="2027-03-08")
    assert dates(central_client, "class", hosts) == ["1 H A R1", "8 H A + G A R3"]
    assert Attention(None).misfits == {}
    clock.move_to(at(9))
    split_lesson(None, host, guests)
    expected = ["4 G A R2", "8 H A + G A R3", "18 G A R2", "25 G A R2"]
    assert (dates(central_client, "class", guests), inconsistencies()) == (expected, [])


def test_a_guest_of_fewer_weeks_is_not_sent_to_the_hosts_others(world, pair, client):
    guest, host = pair
    group = guest.groups[0]
    join_lessons(None, host, guest)
    assert dates(client, "class", group) == ["4 G A + H A R3", "11 G A + H A R3"]


def test_a_class_that_came_joint_leaves_from_a_date_and_is_seated_until_then(world, pair, client):
    _host, joint = pair
    move(joint, room=world.r3)
    leaver = Attendance.objects.create(lesson=joint, group=world.group("K")).group
    split_lesson(None, joint, leaver, march(15))
    assert dates(client, "class", leaver) == [
        *("4 G A + K A R3", "11 G A + K A R3", "18 K A R1", "25 K A R1")
    ]
    assert "Next: Thu 4 Mar, 10:00–12:00 · R3" in read(client, "search", q="K A")
    with pytest.raises(ValidationError, match="cannot seat the classes that attend G A then"):
        move(joint, room=world.r2)
    move(joint, Dates(march(15)), world.r2)
    assert rooms_of(joint) == "3322"


def test_undoing_a_join_later_leaves_the_weeks_that_were_spent_together(world, pair, client, clock):
    host, guest = pair
    group = guest.groups[0]
    change = join_lessons(None, host, guest).change
    clock.move_to(at(2))
    undo_change(None, change)
    assert dates(client, "class", group) == [
        "1 H A + G A R3",
        *(f"{d} G A R2" for d in (11, 18, 25)),
    ]
    assert (rooms_of(host), inconsistencies()) == ("31", [])


def test_lessons_with_no_week_in_common_are_not_joined(world, pair):
    host, guest = pair
    with pytest.raises(ValidationError, match="no week in common"):
        join_lessons(None, host, guest, march(15))


def test_an_export_and_search_say_which_weeks_are_joint(world, pair, client):
    def exported():
        return {(r.day, r.room): r.other_dates for r in result_rows(world.term) if r.subject == "G"}

    host, guest = pair
    Lesson.objects.filter(pk=host.pk).update(weeks="")
    move(host, room=world.r3)
    join_lessons(None, host, guest, march(15))
    assert exported() == {
        (THU, "R2"): "2027-03-18 -|2027-03-25 -",
        (0, "R3"): "2027-03-01 -|2027-03-08 -",
    }
    found = read(client, "search", q="G A")
    assert ("Only on 15 Mar, 22 Mar" in found, "Only on 4 Mar, 11 Mar" in found) == (True, True)
    split_lesson(None, host, guest.groups[0], march(22))
    assert exported() == {(THU, "R2"): "2027-03-15 10:00-12:00 R3|2027-03-18 -"}


@pytest.mark.parametrize(
    ("change", "first_week"),
    [
        (lambda host: withdraw_lesson(None, host), "4 G A R2"),
        (lambda host: edit(host, last_date=march(1)), "1 H A + G A R3"),
        (lambda host: edit(host, weeks="1"), "1 H A + G A R3"),
    ],
)
def test_a_guest_meets_on_its_own_in_the_weeks_that_its_host_gives_up(
    world, pair, client, change, first_week
):
    host, guest = pair
    group = guest.groups[0]
    join_lessons(None, host, guest)
    joined, undone = dates(client, "class", group), change(host).change
    assert dates(client, "class", group) == [first_week, *(f"{d} G A R2" for d in (11, 18, 25))]
    undo_change(None, undone)
    assert (dates(client, "class", group), inconsistencies()) == (joined, [])


def test_a_join_does_not_reach_a_meeting_that_began_before_its_day_became_a_holiday(
    world, pair, clock
):
    host, guest = pair
    clock.move_to(at(1, "11:00"))
    add_holidays(None, world.term, {march(1): "Feast"})
    join_lessons(None, host, guest)
    assert booked(guest) == weekly([4, 18, 25], "10:00", "R2")


def test_a_date_that_a_closure_cancelled_comes_back_for_the_class_that_has_left_too(world, pair):
    host, guest = pair
    join_lessons(None, host, guest)
    closure = close(world.r3, at(8), at(9), "cancel")
    split_lesson(None, host, guest.groups[0])
    assert booked(guest) == weekly([4, 18, 25], "10:00", "R2")
    cancel_bookings(None, closure, put_back=True)
    assert (rooms_of(host), rooms_of(guest)) == ("33", "2222")
