"""Files and full exports, loaded over a term that has been changed by hand."""

from datetime import time
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection

from accounts.models import Department
from allocation.operations.publishing import publish
from tests.support.clock import at, march
from tests.support.drafts import draft
from tests.support.importing import FILES, by_hand, lesson_of, lessons_file, load, load_sheets, row
from tests.support.world import booked, rooms_of, weekly
from tests.timetabling.test_import_lessons import JOINT, MONDAYS, room, where
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.faults import Report
from timetabling.models import (
    ClassGroup,
    Classroom,
    Event,
    Export,
    Lesson,
    Reservation,
    Term,
    Visit,
)
from timetabling.operations.classes import save_lesson, withdraw_lesson
from timetabling.operations.events import book_event
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.lesson_dates import cancel_dates
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.moves import Move, move_lessons
from timetabling.operations.twins.merging import merge_twins
from timetabling.queries.audit import inconsistencies
from timetabling.queries.campus_tables import as_rows, campus_tables
from timetabling.queries.scope import Dates

SHARED = "room,building,capacity,sector,shared_with\nR1,N,99,Sciences,Law\nR2,N,99,Sciences,Law"
X = row("X", current_room="R1")


@pytest.fixture(autouse=True)
def _stays_consistent(db, clock):
    yield
    assert inconsistencies() == []


def export():
    return as_rows(campus_tables(Term.objects.get(), with_bookings=True), Report())


def load_back(tables):
    return load_campus(None, campus_of(tables, Report()))


def departments():
    return dict(ClassGroup.objects.values_list("subject__code", "department__name"))


def test_an_export_keeps_the_departments_of_a_joint_lesson_and_of_its_classes():
    load(X, row("Y", department="Law", current_room="R2"), rooms=SHARED)
    join_lessons(None, lesson_of("Y"), lesson_of("X"))
    tables = export()
    assert [each.cells["department"] for each in tables["lessons"]] == ["Maths", "Law"]
    assert load_back(tables).change is None
    assert departments() == {"X": "Maths", "Y": "Law"}
    tables["term"][0].cells = {"term": "B", "first_date": "2027-08-02", "last_date": "2027-08-28"}
    restored = load_back(tables).term
    assert restored.lessons.get().department.name == "Law"
    assert restored.classes.get(subject__code="X").department.name == "Maths"


def test_one_department_s_file_keeps_the_order_of_a_joint_lesson_s_classes():
    ours = [row("C", joint="j", current_room="R1"), row("G", 14)]
    load(*ours, row("D", joint="j", department="Law"), row("L", department="Law"), rooms=SHARED)
    assert load_sheets(lessons=lessons_file(ours[::-1])).change is None
    assert lesson_of("C").label == "C A + D A"


@pytest.fixture
def changed_by_hand():
    """Returns how to load the original files again."""
    rows = [X, row("Y", 14, current_room="R1"), row("Z", 16, current_room="R1")]

    def original():
        return load(*rows, holidays="date,name\n2027-03-05,Filed")

    term = original().term
    term.holidays.create(date=march(12), name="By hand")
    move_lessons(None, [Move(lesson_of("X").pk, day=1)], Dates())
    move_lessons(None, [Move(lesson_of("Y").pk, room("R2"))], Dates(march(8)))
    withdraw_lesson(None, lesson_of("Z"))
    by_hand(Classroom, "R3", capacity=90)
    by_hand(ClassGroup, {"subject__code": "X"}, students=25)
    made = Lesson.objects.create(term=term, department=lesson_of("X").department, weeks="")
    made.attendance.create(group=ClassGroup.objects.get(subject__code="Y"))
    return original


def test_an_export_that_is_loaded_back_leaves_changes_by_hand_safe(changed_by_hand):
    before = campus_tables(Term.objects.get(), with_bookings=True)
    assert load_back(export()).change is None
    assert changed_by_hand().change is None
    assert campus_tables(Term.objects.get(), with_bookings=True) == before


def test_an_unknown_export_is_the_last_file_only_in_what_it_changes(changed_by_hand):
    tables = export()
    Export.objects.all().delete()
    tables["holidays"][0].cells["name"] = "Edited"
    tables["rooms"][2].cells["features"] = "board"
    load_back(tables)
    holidays, hall = Term.objects.get().holidays, Classroom.objects.get(name="R3")
    assert ([each.name for each in holidays.all()], hall.features.count()) == (
        ["Edited", "By hand"],
        1,
    )
    assert (load_back(tables).change, changed_by_hand().disagreements) == (None, [])
    assert [each.name for each in holidays.all()] == ["Filed", "By hand"]
    assert (hall.features.count(), Classroom.objects.get(name="R3").capacity) == (0, 90)


