"""An export that is loaded back is compared with what was exported."""

from datetime import time

import pytest
from django.urls import reverse

from accounts.models import User
from tests.support.clock import at, march
from tests.support.files import write_campus
from tests.support.importing import (
    FILES,
    by_hand,
    everything,
    lesson_of,
    load,
    meetings_by_subject,
    names,
    row,
)
from tests.support.lived import close
from tests.support.world import rooms_of, weekly
from tests.timetabling.test_import_after_hand import load_back
from tests.timetabling.test_import_lessons import MONDAYS, room, where
from timetabling.exchange.campus.reader import campus_of, read_campus
from timetabling.exchange.campus.tables import Row
from timetabling.exchange.faults import Report
from timetabling.models import ClassGroup, Classroom, Export, Lesson, Teacher, Term
from timetabling.operations.classes import save_lesson
from timetabling.operations.exports import export_campus
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.lesson_dates import cancel_dates
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.moves import Move, move_lessons
from timetabling.operations.terms import add_holidays
from timetabling.queries.audit import inconsistencies
from timetabling.queries.campus_tables import as_rows
from timetabling.queries.meetings import meetings_between
from timetabling.queries.scope import Dates

ROWS = [row("X", current_room="R1", teacher="Ana"), row("Y", 14, current_room="R2", teacher="Bia")]


@pytest.fixture(autouse=True)
def term(db, clock):
    yield load(*ROWS).term
    assert inconsistencies() == []


def export():
    return as_rows(export_campus(None, Term.objects.get()), Report())


def add_friday():
    lesson = Lesson(day=4, start=time(8), end=time(10), weeks="")
    save_lesson(None, lesson, group=ClassGroup.objects.get(subject__code="X"))
    move_lessons(None, [Move(lesson.pk, room("R3"))], Dates())
    return lesson


def size(code):
    return ClassGroup.objects.get(subject__code=code).students


def test_a_lesson_added_by_hand_is_moved_and_is_still_not_the_first_file_s():
    lesson, tables = add_friday(), export()
    for day, dates in (("Thu", [4, 11, 18, 25]), ("Wed", [3, 10, 17, 24])):
        tables["lessons"][2].cells["day"] = day
        assert load_back(tables).disagreements == []
        assert where("X") == weekly(MONDAYS, "10:00", "R1") + weekly(dates, "08:00", "R3")
    assert (load_back(tables).change, load(*ROWS).change) == (None, None)
    assert lesson_of("X", day=2) == lesson


def test_a_row_that_was_added_to_an_export_can_be_edited_and_deleted_in_it():
    tables = export()
    added = Row("lessons.csv", 9, tables["lessons"][0].cells | {"day": "Fri"}, Report())
    tables["lessons"].append(added)
    load_back(tables)
    added.cells["day"] = "Thu"
    load_back(tables)
    assert where("X") == weekly([*MONDAYS, 4, 11, 18, 25], "10:00", "R1")
    tables["lessons"].pop()
    tables["rooms"][2].cells["capacity"] = "99"
    load_back(tables)
    assert where("X") == weekly(MONDAYS, "10:00", "R1")


def test_values_are_edited_back_to_those_of_the_first_file():
    by_hand(ClassGroup, {"subject__code": "X"}, students=30)
    by_hand(Classroom, "R3", capacity=90)
    move_lessons(None, [Move(lesson_of("X").pk, room("R3"), day=1)], Dates())
    tables = export()
    tables["lessons"][0].cells |= {"students": "20", "day": "Mon", "current_room": "R1"}
    tables["rooms"][2].cells["capacity"] = "100"
    assert load_back(tables).disagreements == []
    assert (size("X"), Classroom.objects.get(name="R3").capacity) == (20, 100)
    assert where("X") == weekly(MONDAYS, "10:00", "R1")


