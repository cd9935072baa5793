"""Merging two rooms, teachers or classes that are one."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from tests.support.clock import at, march
from tests.support.importing import FILES, lesson_of, load, load_sheets, names, row
from tests.support.world import booked, rooms_of, weekly
from timetabling.models import Change, ClassGroup, Classroom, Event, Teacher
from timetabling.operations.lesson_dates import add_make_up
from timetabling.operations.moves import Move, move_lessons
from timetabling.operations.twins.merging import merge_twins
from timetabling.operations.undo import can_undo
from timetabling.queries.audit import inconsistencies
from timetabling.queries.scope import Dates
from timetabling.queries.twins import likely_twins

pytestmark = pytest.mark.usefixtures("db", "clock")
ROOMS = FILES["rooms"] + "\nR 1,North,45,Sciences,piano"


def twins(model, *pair):
    return [model.objects.get(name=name) for name in pair]


def test_a_room_gains_all_that_its_twin_had_and_the_same_files_then_change_nothing():
    wants = {
        "room": "R 1",
        "allowed_rooms": "R1|R 1",
        "preferred_rooms": "R 1",
        "features": "piano",
    }
    rows = [row("X", current_room="R1"), row("Y", 14, current_room="R 1", **wants)]
    closures = "room,day,start,end,weeks\nR1,Fri,08:00,10:00,1\nR 1,Fri,09:00,11:00,1"
    load(*rows, rooms=ROOMS, closures=closures)
    assert list(map(str, likely_twins())) == ["“R1” and “R 1” may be one room."]
    change = merge_twins(None, *twins(Classroom, "R1", "R 1")).change
    lesson, kept = lesson_of("Y"), Classroom.objects.get(name="R1")
    assert booked(lesson) == weekly([1, 8, 15, 22], "14:00", "R1")
    assert (lesson.pinned_room, names(lesson.allowed_rooms)) == (kept, ["R1"])
    assert (kept.capacity, names(kept.features)) == (40, ["board", "piano"])
    assert booked(Event.objects.get()) == ["5 08:00 R1", "5 10:00 R1"]
    assert (can_undo(None, change), likely_twins()) == (False, [])
    again = load(*rows, rooms=ROOMS, closures=closures)
    assert [name for name, *_counts in again.tally.lines() if name != "events"] == []
    passed_over = "“R 1” and “R1” are one, but their rows differ. “R1” counts."
    assert passed_over in [each.cause for each in again.notes]
    assert load_sheets(a="Room,Seats\nR 1,45\nR1,40").change is None


def test_a_room_that_was_booked_twice_is_booked_once(clock):
    load(row("X", current_room="R1"), row("Y", current_room="R 1"), rooms=ROOMS)
    clock.move_to(at(9))
    with pytest.raises(ValidationError, match="booked at once in the past"):
        merge_twins(None, *twins(Classroom, "R1", "R 1"))
    merged = merge_twins(None, *twins(Classroom, "R1", "R 1"), drops_past=True)
    assert (rooms_of(lesson_of("X")), rooms_of(lesson_of("Y"))) == ("1111", "")
    assert merged.change.entries.filter(model="timetabling.reservation").count() == 2
    assert [effect.before.start for effect in merged.effects] == [at(15, "10:00"), at(22, "10:00")]


def test_moved_dates_and_waiting_moves_follow_a_room_into_its_merge():
    load(row("X", current_room="R 1"), rooms=ROOMS)
    lesson, (kept, twin, other) = lesson_of("X"), twins(Classroom, "R1", "R 1", "R2")
    move_lessons(None, [Move(lesson.pk, other.pk)], Dates(march(15)))
    move_lessons(None, [Move(lesson.pk, twin.pk)], Dates.only(march(22)))
    merge_twins(None, kept, twin)
    assert (rooms_of(lesson), inconsistencies()) == ("1121", [])


def test_a_room_that_would_not_suit_its_twin_s_lessons_is_refused():
    load(row("Y", students=44, current_room="R 1"), rooms=ROOMS)
    with pytest.raises(ValidationError, match="R1 has 40 seats, and Y A has 44"):
        merge_twins(None, *twins(Classroom, "R1", "R 1"))


def test_the_room_that_files_had_stopped_naming_is_in_use_again():
    load(rooms=ROOMS)
    without = ROOMS.replace("R1,North,40,Sciences,board\n", "")
    assert names(load(rooms=without).term.rooms_left_out) == ["R1"]
    merge_twins(None, *twins(Classroom, "R1", "R 1"))
    assert names(load(rooms=without).term.rooms_left_out) == []


def test_teachers_become_one_under_either_name_and_either_number():
    rows = [row("X", teacher="A. Silva", staff_number=1), row("Y", teacher="Ana", staff_number=2)]
    away = "teacher,unavailable\nA. Silva,Tue\nAna,Fri"
    load(*rows, teachers=away)
    merge_twins(None, *twins(Teacher, "Ana", "A. Silva"))
    again, teacher = load(*rows, teachers=away), Teacher.objects.get()
    assert (again.change, teacher.unavailable, teacher.classes.count()) == (None, "Tue|Fri", 2)
    assert again.clashes == ["Ana has both X A, Mon 10:00–12:00 and Y A, Mon 10:00–12:00."]


def test_classes_become_one_with_the_lessons_of_both():
    rows = [row("X", teacher="Ana"), row("X", day="Wed", teacher="Bia", **{"class": "A1"})]
    load(*rows)
    merge_twins(None, *twins(ClassGroup, "A", "A1"))
    load(*rows)
    group = ClassGroup.objects.get()
    assert (names(group.teachers), names(lesson_of("X", day=2).teachers)) == (
        ["Ana", "Bia"],
        ["Bia"],
    )
    assert names(group.lessons) == ["X A, Mon 10:00–12:00", "X A, Wed 10:00–12:00"]


def test_the_admin_leads_to_a_preview_and_only_central_staff_may_merge(central_client, world):
    kept, twin = world.room("Lab"), world.room("LAB")
    world.lesson("X", room=kept), world.lesson("Y", room=twin)
    with pytest.raises(PermissionDenied):
        merge_twins(world.secretary(world.sciences), kept, twin)
    ticked = {"action": "merge", "_selected_action": [kept.pk, twin.pk]}
    page = central_client.post(reverse("admin:timetabling_classroom_changelist"), ticked).url
    assert page == likely_twins()[0].get_absolute_url()
    assert ("reservations", [4, 4]) in central_client.get(page).context["job"].holdings()
    shown = central_client.post(page, {"kept": kept.pk}).context
    assert [each.name for each in shown["outlook"].consequences] == ["Y A"]
    assert Classroom.objects.count() == 2
    form = {
        "kept": kept.pk,
        "confirm": "",
        "token": shown["token"],
        "shown": shown["outlook"].digest,
    }
    assert [central_client.post(page, form).status_code for _twice in range(2)] == [302, 302]
    assert names(Classroom.objects) == ["Lab"]
    assert b"LAB" in central_client.get(Change.objects.first().get_absolute_url()).content


def test_a_withdrawn_double_hands_over_its_make_up_and_its_rows_are_no_news():
    rows = [
        row("X", teacher="Ana", current_room="R1"),
        row("X", teacher="Bia", students=25, current_room="R2", **{"class": "A1"}),
        row("X", day="Fri", teacher="Bia", students=25, **{"class": "A1"}),
    ]
    load(*rows)
    double, hall = lesson_of("X", room__name="R2"), Classroom.objects.get(name="R3")
    add_make_up(None, double, hall, (at(6, "08:00"), at(6, "10:00")))
    merge_twins(None, *twins(ClassGroup, "A", "A1"))
    assert "6 08:00 R3" in booked(lesson_of("X", day=0))
    again = load(*rows)
    assert (again.change, again.disagreements, ClassGroup.objects.get().students) == (None, [], 25)
    assert [lesson_of("X", day=day).students for day in (0, 4)] == [20, 25]
    assert [names(lesson_of("X", day=day).teachers) for day in (0, 4)] == [["Ana"], ["Bia"]]


def test_lessons_that_would_overlap_in_part_are_shown_before_a_merge(central_client):
    load(row("X", weeks="1-2"), row("X", **{"class": "A1"}), row("X", 14, **{"class": "A1"}))
    pair = [each.pk for each in twins(ClassGroup, "A", "A1")]
    page = central_client.get(reverse("admin:timetabling_classgroup_merge", args=pair)).text
    assert page.count("overlap in part, and both will stay") == 1


def test_a_merged_class_has_the_size_of_the_rows_that_remain():
    other = row("X", day="Fri", students=55, **{"class": "01"})
    load(row("X", students=30), other)
    merge_twins(None, *twins(ClassGroup, "A", "01"))
    load(other)
    assert (ClassGroup.objects.get().students, lesson_of("X").students) == (55, 55)


@pytest.mark.parametrize("is_a_sheet", [False, True])
def test_files_can_take_back_what_came_from_either_of_merged_rooms(is_a_sheet):
    def features_after(*rows):
        rooms = "room,building,capacity,sector,features\n" + "\n".join(
            f"{name},North,40,Sciences,{features}" for name, features in rows
        )
        load_sheets(rooms=rooms) if is_a_sheet else load(row("X"), rooms=rooms)
        return names(Classroom.objects.get(name="R1").features)

    load(row("X"), rooms=ROOMS)
    merge_twins(None, *twins(Classroom, "R1", "R 1"))
    assert features_after(("R1", "board")) == ["board", "piano"]
    assert features_after(("R 1", "piano")) == ["board", "piano"]
    assert features_after(("R1", "board"), ("R 1", "sink")) == ["board", "sink"]
    assert features_after(("R1", ""), ("R 1", "board")) == ["board"]
    assert features_after(("R1", "")) == []


def test_and_from_either_of_merged_teachers():
    rows = row("X", teacher="Ana Silva"), row("Y", 14, teacher="A. Silva")
    away = "teacher,unavailable\nAna Silva,Fri\nA. Silva,"
    load(*rows, teachers=away + "Thu")
    merge_twins(None, *twins(Teacher, "Ana Silva", "A. Silva"))
    assert load(*rows, teachers="teacher,unavailable\nA. Silva,Thu").change is None
    load(*rows, teachers=away + "Tue")
    assert Teacher.objects.get().unavailable == "Tue|Fri"
