"""Runs on a term that people already live in."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from allocation.models import Run
from allocation.operations import runs
from allocation.operations.draft_editing import edit_draft
from allocation.operations.publishing import Overtaken, publish, roll_back
from tests.support.clock import at, march
from tests.support.drafts import allocate_and_publish, draft, rooms_in
from tests.support.lived import close, move
from tests.support.world import TUE, booked, rooms_of
from timetabling.models import ClassGroup
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.scope import Dates


@pytest.fixture
def rooms(world):
    return {name: world.room(name, seats) for name, seats in (("S", 30), ("M", 60), ("L", 90))}


def test_keeping_moves_only_what_must_move_and_only_from_the_chosen_date(world, rooms):
    grown, settled = (
        world.lesson("Grown", room=rooms["S"]),
        world.lesson("Settled", TUE, room=rooms["L"]),
    )
    ClassGroup.objects.filter(subject__code="Grown").update(students=50)
    run = allocate_and_publish(world.term, method="auto", keeps_rooms=True, from_date=march(10))
    assert (rooms_of(grown), rooms_of(settled), run.measures["moved"]) == ("SSMM", "LLLL", 1)


def test_a_class_that_no_room_fits_any_more_is_flagged_and_not_evicted(world, rooms):
    lesson = world.lesson("Vast", room=rooms["L"])
    ClassGroup.objects.update(students=91)
    run = allocate_and_publish(world.term)
    assert (rooms_of(lesson), run.placements.get().reason) == ("LLLL", "size")


def test_a_sectors_run_leaves_other_sectors_alone_and_works_around_them(world, rooms):
    rooms["S"].shares.create(sector=world.humanities)
    guest = world.lesson("History", room=rooms["S"], department=world.history)
    world.lesson("Ours")
    run = draft(world.term, sector=world.sciences)
    publish(world.secretary(world.sciences), run)
    assert (rooms_in(run), rooms_of(guest)) == ({"Ours": "M"}, "SSSS")


def test_a_sector_secretary_runs_their_own_and_no_other(world, rooms):
    world.lesson("Ours")
    secretary = world.secretary(world.sciences)
    for options in (
        {},
        {"sector": world.humanities},
        {"sector": world.sciences, "department": world.history},
    ):
        with pytest.raises(PermissionDenied):
            runs.start_run(secretary, world.term, **options)
    with pytest.raises(PermissionDenied):
        runs.start_run(world.secretary(world.informatics), world.term, department=world.informatics)
    assert runs.start_run(secretary, world.term, department=world.informatics).status == "queued"


def test_a_draft_is_edited_by_hand_and_its_measures_follow(world, rooms):
    few, many = world.lesson("Few", students=20), world.lesson("Many", students=50)
    run = draft(world.term)
    with pytest.raises(ValidationError, match="cannot have that room"):
        edit_draft(None, run, many.pk, "S")
    assert edit_draft(None, run, few.pk, "M") == {"Few A": "M", "Many A": "L"}
    edit_draft(None, run, many.pk, "")
    run.refresh_from_db()
    assert (rooms_in(run), run.measures["placed"]) == ({"Few": "M", "Many": "withheld"}, 1)
    publish(None, run)
    assert (rooms_of(few), booked(many)) == ("MMMM", [])


def test_a_draft_is_compared_with_another_and_with_what_is_published(world, rooms, central_client):
    lesson = world.lesson("CI055", room=rooms["L"])
    one, other = draft(world.term), draft(world.term)
    edit_draft(None, other, lesson.pk, "M")

    def compared(**query):
        shown = central_client.get(reverse("run-compare", args=[one.pk]), query).context
        return [room.name for room in shown["rows"][0][1]], [
            round(side["cost"], 2) for side in shown["sides"]
        ]

    assert compared() == (["S", "L"], [0, 0.33])
    assert compared(**{"with": other.pk}) == (["S", "M"], [0, 0.25])


def test_a_rollback_returns_the_future_and_spares_later_changes_by_hand(world, rooms, clock):
    old, new = world.lesson("Old", room=rooms["L"]), world.lesson("New", TUE)
    touched = world.lesson("Touched", 2, room=rooms["L"])
    run = allocate_and_publish(world.term)
    clock.move_to(at(5))
    move_lessons(None, [Move(touched.pk, rooms["M"].pk)], Dates())
    with pytest.raises(Overtaken, match="Touched A"):
        roll_back(None, run)
    roll_back(None, run, accept_conflicts=True)
    assert [rooms_of(each) for each in (old, new, touched)] == ["SLLL", "S", "SMMM"]
    assert Run.objects.get().status == "draft"


def test_only_the_latest_publication_can_be_rolled_back(world, rooms):
    world.lesson("CI055")
    first = allocate_and_publish(world.term)
    allocate_and_publish(world.term)
    with pytest.raises(ValidationError, match="latest publication"):
        roll_back(None, first)


def test_the_report_gives_each_departments_share_and_fit(world, rooms):
    world.lesson("Ours", students=15)
    world.lesson("Theirs", department=world.history)
    report = {
        each["name"]: (each["placed"], each["seat_utilisation"])
        for each in draft(world.term).report["departments"]
    }
    assert report == {"History": (0, 0), "Informatics": (1, 1.0)}


@pytest.mark.parametrize("cause", ["hand", "closure"])
def test_a_draft_that_waited_leaves_alone_the_dates_that_it_left_alone(world, rooms, clock, cause):
    lesson = world.lesson("CI055", room=rooms["S"])
    if cause == "hand":
        move(lesson, Dates(march(15), march(22)), rooms["L"])
    else:
        close(rooms["S"], at(15), at(23), rooms["L"])
    run = draft(world.term)
    clock.move_to(at(2))
    publish(None, run)
    assert rooms_of(lesson) == "SSLL"


def test_dates_moved_since_the_draft_are_a_conflict_even_if_they_are_most(world, rooms):
    lesson = world.lesson("CI055", room=rooms["S"])
    run = draft(world.term)
    move(lesson, Dates(march(8), march(22)), rooms["L"])
    with pytest.raises(Overtaken, match="changed by hand since"):
        publish(None, run)
    publish(None, run, accept_conflicts=True)
    assert rooms_of(lesson) == "SLLL"
