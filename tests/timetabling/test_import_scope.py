"""What a file speaks for, and whose its lessons are."""

from datetime import time

import pytest

from accounts.models import Department
from tests.support.importing import FILES, by_hand, lesson_of, lessons_file, load, load_sheets, row
from timetabling.models import ClassGroup, Lesson
from timetabling.operations.classes import save_lesson
from timetabling.operations.joining import split_lesson
from timetabling.queries.attention import Attention

pytestmark = pytest.mark.usefixtures("db", "clock")


def group(code):
    return ClassGroup.objects.get(subject__code=code)


def add_friday(code):
    save_lesson(None, Lesson(day=4, start=time(8), end=time(10), weeks=""), group=group(code))


def owners(code):
    return [each.department.name for each in group(code).lessons.all()]


def test_a_class_that_the_file_hands_over_takes_its_lessons_made_by_hand():
    load(row("X"))
    add_friday("X")
    load(row("X", department="Law"))
    assert owners("X") == ["Law", "Law"]


def test_and_the_lesson_that_it_was_split_into():
    host = row("H", joint="j", current_room="R3")
    load(host, row("G", joint="j"))
    split_lesson(None, lesson_of("H"), group("G"))
    load(host, row("G", joint="j", department="Law"))
    assert (owners("H"), owners("G")) == (["Maths"], ["Law"])


def test_a_new_row_of_a_class_that_was_handed_over_by_hand_is_the_new_department_s():
    load(row("X"))
    by_hand(ClassGroup, {"subject__code": "X"}, department=Department.objects.get(name="Law"))
    rows = [row("X"), row("X", day="Tue", current_room="R1")]
    assert len(load(*rows).not_adopted) == 1
    load(*rows)
    assert owners("X") == ["Law", "Law"]


def test_a_lesson_that_outlives_its_class_s_rows_is_listed():
    load(row("X"), row("Y"))
    add_friday("Y")
    assert load(row("X")).disagreements == [
        "Y A, Fri 08:00–10:00 was added by hand, and stays although the file drops its class."
    ]


@pytest.mark.parametrize("answers", [{}, {"last-date": "2027-04-30"}, {"days": "english"}])
def test_a_whole_campus_speaks_for_the_whole_term_whatever_the_options(answers):
    load(row("X", current_room="R3"), row("L", department="Law"))
    files = FILES | {"rooms": FILES["rooms"].rpartition("\n")[0]}
    loaded = load_sheets(answers=answers, **files, lessons=lessons_file([row("X")]))
    assert [each.label for each in Lesson.objects.named()] == ["X A"]
    assert [each.name for each in loaded.term.rooms_left_out.all()] == ["R3"]
    assert str(loaded.term.last_date) == answers.get("last-date", "2027-03-27")
    assert loaded.need_another_room == {lesson_of("X").pk}
    assert list(Attention(None).in_rooms_left_out()) == [lesson_of("X")]


def test_one_with_gaps_is_completed():
    rooms = "room,building,capacity,sector\nR1,North,40,"
    load_sheets(**FILES | {"rooms": rooms}, lessons=lessons_file([row("X")]))
    assert lesson_of("X").term.name == "2027-1"
