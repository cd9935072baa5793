"""A run may always leave things as they are, even where some of a lesson's dates have no room."""

from datetime import time

import pytest

from allocation.operations.draft_editing import edit_draft
from allocation.operations.publishing import Overtaken, publish, roll_back
from allocation.queries.drafts import difference_counts
from allocation.queries.results import result_rows
from allocation.queries.workbench import Workbench
from tests.support.clock import at, march
from tests.support.drafts import draft
from tests.support.lived import close, edit, move, read
from tests.support.world import booked, rooms_of
from timetabling.operations.displacing import put_back
from timetabling.operations.events import cancel_bookings
from timetabling.operations.joining import join_lessons
from timetabling.operations.lesson_dates import add_make_up
from timetabling.queries.audit import inconsistencies
from timetabling.queries.scope import Dates

EVERY_KIND = [
    ("auto", {}),
    ("auto", {"keeps_rooms": True}),
    ("exact", {}),
    ("buildings", {}),
    ("repair", {"keeps_rooms": True}),
    ("timetable", {"only_untimed": True}),
    ("timetable", {}),
]


@pytest.fixture
def lesson(world):
    world.term.periods.create(name="M1", start=time(10), end=time(12), days="Mon")
    return world.lesson("A", room=world.room("R1", 40), students=35)


@pytest.fixture
def other(world, lesson):
    return world.lesson("B", room=world.room("R2", 50), students=30)


@pytest.fixture
def closure(lesson):
    return close(lesson.room, at(15), at(16), "evict")


def solved(world, method="auto", **options):
    return draft(world.term, method, iterations=2000, **options)


@pytest.mark.parametrize(("method", "options"), EVERY_KIND)
def test_one_closed_date_costs_nobody_a_room(world, lesson, other, closure, method, options):
    world.term.classes.update(has_fixed_times=True)
    run = solved(world, method, **options)
    assert (run.measures["term_hours"], run.measures["placed"]) == (14, 1)
    publish(None, run)
    assert len(booked(lesson)) + len(booked(other)) == 7
    assert not inconsistencies()


def test_a_pin_holds_despite_a_closed_date(world, lesson, closure):
    edit(lesson, pinned_room=lesson.room)
    world.room("R2", 50)
    late = world.lesson("B", weeks="4")
    publish(None, solved(world, keeps_rooms=True))
    assert (rooms_of(lesson), rooms_of(late)) == ("111", "2")


@pytest.mark.parametrize("method", ["auto", "hungarian"])
def test_moving_few_houses_only_the_closed_date(world, lesson, closure, method):
    world.room("R2", 50)
    run = solved(world, method, keeps_rooms=True)
    (row,) = result_rows(world.term, run)
    assert (row.room, row.other_dates) == ("R1", "2027-03-15 10:00-12:00 R2")
    publish(None, run)
    assert rooms_of(lesson) == "1121"
    roll_back(None, run)
    assert rooms_of(lesson) == "111"


def test_a_free_hand_gives_all_dates_one_room(world, lesson, closure):
    world.room("R2", 50)
    run = solved(world)
    (row,) = result_rows(world.term, run)
    assert (row.room, row.other_dates) == ("R2", "")
    publish(None, run)
    assert rooms_of(lesson) == "2222"


def test_a_lesson_keeps_two_rooms_where_neither_is_free_throughout(world, lesson):
    second = world.room("R2", 50)
    move(lesson, Dates(march(22)), second)
    close(lesson.room, at(22), at(23))
    early = world.lesson("B", room=second, students=45, weeks="1-3")
    run = solved(world)
    assert (run.measures["term_hours"], difference_counts(run)["stays"]) == (14, 2)
    publish(None, run)
    assert (rooms_of(lesson), rooms_of(early)) == ("1112", "222")


def test_a_draft_names_the_date_that_stays_without(world, lesson, other, closure, central_client):
    run = solved(world, keeps_rooms=True)
    counts, bench = difference_counts(run), Workbench(run)
    assert [counts[each] for each in ("gains", "loses", "unplaced")] == [0, 0, 1]
    assert bench.measures(bench.published())["term_hours"] == 14
    assert bench.drafted(run).tolist() == bench.published().tolist()
    assert [row.other_dates for row in result_rows(world.term, run)] == [
        "2027-03-15 10:00-12:00",
        "",
    ]
    assert "15 Mar" in read(central_client, "run", run.pk)
    repair = solved(world, "repair", keeps_rooms=True)
    assert "Without a room 1" in read(central_client, "run", repair.pk)


