"""Lists merge item by item, and a real disagreement is said."""

from datetime import time

import pytest

from accounts.models import Department, Sector
from tests.support.clock import march
from tests.support.importing import (
    FILES,
    by_hand,
    lesson_of,
    lessons_file,
    load,
    load_sheets,
    names,
    row,
)
from tests.support.world import booked, weekly
from timetabling.models import ClassGroup, Classroom, Feature, Lesson, Teacher, Term
from timetabling.operations.terms import add_holidays

pytestmark = pytest.mark.usefixtures("db", "clock")


def room(name):
    return Classroom.objects.get(name=name)


def test_holidays_from_files_and_by_hand_are_both_kept():
    mat1 = row("MAT1", current_room="R1")
    add_holidays(None, load(mat1, holidays="date\n2027-03-01").term, {march(22): "By hand"})
    loaded = load(mat1, holidays="date\n2027-03-01\n2027-03-08")
    assert (booked(lesson_of("MAT1")), loaded.disagreements) == (["15 10:00 R1"], [])
    load(mat1)
    assert booked(lesson_of("MAT1")) == weekly([1, 8, 15], "10:00", "R1")


def test_an_item_that_was_removed_by_hand_stays_removed():
    term = load(holidays="date\n2027-03-01\n2027-03-02").term
    term.holidays.filter(date=march(1)).delete()
    load(holidays="date\n2027-03-01\n2027-03-02\n2027-03-03")
    assert [each.date.day for each in term.holidays.all()] == [2, 3]


def test_every_list_of_a_class_and_a_lesson_keeps_what_was_added_by_hand():
    def listing(teacher, place, day):
        lists = dict.fromkeys(("allowed_rooms", "preferred_rooms", "lent_rooms"), place)
        return row("X", teacher=teacher, programme=teacher, features=day, unavailable=day, **lists)

    load(listing("Ana", "R1", "Tue"), row("Y", teacher="Bia", programme="Bia"))
    lesson, (group, other) = lesson_of("X"), ClassGroup.objects.order_by("pk")
    group.teachers.add(other.teachers.get())
    group.cohorts.add(other.cohorts.get())
    by_hand(ClassGroup, {"pk": group.pk}, unavailable="Tue|Fri")
    lesson.features.add(Feature.objects.get(name="board"))
    places = (lesson.allowed_rooms, lesson.preferred_rooms, lesson.loans)
    for rows in places:
        rows.create(classroom=room("R3"))
    assert load(listing("Cid", "R2", "Wed")).disagreements == []
    group.refresh_from_db()
    assert (names(group.teachers), names(group.cohorts)) == (["Bia", "Cid"],) * 2
    assert (group.unavailable, names(lesson.features)) == ("Wed|Fri", ["Wed", "board"])
    assert list(map(names, places)) == [["R2", "R3"]] * 3


def test_every_list_of_a_term_a_room_and_a_teacher_keeps_what_was_added_by_hand():
    def files(number, day):
        return {
            "substitute_days": f"date,follows\n2027-03-0{number},Fri",
            "periods": f"period,start,end\nM{number},08:00,09:00",
            "teachers": f"teacher,unavailable\nAna,{day}",
            "rooms": "room,building,capacity,sector,shared_with,left_out\n"
            f"R1,N,9,Sciences,{['Law', 'Maths'][number - 1]},yes\n"
            f"R2,N,9,Sciences,,{'yes' * (number - 1)}\nR3,N,9,Sciences,,",
        }

    term = load(**files(1, "Mon")).term
    term.substitute_days.create(date=march(9), follows=0)
    term.periods.create(name="T1", start=time(13), end=time(14))
    term.rooms_left_out.add(room("R3"))
    room("R1").shares.create(sector=Sector.objects.get(name="Humanities"))
    by_hand(Teacher, "Ana", unavailable="Mon|Fri")
    assert load(**files(1, "Mon")).change is None
    load(**files(2, "Tue"))
    assert [each.date.day for each in term.substitute_days.all()] == [2, 9]
    assert (names(term.periods), names(term.rooms_left_out)) == (["M2", "T1"], ["R1", "R2", "R3"])
    assert names(room("R1").shares) == ["Humanities", "Maths"]
    assert Teacher.objects.get().unavailable == "Tue|Fri"


def test_weeks_are_a_list_too():
    load(row("X", weeks="1-3", current_room="R1"))
    by_hand(Lesson, {}, weeks="1|3")
    load(row("X", weeks="1-4", current_room="R1"))
    assert booked(lesson_of("X")) == weekly([1, 15, 22], "10:00", "R1")


def test_a_disagreement_is_said_and_a_change_on_one_side_is_not():
    load(row("X", preferred_rooms="R1=1"), row("Y"))
    ClassGroup.objects.update(students=25)
    lesson_of("X").preferred_rooms.update(score=5)
    by_hand(Classroom, "R1", capacity=41)
    loaded = load(
        row("X", students=30, preferred_rooms="R1=2"),
        row("Y", students=25),
        rooms=FILES["rooms"].replace("60", "61"),
    )
    assert loaded.disagreements == [
        "X A. Students: the file's “30” replaces “25”, set by hand.",
        "X A, Mon 10:00–12:00. Preferred room: the file's “R1, 2” replaces “R1, 5”, set by hand.",
    ]
    assert (lesson_of("X").students, room("R1").capacity) == (30, 41)


def test_a_department_keeps_the_sector_that_it_was_given_by_hand():
    load()
    by_hand(Department, "Law", sector=Sector.objects.get(name="Sciences"))
    assert load().change is None
    moved = load(departments=FILES["departments"].replace("Humanities", "Arts"))
    assert moved.disagreements == [
        "Law. Sector: the file's “Arts” replaces “Sciences”, set by hand."
    ]


def test_what_a_spreadsheet_is_silent_on_is_not_taken_for_its_word():
    load(row("X"))
    by_hand(Classroom, "R1", capacity=41).features.add(Feature.objects.create(name="piano"))
    by_hand(ClassGroup, "A", students=25, department=Department.objects.get(name="Law"))
    by_hand(Term, "2027-1", last_date=march(20))
    silent = load_sheets(
        a="Room,Building\nR1,North", b="Subject,Class,Day,Time\nX,A,Mon,10:00-12:00"
    )
    assert (silent.change, load(row("X")).change) == (None, None)
    load_sheets(a="Room,Seats,Features\nR1,40,\nR2,60,sink")
    assert (room("R1").capacity, names(room("R1").features)) == (41, ["piano"])


def test_a_substitute_day_that_falls_on_a_holiday_gets_a_note():
    add_holidays(None, load(row("X")).term, {march(13): "Fair"})
    files = {"substitute_days": "date,follows\n2027-03-13,Mon"}
    (note,) = load(row("X"), **files).notes
    assert note.cause == "13 Mar 2027 is a substitute day and a holiday, so no lesson meets on it."
    assert load(row("X"), **files).notes == []


def test_a_room_that_the_files_no_longer_close_gets_a_note():
    load(row("X"), closures="room,day,start,end\nR2,Fri,08:00,10:00")
    assert [each.cause for each in load(row("X")).notes] == [
        "The files no longer close these rooms: R2."
    ]


def test_a_room_that_no_file_sizes_seats_all_of_a_joint_lesson():
    load()
    load_sheets(ours=lessons_file([row(code, joint="both", current_room="New") for code in "XY"]))
    assert room("New").capacity == 40
