"""How many attend a lesson, after files and hands have both had a say."""

import pytest

from tests.support.importing import lesson_of, load, row
from tests.timetabling.test_import_after_hand import load_back
from tests.timetabling.test_import_edited_exports import export
from timetabling.models import ClassGroup

pytestmark = pytest.mark.usefixtures("db", "clock")


def load_sized(monday, wednesday):
    return load(row("X", students=monday), row("X", day="Wed", students=wednesday))


def sizes():
    return [lesson_of("X", day=day).students for day in (0, 2)]


@pytest.mark.parametrize("wednesday", [20, 40])
def test_a_size_set_by_hand_stays_for_the_row_that_does_not_change(wednesday):
    load_sized(30, 30)
    ClassGroup.objects.update(students=50)
    (sentence,) = load_sized(30, wednesday).disagreements
    assert sizes() == [50, wednesday]
    assert str(wednesday) in sentence.partition("replaces")[0]
    assert "50" in sentence.partition("replaces")[2]
    assert load_sized(30, wednesday).change is None


def test_a_new_size_reaches_a_lesson_that_had_its_own_and_is_listed():
    load_sized(30, 30)
    lesson_of("X", day=0).attendance.update(students=45)
    (sentence,) = load_sized(35, 35).disagreements
    assert sizes() == [35, 35]
    assert sentence.startswith("X A, Mon")


def test_an_edit_of_one_exported_row_reaches_no_other():
    load_sized(30, 30)
    lesson_of("X", day=0).attendance.update(students=45)
    tables = export()
    tables["lessons"][0].cells["students"] = "60"
    assert not load_back(tables).disagreements
    assert sizes() == [60, 30]
