"""A sheet speaks for the columns that it has, even for one that is empty on every row."""

import pytest

from tests.support.importing import (
    by_hand,
    lesson_of,
    lessons_file,
    load,
    load_sheets,
    names,
    row,
)
from tests.support.world import booked, weekly
from timetabling.models import Building, ClassGroup, Classroom, DepartmentRule, Lesson, Teacher

pytestmark = pytest.mark.usefixtures("db", "clock")
ALL_TERM = weekly([1, 8, 15, 22], "10:00", "R1")
AS_SAVED = "Course,Section,Dept,Enrolled,Days,Time,Room\n"


@pytest.mark.parametrize("name", ["lessons", "ours"])
@pytest.mark.parametrize(
    "cells", [{"weeks": "1-2"}, {"last_date": "2027-03-10"}, {"first_date": "2027-03-10"}]
)
def test_clearing_the_only_cell_of_dates_gives_all_the_term(name, cells):
    load(row("X", current_room="R1", **cells))
    load_sheets(**{name: lessons_file([row("X", **dict.fromkeys(cells, ""))])})
    assert booked(lesson_of("X")) == ALL_TERM


@pytest.mark.parametrize("name", ["lessons", "ours"])
def test_clearing_the_only_teacher_feature_cohort_and_cross_listing(name):
    cells = {"teacher": "Ana", "features": "board", "programme": "Law", "joint": "both"}
    load(row("X", **cells), row("Y", **cells))
    load_sheets(**{name: lessons_file([row(code, **dict.fromkeys(cells, "")) for code in "XY"])})
    group = ClassGroup.objects.get(subject__code="X")
    assert [names(each) for each in (group.teachers, group.cohorts)] == [[], []]
    assert (names(lesson_of("X").features), lesson_of("X").groups) == ([], [group])


def test_an_empty_column_that_no_file_has_filled_leaves_what_a_hand_set():
    load()
    load_sheets(lessons=lessons_file([row("X", current_room="R1")]))
    by_hand(Lesson, {"pk": lesson_of("X").pk}, weeks="1-2")
    by_hand(ClassGroup, "A", is_elective=True)
    sheet = lessons_file([row("X", current_room="R1", weeks="", elective="")])
    assert load_sheets(lessons=sheet).change is None


def test_empty_sizes_are_unknown_and_erase_nothing():
    load(row("X", title="Algebra"))
    assert load_sheets(lessons=lessons_file([row("X", students="", title="")])).change is None


@pytest.mark.parametrize("name", ["rooms", "ours"])
def test_clearing_a_rooms_only_feature_and_sharing(name):
    header = "room,building,capacity,sector,features,shared_with\n"
    load(row("X"), rooms=header + "R1,North,40,Sciences,board,Law")
    load_sheets(**{name: header + "R1,North,40,Sciences,,"})
    room = Classroom.objects.get()
    assert (names(room.features), names(room.shares)) == ([], [])


def test_the_last_online_class_comes_back_into_a_room():
    load()
    load_sheets(ours=AS_SAVED + "X,A,Maths,20,Mon,10:00-12:00,ONLINE")
    silent = load_sheets(ours=AS_SAVED + "X,A,Maths,20,Mon,10:00-12:00,")
    assert lesson_of("X").is_online
    assert silent.notes[0].cause.startswith("It stays online, because this row has no room")
    load_sheets(ours=AS_SAVED + "X,A,Maths,20,Mon,10:00-12:00,R1")
    assert booked(lesson_of("X")) == ALL_TERM


def test_or_by_clearing_its_flag():
    load(row("X", online="yes"))
    load_sheets(lessons=lessons_file([row("X", online="")]))
    assert not lesson_of("X").is_online


def test_a_sheet_with_no_years_leaves_classes_in_theirs():
    load(row("X", programme="Law|Arts", year="1|2"), row("Y", 14, programme="Law", year=3))
    sheet = [row("X", programme="Law|Arts"), row("Y", 14, programme="Law")]
    assert load_sheets(lessons=lessons_file(sheet)).change is None


@pytest.mark.parametrize("cost", ["", "0"])
def test_a_buildings_cost_and_position_are_taken_back_only_by_their_columns(cost):
    def after(buildings):
        load(row("X"), buildings=buildings)
        return Building.objects.values_list("x", "cost").get()

    assert after("building,x,y,cost\nNorth,10,20,500") == after("") == (10, 500)
    assert after(f"building,cost\nNorth,{cost}") == (10, 0)
    assert after("building,x,y\nNorth,,") == (None, 0)
    by_hand(Building, "North", cost=7)
    assert after(f"building,cost\nNorth,{cost}") == (None, 7)


def test_so_is_a_departments_home():
    homes = DepartmentRule.objects.values_list("home__name", flat=True)
    load(row("X"), departments="department,sector,building\nMaths,Sciences,North")
    load(row("X"), departments="department,sector\nMaths,Sciences")
    assert homes.get() == "North"
    load(row("X"), departments="department,sector,building\nMaths,Sciences,")
    assert homes.get() is None


def test_a_teacher_whose_row_leaves_a_whole_campus_is_no_longer_away_then():
    rows, header = [row("X", teacher="Ana|Bo")], "teacher,unavailable\n"
    load(*rows, teachers=header + "Ana,Fri\nBo,Thu\nCy,Wed")
    by_hand(Teacher, "Ana", unavailable="Tue|Fri")
    assert load(*rows).change is load_sheets(teachers=header + "Bo,Thu").change is None
    load(*rows, teachers=header + "Bo,Thu")
    away = dict(Teacher.objects.values_list("name", "unavailable"))
    assert away == {"Ana": "Tue", "Bo": "Thu", "Cy": "Wed"}
