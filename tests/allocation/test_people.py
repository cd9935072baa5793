"""On a stored term, the timetabler sees whatever holds a teacher or a cohort."""

from datetime import time, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from allocation.operations.publishing import Overtaken, publish
from allocation.operations.sittings import pending_sittings
from allocation.problems.demands import campus_demand
from allocation.queries.people_conflicts import people_conflicts
from allocation.solver.control import Control
from allocation.timetabler import run_timetabler
from tests.support.clock import FIRST, LAST, at
from tests.support.demands import meetings
from tests.support.drafts import draft
from tests.support.world import FRI, MON, TUE, WED
from timetabling.exchange.campus.reader import read_campus
from timetabling.management.base import write_campus
from timetabling.models import Cohort, Programme, Teacher, Term
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.lesson_dates import add_make_up
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.campus_tables import campus_tables
from timetabling.queries.scope import Dates

HOUR = ("08:00", "09:00")


@pytest.fixture
def room(world):
    world.term.periods.create(name="M1", start=time(8), end=time(9), days="Mon|Tue")
    return world.room("R")


def of_ana(lesson):
    lesson.groups[0].teachers.add(Teacher.objects.get_or_create(name="Ana")[0])
    return lesson


def of_first_years(lesson):
    programme = Programme.objects.get_or_create(name="Law")[0]
    lesson.groups[0].cohorts.add(Cohort.objects.get_or_create(programme=programme, year=1)[0])
    return lesson


def untimed(world, code="NEW", **options):
    return world.lesson(code, None, None, None, weekly_periods=1, **options)


def timetabled(world, **options):
    return draft(world.term, "timetable", only_untimed=True, iterations=4000, **options)


def online(world, day):
    return world.lesson("OTHER", day, *HOUR, is_online=True)


def of_unknown_size(world, day):
    return world.lesson("OTHER", day, *HOUR, students=None)


def in_another_term(world, day):
    year = Term.objects.create(name="Year", first_date=LAST - timedelta(7), last_date=at(28).date())
    return world.lesson("OTHER", day, *HOUR, term=year)


def housed_in_another_term(world, day):
    lesson = in_another_term(world, day)
    move_lessons(None, [Move(lesson.pk, world.room("S").pk)], Dates())
    return lesson


def moved_once(world, day):
    lesson = world.lesson("OTHER", FRI, *HOUR, room=(elsewhere := world.room("S")))
    once = Dates.only(FIRST + timedelta(11))
    move_lessons(world.central, [Move(lesson.pk, elsewhere.pk, day, time(8), time(9))], once)
    return lesson


def made_up_for(world, day):
    lesson = world.lesson("OTHER", FRI, *HOUR, room=(elsewhere := world.room("S")))
    add_make_up(world.central, lesson, elsewhere, (at(8 + day, "08:00"), at(8 + day, "09:00")))
    return lesson


def moving_there_later(world, day):
    lesson = world.lesson("OTHER", FRI, *HOUR, room=(elsewhere := world.room("S")))
    later = Dates(FIRST + timedelta(21))
    move_lessons(world.central, [Move(lesson.pk, elsewhere.pk, day, time(8), time(9))], later)
    return lesson


HOLDS = [
    online,
    of_unknown_size,
    in_another_term,
    housed_in_another_term,
    moved_once,
    made_up_for,
    moving_there_later,
]


@pytest.mark.parametrize("day", [MON, TUE])
@pytest.mark.parametrize("whose", [of_ana, of_first_years])
@pytest.mark.parametrize("holding", HOLDS)
def test_a_new_lesson_gets_the_one_time_when_its_people_are_free(world, room, holding, whose, day):
    whose(holding(world, day))
    lesson = whose(untimed(world))
    run = timetabled(world)
    assert (run.sittings.get(lesson=lesson).day, conflicts(run)) == (1 - day, [])


@pytest.mark.parametrize("day", [MON, TUE])
@pytest.mark.parametrize("whose", [of_ana, of_first_years])
@pytest.mark.parametrize("holding", HOLDS)
def test_so_it_does_from_a_full_export(world, room, holding, whose, day, tmp_path):
    whose(holding(world, day))
    whose(untimed(world))
    write_campus(tmp_path / "full", campus_tables(world.term, with_bookings=True))
    demand, _records = campus_demand(read_campus(tmp_path / "full"), "timetable")
    found = run_timetabler(demand, "timetable", Control(iterations=4000), only_untimed=True)
    assert meetings(found)["NEW A"][0][0] == 1 - day


