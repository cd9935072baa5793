"""A draft says what publishing will do to a lesson whose dates differ."""

from datetime import time

import pytest

from allocation import time_summaries
from allocation.operations.publishing import Overtaken, publish, roll_back
from allocation.queries.drafts import difference_counts
from allocation.queries.results import result_rows
from tests.support.clock import at, march
from tests.support.drafts import draft
from tests.support.lived import move, read
from tests.support.world import MON, TUE, WED, booked, rooms_of, weekly
from timetabling.models import Building, Event, Teacher, Term
from timetabling.operations.events import book_event
from timetabling.operations.joining import join_lessons
from timetabling.queries.scope import Dates


@pytest.fixture
def small(world):
    world.term.periods.create(name="M1", start=time(10), end=time(12), days="Mon|Tue")
    return world.room("R1", 30)


@pytest.fixture
def large(world):
    return world.room("R2", 60)


@pytest.fixture
def lesson(world, small, large):
    return world.lesson("X", room=small, students=20)


def forced_to_tuesday(world, lesson):
    lesson.classes.update(unavailable="Mon")
    return draft(world.term, "timetable", iterations=4000)


@pytest.mark.parametrize(
    ("dates", "options", "moves", "after"),
    [
        (Dates(march(22)), {}, 1, "1111"),
        (Dates(march(15), march(27)), {"from_date": march(8)}, 1, "1111"),
        (Dates(march(15)), {"from_date": march(8), "keeps_rooms": True}, 0, "1122"),
    ],
)
def test_a_draft_counts_and_lists_what_it_will_move(
    world, lesson, large, central_client, dates, options, moves, after
):
    move(lesson, dates, large)
    run = draft(world.term, "auto", iterations=1000, **options)
    counts, (row,) = difference_counts(run), result_rows(world.term, run)
    assert (counts["moves"], counts["stays"]) == (moves, 1 - moves)
    assert ("R2" if moves else "As published 1") in read(central_client, "run", run.pk)
    publish(None, run)
    assert (rooms_of(lesson), row.room) == (after, f"R{after[-1]}")
    assert row.other_dates == ("" if moves else "2027-03-08 10:00-12:00 R1")


def test_a_building_that_still_holds_a_date_is_named(world, lesson, large):
    large.building = Building.objects.create(name="Rented", cost=1000)
    large.save()
    move(lesson, Dates.only(march(22)), large)
    run = draft(world.term, "buildings", iterations=1000)
    assert time_summaries.spare_buildings(run.report).endswith("other terms' lessons: Rented.")
    assert [row.other_dates for row in result_rows(world.term, run)] == [
        "2027-03-22 10:00-12:00 R2"
    ]
    publish(None, run)
    assert rooms_of(lesson) == "1112"


def test_a_new_time_seats_the_guests_who_come_later(world, lesson):
    join_lessons(None, lesson, world.lesson("G", WED, students=20, weeks="4"), march(22))
    assert rooms_of(lesson) == "1112"
    publish(None, forced_to_tuesday(world, lesson))
    assert booked(lesson) == weekly([2, 9, 16, 23], "10:00", "R2")


def test_a_date_s_own_room_does_not_follow_to_a_time_when_it_is_taken(world, lesson, large):
    move(lesson, Dates.only(march(8)), large)
    book_event(None, Event(title="Exam"), [large], [(at(9, "10:00"), at(9, "12:00"))])
    run = forced_to_tuesday(world, lesson)
    publish(None, run)
    assert (booked(lesson), run.measures["term_hours"]) == (
        weekly([2, 9, 16, 23], "10:00", "R1"),
        8,
    )


def test_rolling_back_asks_before_a_teacher_gets_two_lessons_at_once(world, lesson, large):
    other = world.lesson("Z", WED, "15:00", "17:00", room=large, students=50)
    ana = Teacher.objects.create(name="Ana")
    for each in (lesson, other):
        each.groups[0].teachers.add(ana)
    publish(None, run := forced_to_tuesday(world, lesson))
    move(other, day=MON, start=time(10), end=time(12))
    with pytest.raises(Overtaken, match="Ana would have X A and Z A at the same time"):
        roll_back(None, run)
    lesson.refresh_from_db()
    assert lesson.day == TUE
    roll_back(None, run, accept_conflicts=True)
    assert booked(lesson) == weekly([1, 8, 15, 22], "10:00", "R1")


def test_times_that_house_fewer_hours_than_the_present_ones_say_so(world, small):
    lessons = [world.lesson(code, day, students=20) for code, day in (("X", MON), ("Y", TUE))]
    lessons[1].classes.update(unavailable="Mon")
    run = forced_to_tuesday(world, lessons[0])
    assert time_summaries.shortfall(run.report).startswith("The present times would let 8.0 more")


@pytest.mark.parametrize(("first", "is_named"), [(1, True), (29, False)])
def test_a_building_that_another_term_teaches_in_meanwhile_is_named(
    world, lesson, large, first, is_named
):
    large.building = Building.objects.create(name="Rented", cost=1000)
    large.save()
    ours = world.term
    world.term = Term.objects.create(name="Other", first_date=march(first), last_date=march(31))
    world.lesson("G", 1, room=large)
    said = time_summaries.spare_buildings(draft(ours, "buildings", iterations=1000).report)
    assert ("(Rented)" in said, said.endswith("lessons: Rented.")) == (True, is_named)