def test_a_room_chosen_in_a_draft_takes_the_closed_date_too(world, lesson, closure):
    run = solved(world, keeps_rooms=True)
    world.room("R2", 50)
    edit_draft(None, run, lesson.pk, "R2")
    publish(None, run)
    assert rooms_of(lesson) == "2222"


def test_a_date_that_was_put_back_since_the_draft_is_not_taken_away(world, lesson, closure):
    run = solved(world, keeps_rooms=True)
    closure.reservations.all().delete()
    put_back(None, closure)
    with pytest.raises(Overtaken, match="changed by hand since"):
        publish(None, run)
    publish(None, run, accept_conflicts=True)
    assert rooms_of(lesson) == "1111"


def test_a_timetabler_s_draft_counts_who_loses_a_room(world, lesson, central_client):
    edit(lesson.groups[0], students=90)
    run = solved(world, "buildings")
    assert "Lose their room: 1." in read(central_client, "run", run.pk)


@pytest.mark.parametrize(("until", "after"), [(16, "2112"), (23, "211")])
@pytest.mark.parametrize("keeps_rooms", [False, True])
def test_dates_before_a_join_need_only_seat_those_who_come(world, keeps_rooms, until, after):
    small, large = world.room("R1", 30), world.room("R2", 60)
    host, guest = world.lesson("A", room=large, students=20), world.lesson("B", 1, students=25)
    move(guest, room=small)
    join_lessons(None, host, guest, march(22))
    close(large, at(8), at(until), "evict")
    run = solved(world, keeps_rooms=keeps_rooms)
    publish(None, run)
    assert (rooms_of(host), rooms_of(guest)) == (after, "111")
    assert run.measures["term_hours_wanted"] - run.measures["term_hours"] == 2 * (4 - len(after))


def test_a_date_that_falls_on_its_own_make_up_lesson_is_no_conflict(world):
    lesson, small, large = world.lesson("A"), world.room("R1", 50), world.room("R2", 90)
    add_make_up(None, lesson, large, (at(8, "09:00"), at(8, "11:00")))
    publish(None, solved(world))
    assert (rooms_of(lesson), lesson.reservations.earliest("start_time").classroom) == (
        "1211",
        small,
    )


def said_and_done(world, run):
    (row,) = result_rows(world.term, run)
    counts = difference_counts(run)
    return row.room, row.other_dates, counts["moves"], counts["loses"]


@pytest.mark.parametrize("spare", ["R2", ""])
@pytest.mark.parametrize("is_edited", [False, True])
def test_a_draft_leaves_the_same_dates_alone_when_others_have_gone_by(
    world, clock, lesson, spare, is_edited
):
    if spare:
        world.room(spare, 50)
    close(lesson.room, at(1), at(16), "evict")
    run = solved(world, keeps_rooms=True)
    clock.move_to(at(10))
    if is_edited:
        edit_draft(None, run, lesson.pk, spare)
    said = spare, "2027-03-22 10:00-12:00 R1", 0, 0
    assert said_and_done(world, run) == said
    publish(None, run)
    assert rooms_of(lesson) == spare[1:] + "1"
    assert said_and_done(world, run) == said


@pytest.mark.parametrize(("method", "options"), EVERY_KIND)
def test_a_draft_takes_no_room_from_dates_put_back_since(
    world, clock, lesson, other, method, options
):
    world.term.classes.update(has_fixed_times=True)
    edit(other, pinned_room=other.room)
    works = close(lesson.room, at(8), at(23), "evict")
    run = solved(world, method, **options)
    clock.shift(60)
    cancel_bookings(None, works)
    put_back(None, works)
    publish(None, run, accept_conflicts=True)
    assert (rooms_of(lesson), rooms_of(other)) == ("1111", "2222")


def test_moving_few_stops_at_a_lesson_that_has_been_put_back(world, clock, lesson):
    world.room("R2", 50)
    works = close(lesson.room, at(8), at(23), "evict")
    run = solved(world, keeps_rooms=True)
    clock.shift(60)
    cancel_bookings(None, works)
    put_back(None, works)
    with pytest.raises(Overtaken, match="changed by hand"):
        publish(None, run)
    publish(None, run, accept_conflicts=True)
    assert rooms_of(lesson) == "1111"
