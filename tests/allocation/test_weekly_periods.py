"""A class has its weekly periods, no more and no fewer, whatever happens around a draft."""

import pytest

from allocation.operations.publishing import Overtaken, publish, roll_back
from tests.support.clock import at
from tests.support.drafts import draft
from tests.support.importing import load, row
from tests.support.lived import edit
from timetabling.models import Lesson, Reservation
from timetabling.queries.audit import inconsistencies

pytestmark = pytest.mark.usefixtures("db", "clock")
PERIODS = "period,start,end\n" + "\n".join(f"M{n},{n}:00,{n + 1}:00" for n in range(10, 14))


def load_untimed(periods=4, **cells):
    untimed = row("X", day="", start="", end="", weekly_periods=periods, **cells)
    return load(untimed, periods=PERIODS)


def drafted(term, **options):
    return draft(term, "timetable", iterations=2000, **options)


def weekly_hours():
    return (
        sum((each.end_time - each.start_time).seconds for each in Reservation.objects.all())
        / 4
        / 3600
    )


def published_around(run, words):
    with pytest.raises(Overtaken, match=words):
        publish(None, run)
    publish(None, run, accept_conflicts=True)


def test_a_second_draft_does_not_add_to_the_lessons_that_the_first_made():
    term = load_untimed().term
    first, second = drafted(term), drafted(term, seed=5)
    publish(None, first)
    publish(None, second, accept_conflicts=True)
    second.refresh_from_db()
    assert "its class's lessons have changed since" in second.conflicts[0]
    assert (Lesson.objects.count(), weekly_hours()) == (2, 4)


def test_it_replaces_a_first_that_was_rolled_back():
    term = load_untimed().term
    first, second = drafted(term), drafted(term, seed=5)
    publish(None, first)
    roll_back(None, first)
    publish(None, second)
    assert (Lesson.objects.count(), weekly_hours()) == (2, 4)


def test_a_draft_of_lessons_that_were_rolled_back_does_not_halve_the_class():
    term = load_untimed().term
    publish(None, first := drafted(term))
    second = drafted(term, seed=5)
    roll_back(None, first)
    published_around(second, "lessons have changed since")
    assert list(Lesson.objects.values_list("day", "weekly_periods")) == [(None, 4)]


@pytest.mark.parametrize("by_file", [False, True])
def test_new_weekly_periods_stop_a_draft_of_the_old(by_file):
    run = drafted(load_untimed(2).term)
    if by_file:
        load_untimed(4)
    else:
        edit(Lesson.objects.get(), weekly_periods=4)
    published_around(run, "stays as it is")
    assert Lesson.objects.get().day is None


@pytest.mark.parametrize("change", [{"is_withdrawn": True}, {"day": 4}])
@pytest.mark.parametrize("which", [0, 1])
def test_lessons_that_a_draft_makes_one_stay_if_either_is_changed(change, which):
    rows = [
        row("X", day=day, end="11:00", current_room="R1", least_daily=2) for day in ("Mon", "Wed")
    ]
    run = drafted(load(*rows, periods=PERIODS).term)
    assert run.sittings.filter(day=None).count() == 1
    edit(Lesson.objects.order_by("pk")[which], **change)
    before = weekly_hours()
    published_around(run, "lessons have changed since")
    assert weekly_hours() == before


def test_a_file_s_new_periods_after_timetabling_are_listed_and_count_after_a_roll_back():
    term = load_untimed().term
    publish(None, run := drafted(term))
    (sentence,) = load_untimed(6).disagreements
    assert "new weekly periods change nothing" in sentence
    roll_back(None, run)
    publish(None, drafted(term))
    assert weekly_hours() == 6


def test_a_file_s_change_that_reaches_one_of_the_timed_lessons_is_listed():
    publish(None, drafted(load_untimed().term))
    (sentence,) = load_untimed(features="board").disagreements
    assert "but not the other lessons that its class was given" in sentence


@pytest.mark.parametrize("only_untimed", [False, True])
@pytest.mark.parametrize("cause", ["roll back", "file"])
def test_a_lesson_that_has_met_and_lost_its_time_gets_another(clock, cause, only_untimed):
    away = "Mon|Tue|Wed"
    term = load_untimed(2, unavailable=away).term
    if cause == "file":
        load(row("X", day="Thu", current_room="R1", unavailable=away), periods=PERIODS)
    else:
        publish(None, first := drafted(term))
    clock.move_to(at(9 if cause == "roll back" else 12))
    if cause == "file":
        load_untimed(2, unavailable=away)
    else:
        roll_back(None, first)
    run = drafted(term, only_untimed=only_untimed)
    publish(None, run)
    assert (run.measures["lessons"], run.measures["term_hours"], weekly_hours()) == (1, 4, 2)
    assert inconsistencies() == []
