import io

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction

from tests.support.clock import at, march
from tests.support.lived import move, read
from tests.support.world import MON, TUE, booked
from timetabling.models import (
    Attendance,
    Change,
    ClassGroup,
    Classroom,
    Cohort,
    Holiday,
    Lesson,
    Programme,
    Teacher,
    Visit,
)
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.lesson_dates import add_make_up
from timetabling.operations.recording import Recording
from timetabling.queries.attention import Attention
from timetabling.queries.odd_dates import Oddity
from timetabling.queries.scope import Dates

pytestmark = pytest.mark.django_db(transaction=True)  # A command closes its connection.


def audit(out=None):
    call_command("audit", stdout=(out := out or io.StringIO()))
    return out.getvalue().splitlines()


def test_a_sound_term_has_nothing_to_report(mat1):
    assert audit() == ["What is stored is consistent."]


@pytest.mark.parametrize(
    ("damage", "found"),
    [
        (
            "DELETE FROM timetabling_reservation WHERE meeting = '2027-03-08'",
            "should hold R1, 8 Mar 2027 (Mon 10:00–12:00), and holds nothing.",
        ),
        (
            "UPDATE timetabling_reservation SET end_time = end_time + '1 hour' "
            "WHERE meeting = '2027-03-08'",
            "should hold R1, 8 Mar 2027 (Mon 10:00–12:00), and holds R1, 8 Mar 2027 "
            "(Mon 10:00–13:00).",
        ),
        (
            "UPDATE timetabling_term SET last_date = '2027-03-20'",
            "should hold nothing, and holds R1, 22 Mar 2027 (Mon 10:00–12:00).",
        ),
    ],
)
def test_what_was_changed_behind_its_back_fails_the_audit_and_is_left_alone(mat1, damage, found):
    with connection.cursor() as cursor:
        cursor.execute(damage)
    stored, out = list(mat1.reservations.values()), io.StringIO()
    with pytest.raises(CommandError, match="inconsistent") as failure:
        audit(out)
    assert out.getvalue().splitlines() == [
        "Inconsistent (1)",
        f"  MAT1 A (lesson {mat1.pk}) {found}",
    ]
    assert (failure.value.returncode, list(mat1.reservations.values())) == (1, stored)


def test_clashes_misfits_and_odd_dates_are_warnings_that_home_shows_too(
    world, mat1, central_client
):
    teacher = Teacher.objects.create(name="Teacher 1")
    cohort = Cohort.objects.create(programme=Programme.objects.create(name="Maths"), year=1)
    online = world.lesson("MAT2", MON, "11:00", "13:00", is_online=True, weeks="2")
    other = world.lesson("MAT3", TUE, room=world.r2)
    teacher.classes.add(*mat1.groups, *online.groups)
    cohort.classes.add(*mat1.groups, *other.groups)
    move(other, Dates.only(march(16)), to_date=march(15))
    Holiday.objects.create(term=world.term, date=march(26))
    add_make_up(None, mat1, world.r1, (at(26, "08:00"), at(26, "09:00")))
    add_make_up(None, mat1, world.r1, (at(30, "08:00"), at(30, "09:00")))
    ClassGroup.objects.filter(lessons=other).update(students=61)
    details = [
        "R2 has 60 seats, and MAT3 A has 61 students.",
        "It meets on a holiday (26 Mar).",
        "It meets outside its term (30 Mar).",
        "Teacher 1 also has MAT1 A then (8 Mar).",
        "Maths, year 1 also has MAT1 A then (15 Mar).",
    ]
    lines = audit()
    assert [line.partition(": ")[2] for line in lines if line.startswith("  ")] == details
    assert lines[-1] == "What is stored is consistent."
    home = read(central_client, "home")
    assert [each for each in details if each in home] == details
    assert details[-1] in read(central_client, "clashes")


def test_a_secretary_is_warned_only_of_clashes_that_their_lessons_have_a_part_in(world, client):
    teacher = Teacher.objects.create(name="Teacher 1")
    for code, unit in (("CI1", world.informatics), ("MA1", world.mathematics)):
        teacher.classes.add(*world.lesson(code, department=unit).groups)
    for unit, is_warned in ((world.informatics, True), (world.history, False)):
        client.force_login(world.secretary(unit))
        assert ("Teacher 1 also has" in read(client, "home")) == is_warned
    Lesson.objects.filter(department=world.mathematics).update(is_withdrawn=True)
    assert audit() == ["What is stored is consistent."]


def test_twins_that_an_old_import_left_are_reported(world, central_client):
    world.room("LB-103"), world.room("lb 103")
    warning = "“LB-103” and “lb 103” may be one room."
    assert (audit()[1].strip(), warning in read(central_client, "home")) == (warning, True)


def test_meetings_at_a_time_when_somebody_is_away_are_warned_of(world, mat1, central_client):
    teacher = Teacher.objects.create(name="Teacher 1", unavailable="Mon 11:00-13:00|Tue")
    online = world.lesson("MAT2", MON, "08:00", "09:00", is_online=True, weeks="2")
    teacher.classes.add(*mat1.groups, *online.groups)
    ClassGroup.objects.filter(lessons=online).update(unavailable="Mon")
    for day in (1, 15):
        move(mat1, Dates.only(march(day)), to_date=march(day + 2))
    details = [
        "Teacher 1 is not available then (8 Mar, 22 Mar).",
        "MAT2 A is not available then (8 Mar).",
    ]
    assert [line.partition(": ")[2] for line in audit() if line.startswith("  ")] == details
    assert details[0] in read(central_client, "home")


def test_a_room_that_is_left_out_is_named_whatever_else_is_wrong(world, mat1):
    add_make_up(None, mat1, world.r2, (at(26, "08:00"), at(26, "09:00")))
    Classroom.objects.filter(pk=world.r2.pk).update(capacity=1)
    world.term.rooms_left_out.add(world.r1)
    lines = audit()
    heading = lines.index("Warning: Lessons in rooms that are left out of the term (1)")
    assert lines[heading + 1].endswith(": R1")


def test_a_term_that_has_begun_with_no_room_at_all_is_warned_of(world, clock):
    world.lesson("MAT1")
    assert audit() == ["What is stored is consistent."]
    clock.move_to(at(2))
    assert audit()[0] == "Warning: Lessons without a room (1)"


@pytest.mark.parametrize("is_host_dropped", [False, True])
def test_weeks_that_a_join_lost_in_the_first_release_are_reported(world, is_host_dropped):
    host = world.lesson("H", room=world.room("R1", 90), weeks="1-2")
    guest = world.lesson("G", room=world.room("R2"))
    with transaction.atomic():  # As that version stored it.
        recording = Recording(None, Change.Verb.JOIN)
        recording.watch(Lesson, [host.pk, guest.pk])
        Attendance.objects.create(lesson=host, group=guest.groups[0])
        Lesson.objects.filter(pk=guest.pk).update(is_withdrawn=True)
        guest.reservations.all().delete()
        recording.finish()
    Visit.objects.create(lesson=host, group=guest.groups[0], own_lesson=guest)
    Lesson.objects.filter(pk=host.pk).update(is_withdrawn=is_host_dropped)
    (lost,) = Attention(None).odd_dates()
    assert (lost.lesson, lost.oddity) == (guest.pk, Oddity.LOST)
    assert [each.day for each in lost.starts] == [1, 8] * is_host_dropped + [15, 22]
    if not is_host_dropped:
        split_lesson(None, host, guest.groups[0])
        join_lessons(None, host, guest)
        assert (Attention(None).odd_dates(), len(booked(guest))) == ([], 2)
