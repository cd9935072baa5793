"""Lessons whose remaining meetings are at more than one time: what a run claims, it books."""

from contextlib import suppress
from datetime import time
from functools import partial
from random import Random

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from allocation.models import Run, Share
from allocation.offline import solve_campus
from allocation.operations import sharing
from allocation.operations.draft_editing import edit_draft
from allocation.operations.publishing import publish, roll_back
from allocation.problems.from_database import term_problem
from allocation.queries.drafts import difference_counts
from allocation.queries.results import result_rows
from allocation.solver.control import Control
from allocation.solver.problem import Problem
from tests.support.clock import at, march
from tests.support.drafts import allocate_and_publish, draft
from tests.support.lived import close, move, read
from tests.support.world import MON, THU, TUE, WED, booked, rooms_of
from timetabling.exchange.campus.reader import read_campus
from timetabling.management.base import write_campus
from timetabling.models import ClassGroup, Reservation
from timetabling.operations.lesson_dates import cancel_dates
from timetabling.queries.audit import inconsistencies
from timetabling.queries.campus_tables import campus_tables
from timetabling.queries.scope import Dates

LATER = {"start": time(14), "end": time(16)}
QUICK = {"iterations": 4000}


def hours_booked():
    rows = Reservation.objects.exclude(lesson=None)
    return sum((each.end_time - each.start_time).seconds for each in rows) / 3600


@pytest.fixture
def thursdays(world):
    """It has the large room, on two Wednesdays and then two Thursdays."""
    lesson = world.lesson("C", WED, room=world.room("L", 90), students=50)
    move(lesson, Dates(march(15)), day=THU)
    return lesson


@pytest.fixture
def split(world, thursdays):
    """The smaller room suits it better, but is closed on one of the Thursdays."""
    close(world.room("M", 50), at(25), at(26))
    return thursdays


@pytest.fixture
def periods(world):
    for hour in (10, 11):
        world.term.periods.create(name=hour, start=time(hour), end=time(hour + 1))


@pytest.mark.parametrize("method", ["auto", "exact", "one-room", "hungarian", "cap-a", "buildings"])
def test_a_lesson_that_loses_one_time_keeps_the_other(world, thursdays, method):
    rival = world.lesson("D", WED, students=10, weeks="1-3")
    run = allocate_and_publish(world.term, method=method)
    assert (booked(thursdays), rooms_of(rival)) == (["18 10:00 L", "25 10:00 L"], "LLL")
    assert run.measures["term_hours"] == hours_booked() == 10
    assert (run.measures["lessons"], run.measures["placed"], inconsistencies()) == (2, 1, [])


def test_a_date_with_its_own_hours_counts_from_the_database_and_from_an_export(world, tmp_path):
    lesson = world.lesson("C", WED, room=world.room("L", 90), students=50)
    move(lesson, Dates.only(march(10)), **LATER)
    world.lesson("D", WED, students=10)
    write_campus(tmp_path / "full", campus_tables(world.term, with_bookings=True))
    rows, offline = solve_campus(read_campus(tmp_path / "full"), "auto", Control())
    run = draft(world.term, "auto")
    assert [(each.room, each.other_dates) for each in rows] == [
        ("", "2027-03-10 14:00-16:00 L"),
        ("L", ""),
    ]
    assert list(result_rows(world.term, run)) == rows
    assert vars(offline.measures) == pytest.approx(run.measures)
    publish(None, run)
    assert (run.measures["term_student_hours"], booked(lesson)) == (180, ["10 14:00 L"])
    assert (run.measures["term_hours"], hours_booked(), inconsistencies()) == (10, 10, [])


def test_a_lesson_counts_once_and_its_parts_keep_together(world, split):
    run = allocate_and_publish(world.term, method="auto")
    counted = ("lessons", "placed", "lesson_hours", "term_hours", "extra_rooms")
    assert ([run.measures[name] for name in counted], rooms_of(split)) == ([1, 1, 2, 8, 0], "LLLL")
    assert [run.report["departments"][0][name] for name in counted[:2]] == [1, 1]


def test_each_part_is_shown_published_and_rolled_back(world, split, central_client):
    world.lesson("Vast", WED, students=90, weeks="1-2")
    run = draft(world.term, "auto")
    assert difference_counts(run) == {"gains": 1, "moves": 1, "loses": 0, "stays": 0, "unplaced": 0}
    assert "M 50 seats Thu 10:00–12:00 · L" in read(central_client, "run", run.pk, show="moves")
    publish(None, run)
    assert (rooms_of(split), run.measures["term_hours"], hours_booked()) == ("MMLL", 12, 12)
    roll_back(None, run)
    assert (rooms_of(split), inconsistencies()) == ("LLLL", [])


def test_keeping_moves_only_the_part_that_must(world, thursdays, central_client):
    world.room("M", 50)
    world.lesson("Vast", THU, students=90, weeks="3-4")
    run = draft(world.term, "auto", keeps_rooms=True)
    rows = central_client.get(reverse("run-compare", args=[run.pk])).context["rows"]
    assert ([room.name for room in rows[0][1]], rows[0][2]) == (["M", "L"], "Thu 10:00–12:00")
    publish(None, run)
    assert (rooms_of(thursdays), run.measures["moved"]) == ("LLMM", 1)


