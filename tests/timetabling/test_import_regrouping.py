"""A file that joins or parts classes in mid-term keeps the past, and what was changed by hand."""

from datetime import time, timedelta

import pytest
from django.core.management import call_command

from tests.support.clock import ZONE, at, march
from tests.support.importing import (
    everything,
    lesson_of,
    lessons_file,
    load,
    load_sheets,
    meetings_by_subject,
    names,
    row,
)
from tests.support.lived import move
from tests.support.world import set_the_zone
from timetabling.exchange.campus.reader import read_campus
from timetabling.management.base import write_campus
from timetabling.models import ClassGroup, Classroom, Lesson, Teacher, Term
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.operations.lesson_dates import add_make_up, cancel_dates
from timetabling.operations.loading.campus import load_campus
from timetabling.queries.audit import inconsistencies
from timetabling.queries.campus_tables import campus_tables
from timetabling.queries.company import Company
from timetabling.queries.meetings import Standing
from timetabling.queries.scope import Dates
from timetabling.queries.term_copies import plan_copy

pytestmark = pytest.mark.usefixtures("db", "clock")
APART = row("M", current_room="R2"), row("P", current_room="R1")
JOINT = row("M", current_room="R2", joint="j"), row("P", current_room="R2", joint="j")
PARTED_ON_THE_15TH = ["1 10 R2", "8 10 R2", "15 10 R1", "22 10 R1"]
JOINED_ON_THE_15TH = ["1 10 R1", "8 10 R1", "15 10 R2", "22 10 R2"]


def attended(code):
    return [
        f"{each.start.astimezone(ZONE):%-d %H} "
        f"{'-' if each.standing == Standing.CANCELLED else each.room.name}"
        for each in meetings_by_subject()[code]
    ]


def load_twice(*rows):
    loaded = load(*rows)
    before = everything()
    assert (load(*rows).change, everything(), inconsistencies()) == (None, before, [])
    return loaded


def test_a_join_leaves_the_past_as_it_was(clock):
    load(*APART)
    clock.move_to(at(10))
    assert load_twice(*JOINT).disagreements == []
    assert attended("P") == JOINED_ON_THE_15TH
    assert attended("M") == ["1 10 R2", "8 10 R2", "15 10 R2", "22 10 R2"]


def test_a_join_lists_the_changes_that_it_ends(clock):
    load(*APART)
    move(lesson_of("P"), start=time(14), end=time(16), dates=Dates(march(15)))
    clock.move_to(at(10))
    assert load(*JOINT).disagreements == [
        "P A now attends M A, Mon 10:00–12:00, so changes to its own lesson lapse."
    ]


def test_a_join_lists_a_series_that_was_moved_by_hand_as_a_whole():
    load(*APART)
    move(lesson_of("P"), start=time(14), end=time(16))
    assert len(load(*JOINT).disagreements) == 1


def test_a_join_that_was_waiting_starts_now(clock):
    load(*APART)
    join_lessons(None, lesson_of("M"), lesson_of("P"), march(22))
    clock.move_to(at(10))
    assert load_twice(*JOINT).disagreements == [
        "P A was to join M A, Mon 10:00–12:00 later. The file joins them from now on."
    ]
    assert attended("P") == JOINED_ON_THE_15TH


def test_a_guest_gains_the_weeks_that_the_file_gives_the_joint_lesson(clock):
    load(APART[0], APART[1] | {"weeks": "1|4"})
    join_lessons(None, lesson_of("M"), lesson_of("P"))
    clock.move_to(at(10))
    load_twice(*JOINT)
    assert attended("P") == ["1 10 R2", "15 10 R2", "22 10 R2"]


def test_a_guest_that_the_file_has_joined_does_not_meet_in_weeks_that_it_takes_away():
    load(*APART)
    join_lessons(None, lesson_of("M"), lesson_of("P"))
    load(*JOINT)
    load_twice(*(each | {"weeks": "1-2"} for each in JOINT))
    assert attended("P") == attended("M") == ["1 10 R2", "8 10 R2"]