@pytest.mark.parametrize("has_met", [False, True])
def test_a_class_keeps_the_joint_room_until_its_split_when_the_file_drops_the_rest(clock, has_met):
    load(*JOINT)
    cancel_dates(None, lesson_of("H"), Dates.only(march(15)))
    if has_met:
        clock.move_to(at(2))
    split_lesson(None, lesson_of("H"), ClassGroup.objects.get(subject__code="G"), march(22))
    assert load(row("G"), adopt=False).need_another_room == set()
    early = [8] if has_met else [1, 8]
    assert where("G") == weekly(early, "10:00", "R3") + weekly([22], "10:00", "R1")


def test_it_is_said_when_the_file_gives_that_joint_room_to_another():
    load(*JOINT)
    split_lesson(None, lesson_of("H"), ClassGroup.objects.get(subject__code="G"), march(22))
    loaded = load(row("G"), row("K", 9, current_room="R3"))
    assert loaded.need_another_room == {lesson_of("G").pk}
    assert (where("G"), rooms_of(lesson_of("K"))) == (weekly([22], "10:00", "R1"), "3333")


def test_a_new_row_where_a_lesson_was_moved_to_is_that_lesson_though_its_old_row_stays():
    load(X)
    moved = lesson_of("X")
    move_lessons(None, [Move(moved.pk, day=1)], Dates())
    cancel_dates(None, moved, Dates.only(march(9)))
    load(X, X | {"day": "Tue"})
    assert booked(lesson_of("X", day=0)) == weekly(MONDAYS, "10:00", "R1")
    load(X | {"day": "Tue"})
    assert (lesson_of("X"), where("X")) == (moved, weekly([2, 16, 23], "10:00", "R1"))


def test_an_unchanged_file_leaves_a_lesson_that_was_moved_to_another_row_s_time():
    load(X, X | {"day": "Tue"})
    first, second = lesson_of("X", day=0), lesson_of("X", day=1)
    move_lessons(None, [Move(second.pk, day=2), Move(first.pk, day=1)], Dates())
    assert (load(X, X | {"day": "Tue"}).change, load_back(export()).change) == (None, None)


def test_new_hours_in_a_file_leave_a_day_that_was_changed_by_hand():
    load(X)
    move_lessons(None, [Move(lesson_of("X").pk, day=1)], Dates(march(15)))
    assert load(X | row("X", 14)).disagreements == []
    assert where("X") == weekly([1, 8, 16, 23], "14:00", "R1")


def test_a_new_day_in_a_file_leaves_hours_that_were_changed_by_hand():
    load(X)
    move_lessons(None, [Move(lesson_of("X").pk, start=time(14), end=time(16))], Dates())
    load(X | {"day": "Tue"})
    assert where("X") == weekly([2, 9, 16, 23], "14:00", "R1")


def test_new_hours_bring_their_day_to_a_lesson_whose_time_was_taken_away():
    load(row("X"))
    by_hand(Lesson, {"pk": lesson_of("X").pk}, day=None, start=None, end=None)
    load(row("X", 14))
    assert str(lesson_of("X")) == "X A, Mon 14:00–16:00"


def test_a_former_name_is_a_current_room_though_the_list_of_rooms_has_the_new_one():
    load(X)
    by_hand(Classroom, "R1", name="Hall")
    loaded = load(X, X | row("Y", 14), rooms=FILES["rooms"].replace("R1", "Hall"))
    assert (loaded.not_adopted, where("X"), where("Y")) == (
        [],
        weekly(MONDAYS, "10:00", "Hall"),
        weekly(MONDAYS, "14:00", "Hall"),
    )


@pytest.mark.parametrize("refused", ["Nowhere", "R1", "R3"])
def test_a_lesson_keeps_its_room_when_the_file_s_is_unknown_small_or_taken(refused):
    ours, other = row("X", students=50, current_room="R2"), row("Y", weeks="2", current_room="R3")
    load(ours, other)
    for _twice in range(2):
        loaded = load(ours | {"current_room": refused}, other)
        assert [note.cause.endswith(" The lesson keeps R2.") for note in loaded.notes] == [True]
        assert (loaded.change, loaded.tally.lines(), loaded.not_adopted) == (None, [], [])
    assert rooms_of(lesson_of("X")) == "2222"
    load(ours | {"current_room": "R3"})
    assert rooms_of(lesson_of("X")) == "3333"


def test_a_refused_lesson_gives_up_a_room_that_the_file_gives_to_another():
    load(X, row("Y", current_room="R2"))
    loaded = load(row("X", current_room="Nowhere"), row("Y", current_room="R1"))
    assert (len(loaded.not_adopted), where("X"), rooms_of(lesson_of("Y"))) == (1, [], "1111")


