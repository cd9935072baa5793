"""Importing in the browser. These files are small, so each step is done while the user waits."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.support.clock import at, march
from tests.support.world import booked
from timetabling.models import ClassGroup, Classroom, Import, ImportFile, Lesson, Reservation
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.scope import Dates

HEADER = "Subject,Class,Department,Students,Day,Time,Room\n"
LESSONS = (
    f"{HEADER}CI1,A,Informatics,30,Mon,10:00-12:00,PA-01\n"
    "CI2,A,Informatics,30,Tue,10:00-12:00,PA-01\n"
)


def upload(client, *texts):
    files = [
        SimpleUploadedFile(f"file{number}.csv", text.encode()) for number, text in enumerate(texts)
    ]
    return client.post("/data/", {"files": files}, follow=True).context["upload"]


def checked(client, upload, **changes):
    form = client.get(upload.get_absolute_url()).context["form"]
    shown = {field.name: field.value() for field in form if field.value()}
    page = client.post(
        upload.get_absolute_url(), shown | {"check": "", "term": "2027-1"} | changes, follow=True
    )
    return Import.objects.get(pk=upload.pk) if page.redirect_chain else page.context["form"].errors


def confirmed(client, upload):
    client.post(upload.get_absolute_url(), {"confirm": ""}, follow=True)
    return Import.objects.get(pk=upload.pk)


def imported(client, *texts, **changes):
    done = confirmed(client, checked(client, upload(client, *texts), **changes))
    assert done.status == "done", done.faults or done.questions
    return done.outcome


def lessons_in(outcome):
    return next((counts[1:] for counts in outcome["counts"] if counts[0] == "lesson"), None)


@pytest.fixture
def rooms(world):
    return [world.room("PA-01"), world.room("PA-02")]


def test_a_preview_stores_nothing_and_confirming_twice_stores_once(central_client, rooms):
    preview = checked(central_client, upload(central_client, LESSONS))
    assert (lessons_in(preview.outcome), Lesson.objects.count()) == ([2, 0, 0], 0)
    assert [confirmed(central_client, preview).status for _ in range(2)] == ["done", "done"]
    assert (Lesson.objects.count(), ImportFile.objects.count()) == (2, 0)


def test_case_21_the_count_is_what_was_stored_and_a_row_with_no_date_is_flagged(
    central_client, rooms
):
    text = (
        "Subject,Class,Day,Time,Weeks\nA,1,Mon,10:00-12:00,\nA,1,Mon,10:00-12:00,\n"
        "B,1,Mon,10:00-12:00,9\nC,1,TBA,TBA,\n"
    )
    outcome = imported(central_client, text)
    notes = {cause: lines for _file, cause, lines in outcome["notes"]}
    assert lessons_in(outcome)[0] == Lesson.objects.count() == 3
    assert notes["It meets on no date of the term, so nothing is booked for it."] == [4]
    assert (
        notes["A duplicate, so counted once."],
        notes["It has no time, so it gets no room."],
    ) == ([3], [5])


def test_a_corrected_mapping_and_its_answers_are_remembered(central_client, rooms):
    text = "Subject,Class,Heads,Days,Time\nA,1,42,M,10:00-12:00\n"
    asked = checked(central_client, upload(central_client, text), **{"column-0-2": "students"})
    assert (asked.status, asked.outcome["open"]) == ("mapping", ["days"])
    confirmed(central_client, checked(central_client, asked, **{"answer-days": "LAMJV"}))
    imported(
        central_client,
        text.replace("42", "43"),
        term="2027-2",
        first_date="2027-08-02",
        last_date="2027-12-04",
    )
    assert [(each.students, each.day) for each in Lesson.objects.order_by("pk")] == [
        (42, 2),
        (43, 2),
    ]


def test_two_columns_cannot_hold_one_field(central_client, rooms):
    errors = checked(central_client, upload(central_client, LESSONS), **{"column-0-1": "subject"})
    assert "already holds this" in errors["column-0-1"][0]


def test_rooms_are_adopted_except_where_they_break_a_rule(central_client, rooms):
    more = (
        "CI3,A,Informatics,30,Mon,11:00-13:00,PA-01\nCI4,A,Informatics,90,Fri,10:00-12:00,PA-02\n"
    )
    outcome = imported(central_client, LESSONS + more, adopts_rooms="on")
    assert [sentence.split(":")[0] for sentence in outcome["not_adopted"]] == [
        f"file0.csv, line {line}" for line in (4, 5)
    ]
    assert [len(booked(each)) for each in Lesson.objects.order_by("pk")] == [4, 4, 0, 0]


def test_a_corrected_file_in_mid_term_keeps_changes_by_hand_and_says_who_needs_a_room(
    central_client, world, rooms, clock
):
    imported(central_client, LESSONS, adopts_rooms="on")
    first, second = Lesson.objects.order_by("pk")
    move_lessons(world.central, [Move(first.pk, rooms[1].pk)], Dates.only(march(15)))
    clock.move_to(at(10))
    central_client.force_login(world.central)
    outcome = imported(central_client, LESSONS.replace("30,Tue", "80,Tue"), adopts_rooms="on")
    assert [booking[-1] for booking in booked(first)] == list("1121")
    assert (outcome["roomless"], Lesson.objects.count()) == (
        [[str(second), second.get_absolute_url()]],
        2,
    )


def test_what_changed_since_the_preview_is_shown_again_before_it_is_stored(central_client, rooms):
    stale = checked(central_client, upload(central_client, LESSONS))
    imported(central_client, LESSONS + "CI9,A,Informatics,5,Fri,08:00-09:00,\n")
    again = confirmed(central_client, stale)
    assert (again.status, lessons_in(again.outcome), Lesson.objects.count()) == (
        "preview",
        [0, 0, 1],
        3,
    )


def test_a_secretary_imports_only_into_their_own_unit_and_removes_nobody_else_s(
    client, world, rooms
):
    other = world.lesson("CM1", department=world.mathematics)
    client.force_login(world.secretary(world.informatics))
    for text in (
        LESSONS.replace("CI2,A,Informatics", "CM2,A,Mathematics"),
        "Room,Seats\nPA-01,5\n",
    ):
        refused = checked(client, upload(client, text))
        assert (refused.status, len(refused.faults)) == ("mapping", 1)
    imported(client, LESSONS)
    assert (Lesson.objects.count(), other in Lesson.objects.all()) == (3, True)
    assert Classroom.objects.get(name="PA-01").capacity == 50


def test_a_failed_import_stores_nothing(central_client, rooms):
    refused = checked(
        central_client,
        upload(central_client, f"{LESSONS}CI3,A,Informatics,-4,Mon,10:00-12:00,\n"),
        adopts_rooms="on",
    )
    assert confirmed(central_client, refused).faults[0].startswith("file0.csv, line 4")
    assert (Lesson.objects.count(), Reservation.objects.count()) == (0, 0)
    assert "neither text nor a spreadsheet" in upload(central_client, "ab\0cd").faults[0]


def test_a_doubt_about_a_teacher_is_asked_and_the_preview_warns(central_client, rooms):
    text = (
        "Subject,Class,Students,Day,Time,Teacher,Staff number\n"
        'A,1,20,Mon,10:00-12:00,"Wang, S.",1\nB,1,20,Mon,10:00-12:00,"Wang, S.",2\n'
        'C,1,20,Mon,11:00-13:00,"Wang, S.",\n'
    )
    asked = checked(central_client, upload(central_client, text))
    assert asked.outcome["open"] == ["teacher 'Wang, S.'"]
    answer = {"answer-teacher 'Wang, S.'": "2"}
    confirmed(central_client, checked(central_client, asked, **answer))
    ClassGroup.objects.filter(subject__code="A").update(students=25)
    preview = checked(central_client, upload(central_client, text.replace("A,1,20", "A,1,30")))
    page = central_client.get(preview.get_absolute_url()).text
    assert "Wang, S. (2) has both B 1, Mon 10:00–12:00 and C 1, Mon 11:00–13:00." in page
    assert "“30” replaces “25”, set by hand." in page