def test_a_class_that_is_parted_keeps_its_past_and_its_changed_dates(clock):
    load(*JOINT)
    joint = lesson_of("M")
    cancel_dates(None, joint, Dates.only(march(15)))
    move(joint, Dates.only(march(22)), start=time(14), end=time(16))
    add_make_up(None, joint, Classroom.objects.get(name="R3"), (at(20, "08:00"), at(20, "09:00")))
    clock.move_to(at(10))
    loaded = load_twice(*APART)
    assert attended("P") == ["1 10 R2", "8 10 R2", "15 10 -", "22 14 R1"]
    assert attended("M") == ["1 10 R2", "8 10 R2", "15 10 -", "20 08 R3", "22 14 R2"]
    assert [each.partition(",")[0] for each in loaded.disagreements] == ["P A leaves M A"]


def test_a_class_that_is_parted_keeps_hours_set_by_hand(clock):
    load(*JOINT)
    move(lesson_of("M"), start=time(14), end=time(16))
    assert load_twice(*APART).disagreements == []
    assert attended("P") == [f"{day} 14 R1" for day in (1, 8, 15, 22)]


def test_a_class_that_is_dropped_keeps_the_meetings_that_it_had(clock):
    load(*JOINT)
    clock.move_to(at(10))
    load_twice(APART[0])
    assert attended("P") == ["1 10 R2", "8 10 R2"]


@pytest.mark.parametrize("by_hand", [False, True])
def test_what_a_file_has_joined_can_be_parted_again(clock, by_hand):
    load(*APART)
    clock.move_to(at(3))
    load(*JOINT)
    clock.move_to(at(17))
    if by_hand:
        split_lesson(None, lesson_of("M"), ClassGroup.objects.get(subject__code="P"))
    else:
        assert load_twice(*APART).disagreements == []
    assert attended("P") == ["1 10 R1", "8 10 R2", "15 10 R2", "22 10 R1"]


def test_a_class_can_pass_from_one_joint_lesson_to_another(clock):
    other = row("Q", 14, current_room="R3")
    load(*JOINT, other)
    clock.move_to(at(10))
    load_twice(APART[0], other | {"joint": "k"}, row("P", 14, current_room="R3", joint="k"))
    assert attended("P") == ["1 10 R2", "8 10 R2", "15 14 R3", "22 14 R3"]


def test_three_classes_can_become_one_and_two(clock):
    load(*JOINT, row("Q", current_room="R2", joint="j"))
    clock.move_to(at(10))
    load_twice(APART[0], *(row(code, current_room="R1", joint="k") for code in "PQ"))
    assert attended("P") == attended("Q") == PARTED_ON_THE_15TH


@pytest.mark.parametrize("newcomer", ["P", "Q"])
def test_a_split_that_waits_is_overtaken_when_its_class_gets_new_company(clock, newcomer):
    other = row("Q", 14, current_room="R3")
    load(*JOINT, other)
    split_lesson(None, lesson_of("M"), ClassGroup.objects.get(subject__code="P"), march(22))
    clock.move_to(at(10))
    hour = 14 if newcomer == "P" else 10
    load_twice(APART[0], *(row(code, hour, current_room="R3", joint="k") for code in "QP"))
    assert attended("P")[2:] == attended("Q")[2:] == [f"15 {hour} R3", f"22 {hour} R3"]


@pytest.mark.parametrize("today", [1, 10])
@pytest.mark.parametrize("is_a_sheet", [False, True])
@pytest.mark.parametrize(("hour_of_m", "hour_of_p"), [(10, 14), (14, 10), (10, 10)])
def test_or_when_the_file_gives_each_a_place_of_its_own(
    clock, today, is_a_sheet, hour_of_m, hour_of_p
):
    load(*JOINT)
    split_lesson(None, lesson_of("M"), ClassGroup.objects.get(subject__code="P"), march(22))
    clock.move_to(at(today, "07:00"))
    rows = [
        row("M", hour_of_m, current_room="R3", joint="m"),
        row("P", hour_of_p, current_room="R2"),
    ]
    loaded = load_sheets(lessons=lessons_file(rows)) if is_a_sheet else load_twice(*rows)
    days = [day for day in (1, 8, 15, 22) if day >= today]
    assert attended("M")[-len(days) :] == [f"{day} {hour_of_m} R3" for day in days]
    assert attended("P")[-len(days) :] == [f"{day} {hour_of_p} R2" for day in days]
    assert len(attended("P")) == 4
    assert sum("P A was to leave M A" in each for each in loaded.disagreements) == 1