def test_what_was_added_by_hand_is_deleted_with_its_row(term):
    add_friday()
    term.holidays.create(date=march(12), name="By hand")
    by_hand(Teacher, "Ana", unavailable="Tue")
    tables = export()
    for name in ("lessons", "holidays", "teachers"):
        tables[name].pop()
    load_back(tables)
    assert (where("X"), term.holidays.count()) == (weekly(MONDAYS, "10:00", "R1"), 0)
    assert Teacher.objects.get(name="Ana").unavailable == ""


def test_an_edit_to_the_day_that_waits_holds_from_now_on():
    move_lessons(None, [Move(lesson_of("X").pk, day=1)], Dates(march(22)))
    tables = export()
    tables["lessons"][0].cells["day"] = "Tue"
    load_back(tables)
    assert where("X") == weekly([2, 9, 16, 23], "10:00", "R1")


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_stale_export_undoes_nothing(term, is_edited):
    by_hand(ClassGroup, {"subject__code": "X"}, students=30)
    Classroom.objects.create(
        name="Hut", capacity=5, **Classroom.objects.values("building_id", "sector_id")[0]
    )
    move_lessons(None, [Move(lesson_of("X").pk, day=1)], Dates(march(22)))
    tables = export()
    load(ROWS[0], row("Z", 16), rooms=FILES["rooms"] + "\nR4,North,9,Sciences,")
    add_friday()
    cancel_dates(None, lesson_of("X", day=1), Dates.only(march(8)))
    by_hand(ClassGroup, {"subject__code": "X"}, students=33, name="Morning")
    by_hand(Teacher, "Ana", name="Anna", unavailable="Wed")
    by_hand(Classroom, "R1", name="Hall", capacity=45)
    Classroom.objects.filter(name="Hut").delete()
    add_holidays(None, term, {march(12): ""})
    before = everything() | {Export: None}
    if is_edited:  # In a way that says nothing new, but has the class's rows compared.
        tables["lessons"][0].cells["joint"] = "alone"
    assert load_back(tables).change is None
    assert everything() | {Export: None} == before


def test_no_value_of_a_rich_campus_is_news_to_its_own_export(tmp_path):
    term = load_campus(None, read_campus(write_campus(tmp_path / "campus")), adopt=True).term
    tables = as_rows(export_campus(None, term), Report())
    stored = Export.objects.get()  # With no fingerprints, every row is compared.
    stored.contents["places"] = []
    stored.contents["lessons"] = [["", *rest] for _print, *rest in stored.contents["lessons"]]
    stored.save()
    Export.objects.update(mark="other")
    tables["term"][0].cells["export"] = "other"
    ClassGroup.objects.update(students=1, same_room=True)
    Lesson.objects.update(may_overflow=True)
    assert load_back(tables).change is None


def test_a_refused_room_is_tried_again():
    Classroom.objects.filter(name="R3").update(capacity=5)
    load(*ROWS, row("Z", 16))
    tables = export()
    tables["lessons"][2].cells["current_room"] = "R3"
    assert len(load_back(tables).not_adopted) == 1
    by_hand(Classroom, "R3", capacity=50)
    load_back(tables)
    assert where("Z") == weekly(MONDAYS, "16:00", "R3")


def test_an_edit_of_what_has_changed_since_is_a_disagreement():
    tables = export()
    by_hand(ClassGroup, {"subject__code": "X"}, students=33)
    tables["lessons"][0].cells["students"] = "25"
    (sentence,) = load_back(tables).disagreements
    assert (size("X"), "“25” replaces “33”" in sentence) == (25, True)


def test_a_lesson_that_was_joined_by_hand_is_edited_as_one():
    join_lessons(None, lesson_of("X"), lesson_of("Y"))
    tables = export()
    for each in tables["lessons"]:
        each.cells["day"] = "Tue"
    load_back(tables)
    assert names(Lesson.objects.active()) == ["X A + Y A, Tue 10:00–12:00"]


