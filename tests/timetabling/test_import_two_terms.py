"""Two terms' files, which both speak of the same rooms and teachers."""

import pytest

from tests.support.importing import FILES, by_hand, load, names, row
from tests.timetabling.test_import_after_hand import load_back
from tests.timetabling.test_import_edited_exports import export
from timetabling.models import Classroom

pytestmark = pytest.mark.usefixtures("db", "clock")
NEXT = "term,first_date,last_date\n2027-2,2027-08-02,2027-08-28"


def load_with(seats=100, features="", term=FILES["term"], **files):
    rooms = f"room,building,capacity,sector,features\nR1,North,{seats},Sciences,{features}"
    return load(row("X", teacher="Ana"), term=term, rooms=rooms, **files)


def test_an_unchanged_file_does_not_take_back_what_the_next_term_s_said():
    load_with(100)
    by_hand(Classroom, "R1", capacity=25)
    load_with(25, term=NEXT)
    assert load_with(100).change is None
    assert Classroom.objects.get().capacity == 25
    assert not load_with(30).disagreements
    assert load_with(25, term=NEXT).change is None
    assert Classroom.objects.get().capacity == 30
    load_with(100)
    assert Classroom.objects.get().capacity == 100


def test_lists_merge_with_each_term_s_own_last_file():
    load_with(features="board")
    load_with(features="board|piano", term=NEXT)
    load_with(features="board|sink")
    assert names(Classroom.objects.get().features) == ["board", "piano", "sink"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("teachers", "teacher,unavailable\nAna,{}"),
        ("departments", "department,sector\nLaw,Sciences\nMaths,{}"),
    ],
)
def test_so_it_is_with_teachers_and_departments(name, text):
    load_with(**{name: text.format("Tue")})
    assert load_with(term=NEXT, **{name: text.format("Fri")}).change
    assert load_with(**{name: text.format("Tue")}).change is None


def test_an_edit_of_an_export_outlives_another_term_s_unchanged_file():
    load_with()
    tables = export()
    load_with(term=NEXT)
    tables["rooms"][0].cells["capacity"] = "80"
    load_back(tables)
    assert load_with(term=NEXT).change is None
    assert Classroom.objects.get().capacity == 80


def test_an_import_lists_a_teacher_who_is_teaching_in_another_term_then():
    load(row("Y", teacher="Ana"), term="term,first_date,last_date\nYear,2027-03-15,2027-04-30")
    (clash,) = load(row("X", teacher="Ana")).clashes
    assert clash == "Ana has both Y A, Mon 10:00–12:00 and X A, Mon 10:00–12:00."
    later = "term,first_date,last_date\nLater,2027-05-03,2027-05-30"
    assert load(row("Z", teacher="Ana"), term=later).clashes == []
