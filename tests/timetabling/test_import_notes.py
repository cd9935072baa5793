"""What a load does beside a change by hand, where neither overrules the other."""

from datetime import time

import pytest

from tests.support.importing import by_hand, lesson_of, load, row
from timetabling.models import ClassGroup, Lesson
from timetabling.operations.classes import save_class, save_lesson
from timetabling.operations.joining import join_lessons

pytestmark = pytest.mark.usefixtures("db", "clock")


def notes(*rows, **files):
    return [each.cause for each in load(*rows, **files).notes]


def test_a_new_first_week_names_the_lessons_whose_weeks_were_set_by_hand():
    rows = row("X"), row("Y", 14, weeks="1-2")
    load(*rows)
    by_hand(Lesson, {"pk": lesson_of("X").pk}, weeks="2-3")
    term = "term,first_date,last_date\n2027-1,2027-03-{},2027-03-27"
    assert notes(*rows, term=term.format("02")) == []
    assert notes(*rows, term=term.format("08")) == [
        "Week 1 is now another week, so the weeks set by hand for X A, Mon 10:00–12:00 move too."
    ]


def test_a_guests_new_room_is_not_passed_over_unsaid():
    load(host := row("H", current_room="R3"), guest := row("G", 14, current_room="R1"))
    join_lessons(None, lesson_of("H"), lesson_of("G"))
    assert notes(host, guest) == []
    assert notes(host, guest | {"current_room": "R2"}) == [
        "This class was joined to another by hand, so it does not take R2 for now."
    ]


def test_a_class_s_first_row_names_the_lesson_that_it_had_by_hand():
    term = load(row("X")).term
    group = ClassGroup(term=term, name="A", department=lesson_of("X").department, students=20)
    save_class(None, group, code="Y")
    save_lesson(None, Lesson(day=0, start=time(8), end=time(9)), group=group)
    assert notes(row("X"), row("Y", 14)) == [
        "Y A, Mon 08:00–09:00 is in no file, and stays beside its class's new lessons."
    ]
    assert notes(row("X"), row("Y", 14)) == []