def test_a_draft_holds_when_another_time_has_come_to_prevail(world, split, clock):
    world.lesson("Vast", WED, students=90, weeks="1-2")
    run = draft(world.term, "auto")
    clock.move_to(at(5))
    publish(None, run)
    assert rooms_of(split) == "LMLL"


def test_a_part_that_stays_around_a_closure_is_no_conflict(world, split):
    close(split.room, at(18), at(19), "evict")
    allocate_and_publish(world.term, method="auto")
    assert booked(split) == ["3 10:00 M", "10 10:00 M", "18 10:00 M", "25 10:00 L"]


@pytest.mark.parametrize(("room", "rooms"), [("X", "XXXX"), ("M", "MMLL"), ("", "")])
def test_in_an_edited_draft_other_times_follow_if_they_can(world, split, room, rooms):
    world.room("X", 200)
    run = draft(world.term, "auto")
    edit_draft(None, run, split.pk, room)
    run.refresh_from_db()
    publish(None, run)
    assert (rooms_of(split), run.measures["term_hours"]) == (rooms, hours_booked())


def test_a_draft_without_parts_still_publishes(world, split):
    run = draft(world.term)
    edit_draft(None, run, split.pk, "M")
    run.parts.all().delete()
    publish(None, run)
    assert rooms_of(split) == "MMML"


def test_a_shared_run_returns_each_parts_room(world, split):
    vast = world.lesson("Vast", WED, students=90, weeks="1-2")
    source = term_problem(run := Run(term=world.term, method="auto", weights={}))
    share = Share(result=sharing._solved(run, source, {split.pk, vast.pk}, Control()))
    assert sharing._merged(run, Problem(source.inputs), source, [share]).rooms == ["M", "L", "L"]


def test_the_timetabler_gives_a_new_time_to_the_prevailing_part_alone(world, thursdays, periods):
    world.term.periods.update(days="Tue")
    run = allocate_and_publish(world.term, method="timetable", **QUICK)
    assert booked(thursdays) == [f"{day} 10:00 L" for day in (2, 9, 18, 25)]
    assert (run.measures["term_hours"], run.measures["lessons"], inconsistencies()) == (8, 1, [])


def test_the_timetabler_counts_moved_and_cancelled_dates_as_they_are(world, periods):
    lesson = world.lesson("C", MON, room=world.room("L"))
    move(lesson, Dates.only(march(8)), **LATER)
    cancel_dates(None, lesson, Dates.only(march(15)))
    world.term.periods.update(days="Tue")
    run = allocate_and_publish(world.term, method="timetable", **QUICK)
    assert booked(lesson) == ["2 10:00 L", "8 14:00 L", "23 10:00 L"]
    assert (run.measures["term_hours"], inconsistencies()) == (6, [])


def test_a_repair_leaves_other_times_where_they_are(world, thursdays, periods):
    world.term.periods.update(days="Tue|Wed")
    rival = world.lesson("D", WED, weeks="1-2")
    ClassGroup.objects.filter(subject__code="D").update(has_fixed_times=True)
    run = allocate_and_publish(world.term, method="repair", keeps_rooms=True)
    assert booked(thursdays) == [f"{day} 10:00 L" for day in (2, 9, 18, 25)]
    assert (rooms_of(rival), run.measures["term_hours"]) == ("LL", hours_booked())


@pytest.mark.parametrize("method", ["auto", "timetable"])
@pytest.mark.parametrize("seed", range(8))
def test_whatever_has_moved_a_run_books_what_it_claims(world, periods, seed, method, tmp_path):
    pick, days = Random(seed).choice, (MON, TUE, WED)
    rooms = [world.room("S", 30), world.room("L", 90)]
    for number in range(7):
        size, weeks = pick([20, 30, 60]), pick(["", "", "1-3"])
        lesson = world.lesson(f"C{number}", day := pick(days), students=size, weeks=weeks)
        for change in (
            partial(move, lesson, room=pick(rooms)),
            partial(move, lesson, Dates(march(pick([8, 15, 22]))), day=pick(days)),
            partial(move, lesson, Dates(march(pick([10, 17]))), **LATER),
            partial(
                move, lesson, Dates.only(march(1 + day)), **pick([LATER, {"to_date": march(6)}])
            ),
        ):
            with suppress(ValidationError):
                pick([change, change, lambda: None])()
    write_campus(tmp_path / "full", campus_tables(world.term, with_bookings=True))
    run = allocate_and_publish(world.term, method=method, **QUICK)
    assert run.parts.exists()
    assert (hours_booked(), inconsistencies()) == (run.measures["term_hours"], [])
    if method == "auto":
        _rows, offline = solve_campus(read_campus(tmp_path / "full"), method, Control(**QUICK))
        assert offline.measures.term_hours == hours_booked()
