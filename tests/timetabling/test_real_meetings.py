"""Whatever shows a room or a time shows the one that is booked."""

import csv
import io

import pytest
from django.urls import reverse

from accounts.tokens import issue_token
from allocation.queries.results import result_rows
from tests.support.clock import at, march
from tests.support.drafts import allocate_and_publish, draft, rooms_in
from tests.support.jobs import confirm
from tests.support.lived import close, move, read
from tests.support.world import TUE, booked, rooms_of
from timetabling.models import ClassGroup, Lesson
from timetabling.operations import classes
from timetabling.operations.lesson_dates import add_make_up, cancel_dates
from timetabling.queries.attention import Attention
from timetabling.queries.campus_tables import campus_tables
from timetabling.queries.scope import Dates


@pytest.fixture
def rehoused(world, mat1, clock):
    clock.move_to(at(2))
    close(world.r1, at(3), at(28), world.r2)
    return mat1


def api(client, world, path, **query):
    headers = {"Authorization": f"Bearer {issue_token(world.central, 'test')}"}
    return client.get(f"/api/v1/{path}", query, headers=headers).json()


def test_a_lesson_rehoused_for_the_rest_of_term_is_announced_there(world, rehoused, client):
    assert "Mon 10:00–12:00 R2 Main" in read(client, "search", q="MAT1")
    assert "Mon 10:00–12:00 · R2 Main" in read(client, "lesson", rehoused.pk)
    assert "R1" not in read(client, "class", rehoused.groups[0].pk, date="2027-03-08")


def test_every_export_and_the_api_give_the_room_that_it_is_in(world, rehoused, central_client):
    assert [(row.room, row.other_dates) for row in result_rows(world.term)] == [("R2", "")]
    table = central_client.get(reverse("term-table", args=[world.term.pk, "csv"]))
    (row,) = csv.DictReader(io.StringIO(table.content.decode("utf-8-sig")))
    (lessons,) = (t for t in campus_tables(world.term, with_bookings=True) if t.name == "lessons")
    assert (row["room"], lessons.rows[0][lessons.header.index("current_room")]) == ("R2", "R2")
    assert api(central_client, world, f"lessons/{rehoused.pk}")["room"] == world.r2.pk
    listed = [api(central_client, world, "lessons", room=r.pk) for r in (world.r1, world.r2)]
    assert [each["count"] for each in listed] == [0, 1]


def test_it_can_be_moved_again_pinned_and_flagged_where_it_is(world, rehoused, central_client):
    ClassGroup.objects.update(students=50)
    assert Attention(world.central).misfits == {}
    ClassGroup.objects.update(students=70)
    assert "R2 has 60 seats, and MAT1 A has 70 students." in read(central_client, "home")
    classes.set_pin(None, rehoused, is_pinned=True)
    assert Lesson.objects.get().pinned_room == world.r2
    address = reverse("lesson-move", args=[rehoused.pk])
    confirm(central_client, address, scope="from", date="2027-03-08", room=world.r3.pk)
    assert rooms_of(rehoused) == "1333"


def test_a_run_knows_where_it_is_and_leaves_it_there(world, rehoused):
    rival = world.lesson("MAT2", students=50)
    run = allocate_and_publish(world.term, method="auto", keeps_rooms=True)
    assert (rooms_in(run), run.measures["moved"]) == ({"MAT1": "R2", "MAT2": "R3"}, 0)
    assert (rooms_of(rehoused), rooms_of(rival)) == ("1222", "333")


def test_a_run_that_keeps_rooms_keeps_a_change_that_waits_and_any_other_replaces_it(world, mat1):
    move(mat1, Dates(march(22)), world.r3)
    allocate_and_publish(world.term, method="auto", keeps_rooms=True)
    assert rooms_of(mat1) == "1113"
    allocate_and_publish(world.term)
    assert rooms_of(mat1) == "1111"


def test_a_run_moves_a_meeting_at_another_time_too_and_so_frees_its_room(world, mat1):
    move(mat1, room=world.r3)
    move(mat1, Dates(march(22)), day=TUE)
    world.lesson("Big", TUE, students=90, weeks="4")
    assert rooms_in(draft(world.term))["Big"] == "R3"
    allocate_and_publish(world.term)
    assert booked(mat1) == ["1 10:00 R1", "8 10:00 R1", "15 10:00 R1", "23 10:00 R1"]