def test_files_that_keep_them_joint_leave_the_split_waiting():
    load(*JOINT)
    split_lesson(None, lesson_of("M"), ClassGroup.objects.get(subject__code="P"), march(22))
    before = attended("P")
    load_twice(*(each | {"students": 21} for each in JOINT))
    assert attended("P") == before


def test_a_room_given_to_a_guest_that_is_away_is_taken_when_it_is_back():
    load(*APART)
    join_lessons(None, lesson_of("M"), lesson_of("P"))
    load_twice(APART[0], row("P", current_room="R3"))
    load_twice(APART[0], row("P", 14, current_room="R3"))
    assert attended("P") == [f"{day} 14 R3" for day in (1, 8, 15, 22)]


@pytest.mark.parametrize(
    "need", [{"features": "board"}, {"allowed_rooms": "R3"}, {"students": 50}], ids=str
)
def test_a_new_need_of_a_guest_is_its_host_s_too(need):
    other = row("P", day="Thu", students=60)
    load(*APART, other)
    join_lessons(None, host := lesson_of("M"), lesson_of("P", day=0))
    assert load_twice(APART[0], APART[1] | need, other).need_another_room == {host.pk}
    assert load_twice(*APART, other).need_another_room == set()


@pytest.mark.parametrize("since", [1, 15])
def test_an_export_gives_each_class_of_a_join_its_own_teacher(transactional_db, tmp_path, since):
    def taught():
        rows = next(t for t in campus_tables(Term.objects.get()) if t.name == "lessons")
        at = [rows.header.index(name) for name in ("subject", "day", "teacher")]
        host = lesson_of("M").pk
        company = Company([host])
        on_the_22nd = Teacher.objects.filter(pk__in=company.teachers_at(host, march(22)))
        early = len(company.teachers_at(host, march(1)))
        return {tuple(each[n] for n in at) for each in rows.rows}, names(on_the_22nd), early

    load(
        APART[0] | {"teacher": "Bob"},
        APART[1] | {"teacher": "Ana"},
        row("P", day="Thu", teacher="Ivo"),
    )
    join_lessons(None, lesson_of("M"), lesson_of("P", day=0), march(since))
    rows = {("M", "Mon", "Bob"), ("P", "Mon", "Ana"), ("P", "Thu", "Ivo")}
    expected = rows, ["Ana", "Bob"], 2 if since == 1 else 1
    assert taught() == expected
    write_campus(tmp_path / "full", campus_tables(Term.objects.get(), with_bookings=True))
    call_command("flush", interactive=False)
    set_the_zone()
    load_campus(None, read_campus(tmp_path / "full"))
    assert taught() == expected


SHARED = "room,building,capacity,sector,shared_with\nR1,N,99,Sciences,Law\nR2,N,99,Sciences,Law"


@pytest.mark.parametrize(
    ("leaver", "department", "when", "after"),
    [
        ("P", "Law", {"hour": 14}, ["15 14 R1", "22 14 -"]),
        ("M", "Maths", {"day": "Thu"}, ["18 10 R1", "25 10 -"]),
    ],
)
def test_one_department_s_sheet_splits_its_class_off_with_its_dates(
    clock, leaver, department, when, after
):
    load(JOINT[0], JOINT[1] | {"department": "Law"}, rooms=SHARED)
    cancel_dates(None, lesson_of("M"), Dates.only(march(22)))
    clock.move_to(at(10))
    sheet = lessons_file([row(leaver, department=department, current_room="R1", **when)])
    load_sheets(lessons=sheet)
    (other,) = {"M", "P"} - {leaver}
    assert attended(leaver) == ["1 10 R2", "8 10 R2", *after]
    assert attended(other) == ["1 10 R2", "8 10 R2", "15 10 R2", "22 10 -"]
    assert (load_sheets(lessons=sheet).change, inconsistencies()) == (None, [])


def test_a_room_that_a_joint_lesson_cannot_take_gets_a_note():
    load(*JOINT)
    (note,) = load_sheets(lessons=lessons_file(APART)).notes
    assert (note.line, "shares R2 and cannot have R1" in note.cause) == (3, True)


