"""The timetabler on a stored term: drafts, publishing, rolling back and single proposals."""

from datetime import time

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from allocation.operations.publishing import Overtaken, publish, roll_back
from allocation.queries.sittings import sittings_by_kind
from tests.support.clock import at, march
from tests.support.drafts import allocate_and_publish, draft
from tests.support.files import write_campus
from tests.support.jobs import confirm
from tests.support.world import MON, booked
from timetabling.exchange.campus.reader import read_campus
from timetabling.models import ClassGroup, Lesson, Teacher
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.scope import Dates

QUICK = {"iterations": 4000}


@pytest.fixture
def term(world):
    for number in range(4):
        world.term.periods.create(
            name=f"M{number + 1}", start=time(8 + number), end=time(9 + number)
        )
    return world.term


def times():
    return sorted(
        (each.label, each.when, str(each.room)) for each in Lesson.objects.named().active()
    )


def test_weekly_periods_become_lessons_with_the_same_needs_and_a_rollback_undoes_it(world, term):
    world.room("Plain")
    lab = world.room("Lab", features=["computers"])
    world.lesson("CI055", None, None, None, weekly_periods=4, features=["computers"])
    run = allocate_and_publish(term, method="timetable", **QUICK)
    lessons = Lesson.objects.all()
    assert [(each.room, each.features.count(), each.reservations.count()) for each in lessons] == [
        (lab, 1, 4)
    ] * 2
    roll_back(None, run)
    assert (times(), lab.reservations.count()) == ([("CI055 A", "no time yet", "None")], 0)


def test_new_times_in_mid_term_leave_the_past_alone(world, term, clock):
    lessons = [world.lesson(code, MON, "08:00", "10:00", room=world.room(code)) for code in "AB"]
    clock.move_to(at(13))
    run = allocate_and_publish(term, method="timetable", **QUICK)
    assert run.report["peaks"] == [{"shifts": ["morning"], "before": 2, "after": 1, "bound": 1}]
    assert [booked(each)[:2] for each in lessons] == [
        [f"{day} 08:00 {code}" for day in (1, 8)] for code in "AB"
    ]
    assert (len({each[1] for each in times()}), [len(booked(each)) for each in lessons]) == (
        2,
        [4, 4],
    )


def test_a_time_that_was_changed_by_hand_since_the_draft_is_not_overwritten(world, term):
    room = world.room("PA-01")
    lesson = world.lesson("CI055", None, None, None, weekly_periods=2)
    run = draft(term, "timetable", **QUICK)
    move_lessons(world.central, [Move(lesson.pk, room.pk, 5, time(14), time(16))], Dates())
    with pytest.raises(ValidationError, match="changed by hand"):
        publish(None, run)
    publish(None, run, accept_conflicts=True)
    assert times() == [("CI055 A", "Sat 14:00–16:00", "PA-01")]


def test_a_proposal_is_accepted_on_its_own_from_the_lesson_s_page(world, term, client):
    world.lesson("A", MON, "08:00", "09:00", room=world.room("PA-01"))
    first, second = (world.lesson(code, MON, "08:00", "09:00") for code in "BC")
    run = draft(term, "repair", keeps_rooms=True)
    client.force_login(world.secretary(world.informatics))
    address = reverse("proposal", args=[run.pk, run.sittings.get(lesson=second).proposal])
    assert address in client.get(second.get_absolute_url()).text
    confirm(client, address)
    assert (len(booked(first)), len(booked(second))) == (0, 4)
    publish(None, run)
    assert sorted(when for _label, when, _room in times()) == [
        "Mon 08:00–09:00",
        "Mon 09:00–10:00",
        "Mon 10:00–11:00",
    ]


def test_wishes_come_from_the_files_and_loading_them_again_keeps_the_chosen_times(
    db, clock, tmp_path
):
    campus = write_campus(
        tmp_path / "campus",
        lessons="subject,class,department,students,day,start,end,weekly_periods,teacher,unavailable\n"
        "A,1,Mathematics,20,,,,2,T,Mon|Wed 08:00-09:00\n",
        periods="period,start,end,days\nM1,08:00,09:00,Mon|Wed|Sat\nM2,09:00,10:00,Mon|Tue|Wed|Fri|Sat\n",
        teachers="teacher,unavailable\nT,Fri\n",
    )
    allocate_and_publish(load_campus(None, read_campus(campus)).term, method="timetable", **QUICK)
    assert load_campus(None, read_campus(campus)).change is None
    assert [when for _label, when, _room in times()] == ["Sat 08:00–10:00"]


def test_the_grid_changes_only_the_days_that_were_touched(world, term, central_client):
    teacher = Teacher.objects.create(name="T", unavailable="Mon 08:15-08:45|Sun")
    cells = [
        "0-480-540",
        "1-480-540",
        "1-540-600",
        *(f"2-{start}-{start + 60}" for start in range(480, 720, 60)),
    ]
    confirm(central_client, reverse("teacher-availability", args=[teacher.pk]), cells=cells)
    assert Teacher.objects.get().unavailable == "Mon 08:15-08:45|Tue 08:00-10:00|Wed|Sun"


def test_a_draft_counts_the_lessons_that_only_change_room(world, term, central_client):
    world.room("Snug", 30)
    world.lesson("MOVES", MON, "08:00", "10:00", room=world.room("Vast", 300))
    world.lesson("NEW", None, None, None, weekly_periods=2)
    run = draft(term, "timetable", only_untimed=True, **QUICK)
    page = central_client.get(run.get_absolute_url(), {"show": "moves"})
    assert "would change time: 1. Change room: 1. Lose their room: 0." in page.text
    assert [row[0].lesson.label for row in page.context["rows"]] == ["MOVES A"]


def test_a_lesson_in_parts_counts_once_in_its_building(world, term):
    lesson = world.lesson("CI055", room=world.room("PA-01"))
    move_lessons(None, [Move(lesson.pk, day=1)], Dates(at(15).date()))
    run = draft(term, "buildings", **QUICK)
    assert (run.parts.count(), run.report["buildings"][0]["lessons"]) == (2, 1)
    assert not sittings_by_kind(run)["retimed"]


@pytest.mark.parametrize("method", ["buildings", "timetable"])
@pytest.mark.parametrize("wish", [{"room": "L"}, {"start": time(14), "end": time(16)}])
def test_dates_moved_by_hand_since_the_draft_are_not_overwritten(world, term, method, wish):
    rooms = {"S": world.room("S", 30), "L": world.room("L", 60)}
    lesson = world.lesson("A", MON, "08:00", "10:00", room=rooms["S"])
    ClassGroup.objects.update(has_fixed_times=True)
    run = draft(term, method, **QUICK)
    wish = wish | {"room": rooms[wish.get("room", "S")].pk}
    move_lessons(None, [Move(lesson.pk, **wish)], Dates(march(1), march(15)))
    by_hand = booked(lesson)
    with pytest.raises(Overtaken, match="changed by hand since"):
        publish(None, run)
    publish(None, run, accept_conflicts=True)
    assert booked(lesson) == by_hand