def test_one_value_for_the_term_is_marked_if_some_dates_differ(world, mat1, client):
    move(mat1, Dates.only(march(8)), world.r3)
    (row,) = result_rows(world.term)
    assert (row.room, row.other_dates) == ("R1", "2027-03-08 10:00-12:00 R3")
    assert api(client, world, f"lessons/{mat1.pk}")["other_dates"] == ["2027-03-08"]


def test_search_leads_with_the_next_real_meeting_and_marks_what_differs(world, mat1, client):
    cancel_dates(None, mat1, Dates.only(march(1)))
    move(mat1, Dates.only(march(8)), world.r2)
    add_make_up(None, mat1, world.r3, (at(13, "08:00"), at(13, "10:00")))
    assert (
        "Mon 10:00–12:00 R1 Main Mon 1 Mar, 10:00–12:00 Cancelled "
        "Next: Mon 8 Mar, 10:00–12:00 · R2 Moved Sat 13 Mar, 08:00–10:00 · R3 Make-up"
    ) in read(client, "search", q="MAT1")


def test_a_change_that_waits_shows_as_coming(world, mat1, client, clock):
    move(mat1, Dates(march(8)), world.r2, day=TUE)
    assert (
        "Mon 10:00–12:00 R1 Main Next: Mon 1 Mar, 10:00–12:00 · R1 From 9 Mar Tue 10:00–12:00 · R2"
    ) in read(client, "search", q="MAT1")
    clock.move_to(at(2))
    assert "Tue 10:00–12:00 R2 Main Next: Tue 9 Mar" in read(client, "search", q="MAT1")


def test_the_room_that_a_lesson_left_says_where_it_went(world, mat1, client, clock):
    move(mat1, Dates.only(march(8)), world.r2)
    cancel_dates(None, mat1, Dates.only(march(15)))
    move(mat1, Dates.only(march(22)), to_date=march(24))
    for day, remark in ((8, "Moved to R2"), (15, "Cancelled"), (22, "Moved to R1, 24 Mar, 10:00")):
        assert f"MAT1 A {remark}" in read(client, "room", world.r1.pk, date=march(day))
        sheet = read(client, "door-sheets", room=world.r1.pk, date=march(day), compact=1)
        assert f"MAT1 A {remark}" in sheet
    clock.move_to(at(15, "09:00"))
    assert "10:00–12:00 MAT1 A Cancelled R1" in read(client, "lobby", world.building.pk)


def test_a_date_that_moved_and_was_cancelled_says_so_in_both_places(world, mat1, client, clock):
    move(mat1, Dates.only(march(1)), world.r2, to_date=march(24))
    cancel_dates(None, mat1, Dates.only(march(24)))
    for room, day, is_shown in ((world.r1, 1, True), (world.r2, 1, False), (world.r2, 24, True)):
        assert ("MAT1 A Cancelled" in read(client, "room", room.pk, date=march(day))) == is_shown
    clock.move_to(at(24, "09:00"))
    assert "10:00–12:00 MAT1 A Cancelled R2" in read(client, "lobby", world.building.pk)


def test_a_room_that_it_has_lost_on_most_dates_does_not_stand_for_the_term(world, mat1):
    close(world.r1, at(2), at(28), "evict")
    (row,) = result_rows(world.term)
    assert (row.room, row.reason, row.other_dates) == (
        *("", "Most of its remaining dates have lost their room.", "2027-03-01 10:00-12:00 R1"),
    )
    allocate_and_publish(world.term, method="auto", keeps_rooms=True)
    assert rooms_of(mat1) == "1222"


def test_a_date_stops_being_moved_when_a_run_brings_its_series_there(world, mat1, client):
    move(mat1, room=world.r3)
    move(mat1, Dates.only(march(8)), world.r1)
    allocate_and_publish(world.term)
    assert (rooms_of(mat1), mat1.date_changes.count()) == ("1111", 0)


def test_search_gives_the_real_room_of_a_meeting_that_has_begun(client, clock, world, mat1):
    other = world.lesson("BIO", room=world.r2)
    close(world.r1, at(8), at(9), world.r3)
    cancel_dates(None, other, Dates.only(march(8)))
    clock.move_to(at(8, "10:02"))
    assert "Now: Mon 8 Mar, 10:00–12:00 · R3 Moved Next: Mon 15" in read(client, "search", q="MAT1")
    assert "Now: Mon 8 Mar, 10:00–12:00 Cancelled" in read(client, "search", q="BIO")
    clock.move_to(at(8, "12:00"))
    assert "Now" not in read(client, "search", q="MAT1")