@pytest.mark.parametrize("rest", [[], [APART[1] | {"online": "yes", "current_room": ""}]])
def test_a_make_up_lesson_or_a_holiday_that_goes_gets_a_note(rest):
    load(*APART, holidays="date\n2027-03-08")
    add_make_up(None, lesson_of("P"), lesson_of("P").room, (at(12, "08:00"), at(12, "09:00")))
    assert [each.cause for each in load(APART[0], *rest).notes] == [
        "These are no longer holidays, so lessons meet on them: 8 Mar 2027.",
        "P A loses its make-up lesson (12 Mar).",
        *["The files no longer have these classes, so they are deleted: P A."] * (not rest),
    ]


def test_a_class_whose_new_day_has_gone_by_stays_in_the_joint_lesson_that_week(clock):
    joint = [each | {"day": "Fri"} for each in JOINT]
    load(*joint)
    clock.move_to(at(11))
    load_twice(joint[0] | {"joint": ""}, APART[1])
    assert attended("P") == ["5 10 R2", "12 10 R2", "15 10 R1", "22 10 R1"]


@pytest.mark.parametrize("today", [1, 10])
def test_a_class_that_is_parted_with_no_room_is_listed(clock, today):
    load(*JOINT)
    clock.move_to(at(today, "00:00"))
    loaded = load(*APART, adopt=False)
    assert loaded.need_another_room == {lesson_of("P").pk}


DEPARTMENT_OF = {"M": "Maths", "P": "Law"}


def load_own_sheet(code, room, **when):
    sheet = lessons_file([row(code, department=DEPARTMENT_OF[code], current_room=room, **when)])
    load_sheets(lessons=sheet)
    assert (load_sheets(lessons=sheet).change, inconsistencies()) == (None, [])
    assert not Lesson.objects.active().filter(attendance=None).exists()


@pytest.mark.parametrize("first", "MP")
@pytest.mark.parametrize("split_off", [None, "M", "P"])
@pytest.mark.parametrize("is_restated", [False, True])
def test_each_department_s_sheet_moves_its_own_part(clock, first, split_off, is_restated):
    load(JOINT[0], JOINT[1] | {"department": "Law"}, rooms=SHARED)
    cancel_dates(None, lesson_of("M"), Dates.only(march(22)))
    clock.move_to(at(10))
    if split_off:
        split_lesson(None, lesson_of("M"), ClassGroup.objects.get(subject__code=split_off))
    (second,) = {"M", "P"} - {first}
    for code in (first, second) if is_restated else ():
        load_own_sheet(code, lesson_of(code).room.name)
    before = attended(second)
    load_own_sheet(first, "R1", day="Tue")
    assert attended(second) == before
    load_own_sheet(second, "R2", day="Wed")
    assert attended(first) == ["1 10 R2", "8 10 R2", "16 10 R1", "23 10 -"]
    assert attended(second) == ["1 10 R2", "8 10 R2", "17 10 R2", "24 10 -"]


@pytest.mark.parametrize("code", "MP")
def test_a_department_s_sheet_drops_its_own_part(clock, code):
    load(JOINT[0], JOINT[1] | {"department": "Law"}, rooms=SHARED)
    clock.move_to(at(10))
    split_lesson(None, lesson_of("M"), ClassGroup.objects.get(subject__code="P"))
    (other,) = {"M", "P"} - {code}
    before = attended(other)
    load_sheets(lessons=lessons_file([row("Z", department=DEPARTMENT_OF[code], day="Fri")]))
    assert (attended(code), attended(other)) == (["1 10 R2", "8 10 R2"], before)
    assert Lesson.objects.active().count() == 2


@pytest.mark.parametrize("is_a_sheet", [False, True])
def test_a_guest_keeps_the_meeting_that_comes_before_its_join_can_start(clock, is_a_sheet):
    apart = APART[0], APART[1] | {"day": "Thu"}
    term = load(*apart).term
    clock.move_to(at(9))
    load_sheets(lessons=lessons_file(JOINT)) if is_a_sheet else load_twice(*JOINT)
    assert attended("P") == ["4 10 R1", "11 10 R1", "15 10 R2", "22 10 R2"]
    copy = plan_copy(term, "Next", march(29), march(29) + timedelta(26))
    assert [each.name for each in copy.campus.rows if each.subject == "P"] == ["A"]
    clock.move_to(at(17))
    load_sheets(lessons=lessons_file(apart)) if is_a_sheet else load_twice(*apart)
    assert attended("P") == ["4 10 R1", "11 10 R1", "15 10 R2", "25 10 R1"]