def test_a_downloaded_workbook_is_known_when_it_comes_back(client, term, tmp_path):
    client.force_login(User.objects.create_superuser("central"))
    move_lessons(None, [Move(lesson_of("X").pk, day=1)], Dates(march(22)))
    cancel_dates(None, lesson_of("Y"), Dates.only(march(8)))
    book = tmp_path / "campus.xlsx"
    book.write_bytes(client.get(reverse("term-export", args=[term.pk])).content)
    (note,) = load_campus(None, read_campus(book)).notes
    assert note.cause == "This export has not been edited, so it changes nothing."
    Export.objects.all().delete()
    (note,) = load_campus(None, read_campus(book)).notes
    assert note.cause.startswith("It is not known what this export said")


def test_a_new_day_for_one_class_of_a_waiting_split_is_not_the_others():
    load(*(row(code, joint="j", current_room="R3") for code in "XY"))
    split_lesson(None, lesson_of("X"), ClassGroup.objects.get(subject__code="Y"), march(22))
    tables = export()
    next(each for each in tables["lessons"] if each.cells["subject"] == "X").cells["day"] = "Thu"
    (told,) = load_back(tables).disagreements
    assert told.startswith("Y A was to leave X A")
    days = {code: [m.start.day for m in some] for code, some in meetings_by_subject().items()}
    assert days == {"X": [4, 11, 18, 25], "Y": MONDAYS}


def test_an_edit_that_only_ends_a_waiting_join_is_counted_as_a_change():
    join_lessons(None, lesson_of("X"), lesson_of("Y"), since=march(8))
    tables = export()
    tables["lessons"] = [
        each
        for each in tables["lessons"]
        if (each.cells["subject"], each.cells["start"]) != ("Y", "10:00")
    ]
    assert load_back(tables).tally.lines() == [("lessons", 0, 1, 0)]
    assert where("Y") == weekly(MONDAYS, "14:00", "R2")


@pytest.mark.parametrize(
    ("edit", "days"),
    [("part", [3, 10, 17, 24]), ("shorten", [1, 8]), ("delete", [])],
)
def test_editing_a_join_brings_back_no_lesson_that_the_export_lacks(edit, days):
    join_lessons(None, lesson_of("X"), lesson_of("Y"))
    tables = export()
    host, guest = tables["lessons"]
    if edit == "part":
        guest.cells |= {"day": "Wed", "current_room": "R3"}
        del guest.cells["joint"]
    elif edit == "shorten":
        host.cells["weeks"] = guest.cells["weeks"] = "1-2"
    else:
        tables["lessons"].pop()
    load_back(tables)
    meetings = meetings_between([each.pk for each in Lesson.objects.all()], march(1), march(31))
    assert [each.start.day for each in meetings if "Y A" in each.card.names] == days


@pytest.mark.parametrize(
    ("moved", "cells", "expected"),
    [
        ({"room": "R3"}, {"current_room": "R2"}, weekly(MONDAYS, "10:00", "R2")),
        ({"day": 3}, {"day": "Fri"}, weekly([5, 12, 19, 26], "10:00", "R1")),
        (
            {"start": time(7), "end": time(9)},
            {"start": "18:00", "end": "20:00"},
            weekly(MONDAYS, "18:00", "R1"),
        ),
    ],
)
def test_an_edit_reaches_the_dates_that_the_exported_value_stood_for(moved, cells, expected):
    moved = {name: room(value) if name == "room" else value for name, value in moved.items()}
    move_lessons(None, [Move(lesson_of("X").pk, **moved)], Dates(march(1), march(15)))
    tables = export()
    tables["lessons"][0].cells |= cells
    load_back(tables)
    assert where("X") == expected


def test_a_date_that_cannot_follow_an_edit_stays_and_is_named():
    move_lessons(None, [Move(lesson_of("X").pk, room("R3"))], Dates(march(1), march(15)))
    close(Classroom.objects.get(name="R2"), at(8, "09:00"), at(8, "13:00"))
    tables = export()
    tables["lessons"][0].cells["current_room"] = "R2"
    assert "cannot follow the edit on some dates (8 Mar)" in str(load_back(tables).notes)
    assert rooms_of(lesson_of("X")) == "2322"


