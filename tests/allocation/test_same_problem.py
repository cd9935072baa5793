"""A full export of a term that is lived in is that term, to the solver and to `load`."""

from collections import defaultdict
from datetime import time

import pytest
from django.core.management import call_command

from allocation.models import Run
from allocation.offline import solve_campus
from allocation.problems.from_database import term_problem
from allocation.problems.from_files import campus_inputs
from allocation.queries.results import result_rows
from allocation.solver.control import Control
from allocation.solver.problem import Problem
from tests.support.clock import at, march
from tests.support.drafts import draft, rooms_in
from tests.support.lived import close, move
from tests.support.world import FRI, THU, TUE, WED, set_the_zone
from timetabling.exchange.campus.reader import read_campus
from timetabling.management.base import write_campus
from timetabling.models import Reservation, Term
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.lesson_dates import add_make_up, cancel_dates
from timetabling.operations.loading.campus import load_campus
from timetabling.queries.audit import inconsistencies
from timetabling.queries.campus_tables import campus_tables
from timetabling.queries.scope import Dates

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(params=["before the term", "in mid-term"])
def export(request, world, clock, tmp_path):
    a, b, c = (world.room(name, 100) for name in "ABC")
    lessons = [world.lesson(f"S{day}", day, room=a) for day in range(5)]
    guest = world.lesson("G", THU, "14:00", "16:00", room=b)
    host = world.lesson("H", FRI, "14:00", "16:00", room=b, weeks="1-3")
    world.lesson("Over", WED, room=c, weeks="1")
    move(lessons[0], Dates.only(march(15)), b)
    move(lessons[1], Dates(march(22)), c, day=WED, start=time(8), end=time(9))
    move(lessons[2], Dates.only(march(17)), to_date=march(20))
    cancel_dates(None, lessons[3], Dates.only(march(18)))
    add_make_up(None, lessons[3], c, (at(16, "08:00"), at(16, "09:00")))
    close(a, at(12), at(13), "evict")
    join_lessons(None, host, guest, march(8))
    if request.param == "in mid-term":
        clock.move_to(at(9, "11:00"))
        move(world.lesson("Late", TUE), room=b)
    write_campus(tmp_path / "export", campus_tables(world.term, with_bookings=True))
    return tmp_path / "export"


def needs_and_blocks(inputs, since_day):
    blocks = defaultdict(int)
    for each in inputs.blocks:  # Bits count two to a day, from the term's first.
        if dates := each.slot.dates >> 2 * since_day:
            blocks[each.room, each.slot.start, each.slot.end] |= dates
    needs = {(each.label, each.day, each.slot) for each in inputs.lessons if each.slot.dates}
    return needs, dict(blocks)


def test_files_and_database_need_and_block_the_same_dates(world, export):
    stored = term_problem(Run(term=world.term, method="auto", weights={}))
    since_day = 9 if stored.since else 0
    of_files, _records = campus_inputs(read_campus(export))
    needs, blocks = needs_and_blocks(of_files, since_day)
    assert (needs, blocks) == needs_and_blocks(stored.inputs, since_day)
    assert {("A", 0, 1440), ("C", 480, 540)} <= blocks.keys()
    assert (("B", 600, 720) in blocks) == (not stored.since)  # Later, that room prevails.
    assert {("S1 A", WED, 480), ("S2 A", 5, 600)} <= {(*each[:2], each[2].start) for each in needs}


def state():
    held = Reservation.objects.values_list("classroom__name", "start_time", "end_time", "meeting")
    return sorted(map(repr, held)), campus_tables(Term.objects.get(), with_bookings=True)


def test_it_loads_back_whole_and_loading_it_over_itself_changes_no_date(export):
    before = state()
    load_campus(None, read_campus(export))
    assert state() == before
    call_command("flush", interactive=False)
    set_the_zone()
    load_campus(None, read_campus(export))
    assert (state(), inconsistencies()) == (before, [])


@pytest.mark.parametrize("keeps_rooms", [False, True])
@pytest.mark.parametrize("story", ["join", "split", "some weeks", "another room"])
def test_solving_an_export_gives_the_draft_s_rows(world, tmp_path, story, keeps_rooms):
    small, large = world.room("S", 50), world.room("L", 100)
    host = world.lesson("G", TUE, room=small, students=50)
    weeks = "3-4" if story == "some weeks" else ""
    guest = world.lesson("H", THU, students=15, weeks=weeks)
    if story == "another room":
        move(host, Dates(march(22)), large)
    else:
        join_lessons(None, host, guest, march(15) if story == "join" else None)
    if story == "split":
        split_lesson(None, host, guest.groups[0], march(22))
        move(host, Dates(march(22)), small)
    else:
        world.lesson("K", TUE, students=90, weeks="1-2")
    write_campus(tmp_path / "full", campus_tables(world.term, with_bookings=True))
    campus = read_campus(tmp_path / "full")
    current = {row.position: row.current_room for row in campus.rows if keeps_rooms}
    rows, offline = solve_campus(campus, "exact", Control(), current)
    run = draft(world.term, "exact", keeps_rooms=keeps_rooms)
    assert rows == list(result_rows(world.term, run))
    assert vars(offline.measures) == pytest.approx(run.measures)
    if story == "join":
        assert [(row.subject, row.room, row.other_dates) for row in rows if row.day == TUE] == [
            *((code, "S", "2027-03-16 10:00-12:00 L|2027-03-23 10:00-12:00 L") for code in "GH"),
            ("K", "L", ""),
        ]


def test_a_guest_s_students_count_only_on_the_dates_when_they_come(world, tmp_path):
    small, large = world.room("R1", 45), world.room("R2", 80)
    host = world.lesson("A", room=large, students=20)
    guest = world.lesson("B", room=small, students=45)
    world.lesson("C", students=50)
    join_lessons(None, host, guest, march(22))
    write_campus(tmp_path / "export", campus_tables(world.term, with_bookings=True))
    run = draft(world.term, "auto", iterations=1000)
    assert rooms_in(run).items() >= {"B": "R1", "C": "R2"}.items()
    assert run.measures["term_student_hours"] == 2 * (4 * 50 + 3 * 45)
    problem = Problem(campus_inputs(read_campus(tmp_path / "export"))[0])
    assert sorted(problem.term_hours * problem.attending) == [2 * (4 * 20 + 45), 270, 400]


def test_a_lesson_that_is_over_draws_no_other_to_its_room(world, clock, tmp_path):
    small, large = world.room("S", 32), world.room("L", 40)
    world.lesson("X", TUE, room=large, weeks="1", pinned_room=large)
    world.lesson("X", THU, room=large)
    world.lesson("Y", WED, weeks="1")
    world.lesson("Z", FRI, room=small, students=None)
    clock.move_to(at(9))
    write_campus(tmp_path / "full", campus_tables(world.term, with_bookings=True))
    rows, offline = solve_campus(read_campus(tmp_path / "full"), "auto", Control(iterations=1000))
    run = draft(world.term, "auto", iterations=1000)
    assert [row.room for row in rows] == ["L", "S", "", "S"]
    assert rows == list(result_rows(world.term, run))
    assert vars(offline.measures) == pytest.approx(run.measures)