@pytest.mark.parametrize("day", [MON, TUE])
def test_a_teacher_is_held_by_the_lesson_that_their_class_has_joined_for_a_while(world, room, day):
    host = world.lesson("HOST", day, *HOUR, room=world.room("Hall", 90))
    guest = of_ana(world.lesson("GUEST", FRI, *HOUR, room=room))
    join_lessons(world.central, host, guest)
    split_lesson(world.central, host, guest.groups[0], FIRST + timedelta(14))
    lesson = of_ana(untimed(world))
    assert timetabled(world).sittings.get(lesson=lesson).day == 1 - day


def test_only_the_dates_that_two_lessons_share_count(world, room):
    for day in (MON, TUE):
        of_ana(world.lesson("WEB", day, *HOUR, is_online=True, weeks="1-2"))
    of_ana(untimed(world, weeks="3-4"))
    assert timetabled(world).measures["placed"] == 1
    of_ana(untimed(world, "EARLY", weeks="2"))
    with pytest.raises(ValidationError, match=r"cannot all hold for EARLY A"):
        timetabled(world)


@pytest.mark.parametrize("holding", HOLDS)
def test_a_repair_leaves_a_lesson_out_rather_than_double_its_teacher(world, room, holding):
    of_ana(holding(world, TUE))
    of_ana(world.lesson("IN", MON, *HOUR, room=world.room("Hall", 90), students=80))
    lesson = of_ana(world.lesson("OUT", MON, *HOUR, students=80))
    sitting = draft(world.term, "repair", keeps_rooms=True).sittings.get(lesson=lesson)
    assert (sitting.day, sitting.room) == (MON, None)


def conflicts(run):
    return list(people_conflicts(run, pending_sittings(run), timezone.now()).values())


@pytest.mark.parametrize(("whose", "who"), [(of_ana, "Ana"), (of_first_years, "Law, year 1")])
@pytest.mark.parametrize("holding", HOLDS)
def test_what_comes_to_hold_people_after_the_draft_is_a_conflict(world, room, holding, whose, who):
    whose(untimed(world))
    run = timetabled(world)
    sitting = run.sittings.get()
    whose(holding(world, sitting.day))
    assert conflicts(run) == [
        f"NEW A: {who} would also have OTHER A on {sitting.when}, so it stays as it is."
    ]


def test_a_cohort_is_no_conflict_if_the_run_had_that_rule_switched_off(world, room):
    of_first_years(untimed(world))
    run = timetabled(world, relaxed=["HC06"])
    of_first_years(online(world, run.sittings.get().day))
    assert conflicts(run) == []


def test_a_lesson_that_has_to_stay_holds_back_the_one_that_was_to_take_its_time(world, room):
    run = draft(world.term, "buildings")
    first, second = (
        of_ana(world.lesson(code, day, *HOUR)) for code, day in (("A", MON), ("B", TUE))
    )
    partner = world.lesson("C", FRI, *HOUR)
    for lesson, day, proposal in ((first, WED, 1), (second, MON, 2), (partner, TUE, 2)):
        run.sittings.create(
            lesson=lesson, day=day, start=480, end=540, room=room, proposal=proposal
        )
    assert conflicts(run) == []
    of_ana(online(world, WED))
    assert conflicts(run) == [
        "A A: Ana would also have OTHER A on Wed 08:00–09:00, so it stays as it is.",
        "B A: Ana would also have A A on Mon 08:00–09:00, so it stays as it is.",
        "C A: its change goes with that of B A, so it stays as it is too.",
    ]


def test_publishing_stops_at_a_lesson_that_was_added_after_the_draft(world, room):
    new = of_ana(untimed(world))
    run = timetabled(world)
    of_ana(online(world, run.sittings.get().day))
    with pytest.raises(Overtaken, match="Ana would also have OTHER A"):
        publish(None, run)
    publish(None, run, accept_conflicts=True)
    new.refresh_from_db()
    assert (new.day, new.reservations.count()) == (None, 0)


def test_a_guests_teacher_is_free_at_the_hosts_time_until_the_join(world, room):
    world.room("Hall", 100)
    host = world.lesson("G", MON, *HOUR, room=room, students=10)
    join_lessons(None, host, of_ana(world.lesson("H", TUE, *HOUR, students=10)), at(15).date())
    new = of_ana(untimed(world, weeks="1-2"))
    run = draft(world.term, "timetable", only_untimed=True, seconds=2)
    assert list(run.sittings.filter(lesson=new).values_list("day", flat=True)) == [MON]


def test_a_conflict_that_counts_a_guest_before_it_comes_says_so(world, room):
    world.room("Hall", 100)
    host = world.lesson("G", MON, *HOUR, room=room, students=10)
    join_lessons(None, host, of_ana(world.lesson("H", TUE, *HOUR, students=10)), at(15).date())
    of_ana(untimed(world, weeks="1-2"))
    with pytest.raises(ValidationError, match=r"there may be one: G A \+ H A is taken to have"):
        draft(world.term, "timetable", seconds=2)