def test_changed_dates_stay_with_their_lesson_when_rows_are_sorted_or_deleted():
    cancel_dates(None, lesson_of("X"), Dates.only(march(8)))
    tables = export()

    def cancelled():
        campus = campus_of(tables, Report())
        return [campus.rows[b.holder].subject for b in campus.bookings if b.kind == "cancelled"]

    tables["lessons"].reverse()
    assert cancelled() == ["X"]
    tables["lessons"][1].cells["day"] = "Fri"
    assert cancelled() == ["X"]
    tables["lessons"].pop()
    assert cancelled() == []


def edited_in_every_way():
    tables = export()
    x, _y = tables["lessons"]
    added = Row("lessons.csv", 9, x.cells | {"subject": "N", "day": "Fri"}, Report())
    x.cells |= {"day": "Tue", "students": "25", "teacher": "Caio", "current_room": "R3"}
    tables["lessons"] = [x, added]
    tables["rooms"][1].cells["capacity"] = "65"
    tables["rooms"].append(Row("rooms.csv", 9, tables["rooms"][0].cells | {"room": "R4"}, Report()))
    tables["holidays"] = [Row("holidays.csv", 2, {"date": "2027-03-12"}, Report())]
    load_back(tables)


def test_edits_outlive_the_unchanged_file_as_changes_by_hand_do():
    edited_in_every_way()
    assert load(*ROWS).change is None
    assert where("X") == weekly([2, 9, 16, 23], "10:00", "R3")
    assert (where("Y"), where("N")) == ([], weekly([5, 19, 26], "10:00", "R1"))


def test_a_file_that_overrules_an_edit_says_so():
    edited_in_every_way()
    loaded = load(ROWS[0] | {"day": "Wed"}, ROWS[1] | {"day": "Thu"})
    assert where("X") == weekly([3, 10, 17, 24], "10:00", "R3")
    day, withdrawn = loaded.disagreements
    assert "“Wednesday” replaces “Tuesday”, set by hand" in day
    assert "was withdrawn by hand, and the file has it at another time" in withdrawn


@pytest.mark.parametrize("is_joining", [True, False])
def test_a_join_or_a_split_in_an_export_outlives_the_file(is_joining):
    joint = [row(code, joint="j", current_room="R3") for code in "XY"]
    rows = ROWS if is_joining else joint
    load(*rows)
    tables = export()
    for each, wanted in zip(tables["lessons"], joint if is_joining else ROWS, strict=True):
        each.cells.pop("joint", None)
        each.cells |= {key: str(value) for key, value in wanted.items()}
    load_back(tables)
    assert load(*rows).change is None
    assert where("Y") == weekly(MONDAYS, *(("10:00", "R3") if is_joining else ("14:00", "R2")))


def test_an_edit_does_not_bring_back_a_lesson_that_a_file_has_deleted_since():
    tables = export()
    load(ROWS[1])
    for size in ("17", "18"):
        for each in tables["lessons"]:
            each.cells["students"] = size
        (note,) = load_back(tables).notes
        assert note.cause.startswith("This lesson has been deleted since the export")
        assert (names(ClassGroup.objects), lesson_of("Y").groups[0].students) == (
            ["Y A"],
            int(size),
        )


def test_the_edit_of_a_class_s_other_lesson_still_counts():
    load(*ROWS, ROWS[0] | {"day": "Wed"})
    tables = export()
    load(ROWS[0] | {"day": "Wed"}, ROWS[1])
    for each in (each for each in tables["lessons"] if each.cells["subject"] == "X"):
        each.cells["end"] = "13:00"
    assert len(load_back(tables).notes) == 1
    assert (lesson_of("X").day, lesson_of("X").end) == (2, time(13))


def test_a_later_file_that_an_edit_overrules_is_not_called_a_hand():
    tables = export()
    load(
        ROWS[0] | {"start": "08:00", "end": "10:00", "current_room": "R3", "students": 25}, ROWS[1]
    )
    tables["lessons"][0].cells.update(end="13:00", current_room="R2", students="30")
    told = load_back(tables).disagreements
    assert [each.rpartition("”, ")[2] for each in told] == ["from another file."] * 4