def test_the_closures_of_merged_rooms_are_no_news_and_can_still_be_lifted():
    closures = "room,day,start,end\nR1,Thu,08:00,10:00\nR2,Fri,08:00,10:00"
    load(X, closures=closures)
    merge_twins(None, *Classroom.objects.filter(name__in=["R1", "R2"]).order_by("name"))
    Reservation.objects.filter(start_time=at(5, "08:00")).delete()
    again = load(X, closures=closures)
    assert (again.change, again.tally.lines()) == (None, [])
    load(X, closures=closures.rpartition("\n")[0])
    assert Event.objects.get().reservations.count() == 4


def test_merged_classes_keep_one_of_two_lessons_at_the_same_times():
    double = row("X", current_room="R2", **{"class": "A1"})
    load(X, double)
    merged = merge_twins(None, *ClassGroup.objects.order_by("name"))
    assert [(each.before.room, each.after) for each in merged.effects] == [(room("R2"), None)] * 4
    assert (load(X, double).change, where("X")) == (None, weekly(MONDAYS, "10:00", "R1"))
    load(double)
    assert where("X") == weekly(MONDAYS, "10:00", "R2")


def test_new_hours_move_both_parts_of_a_split_that_only_the_history_knew_of():
    load(*JOINT)
    split_lesson(None, lesson_of("H"), ClassGroup.objects.get(subject__code="G"))
    Visit.objects.all().delete()
    migration = import_module("timetabling.migrations.0009_note_splits")
    migration.note_splits(apps, connection.schema_editor())
    load(*(each | {"start": "14:00", "end": "16:00"} for each in JOINT))
    assert (where("G"), where("H")) == (
        weekly(MONDAYS, "14:00", "R1"),
        weekly(MONDAYS, "14:00", "R3"),
    )


def test_a_class_handed_over_by_hand_stays_until_its_new_department_has_listed_it():
    law, handed = row("L", 14, department="Law"), row("Y", 16, current_room="R2")
    load(X, law, handed, rooms=SHARED)
    unit = Department.objects.get(name="Law")
    by_hand(ClassGroup, {"subject__code": "Y"}, department=unit)
    by_hand(Lesson, {"pk": lesson_of("Y").pk}, department=unit)
    for _twice in range(2):
        loaded = load_sheets(lessons=lessons_file([law]))
        assert (loaded.change, rooms_of(lesson_of("Y"))) == (None, "2222")
    assert [each.cause for each in loaded.notes] == [
        "Y A came from another department's files, and stays."
    ]
    load_sheets(lessons=lessons_file([law, handed | {"department": "Law"}]))
    load_sheets(lessons=lessons_file([law]))
    assert departments() == {"X": "Maths", "L": "Law"}


def test_an_event_that_a_file_s_closure_fits_around_is_named():
    load(X)
    hall = Classroom.objects.get(name="R3")
    book_event(None, Event(title="Talk"), [hall], [(at(4, "08:00"), at(4, "09:00"))])
    (note,) = load(X, closures="room,day,start,end\nR3,Thu,08:00,10:00").notes
    assert note.cause == "“Talk” keeps R3 while the files close it. Move or cancel it."


def test_a_first_adoption_lists_the_rooms_chosen_by_hand_and_not_a_run_s():
    term = load(row("X"), row("Y", 14)).term
    publish(None, draft(term))
    move_lessons(None, [Move(lesson_of("X").pk, room("R2"))], Dates())
    (listed,) = load(row("X", current_room="R3"), row("Y", 14, current_room="R3")).disagreements
    assert listed.startswith("X A")
    assert "“R3” replaces “R2”, set by hand" in listed


@pytest.mark.parametrize("cells", [{"day": "", "start": "", "end": ""}, {"online": "yes"}])
def test_a_room_chosen_by_hand_is_listed_when_its_row_can_have_none(cells):
    rows = [X, row("Y", 14, current_room="R1")]
    load(*rows)
    move_lessons(None, [Move(lesson_of("X").pk, room("R2"))], Dates())
    (listed,) = load(*(each | cells for each in rows)).disagreements
    assert listed.startswith("X A")
    assert "“none” replaces “R2”, set by hand" in listed


def test_a_new_room_for_a_lesson_that_was_put_online_gets_a_note():
    load(X)
    lesson = lesson_of("X")
    lesson.is_online = True
    save_lesson(None, lesson)
    assert load(X).notes == []
    (note,) = load(X | {"current_room": "R2"}).notes
    assert note.cause == "This lesson was put online by hand, so it does not take R2."
