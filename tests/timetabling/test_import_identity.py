"""Names are labels: a file finds the same rows after a rename, and asks when in doubt."""

from importlib import import_module

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError

from accounts.models import Department, Sector
from tests.support.importing import (
    FILES,
    by_hand,
    everything,
    lesson_of,
    lessons_file,
    load,
    load_sheets,
    names,
    row,
)
from tests.support.world import rooms_of
from timetabling.exchange.as_saved.questions import NeedsAnswers, teacher_key
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.faults import Report
from timetabling.models import (
    Building,
    ClassGroup,
    Classroom,
    Feature,
    KnownName,
    Programme,
    Subject,
    Teacher,
    Term,
)
from timetabling.operations.classes import save_class
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.moves import Move, move_lessons
from timetabling.queries.campus_tables import as_rows, campus_tables
from timetabling.queries.scope import Dates
from timetabling.queries.twins import likely_twins

pytestmark = pytest.mark.usefixtures("db", "clock")
MAT1 = row("MAT1", current_room="R1", teacher="Ana Silva", programme="Physics", features="board")
SHEET = (
    "Subject,Class,Department,Students,Day,Time,Room,Teacher,Programme\n"
    "MAT1,A,Maths,20,Mon,10:00-12:00,R1,Ana Silva,Physics"
)
RENAMES = [
    *[(Classroom, "R1"), (Building, "North"), (Department, "Maths"), (Sector, "Sciences")],
    *[(Feature, "board"), (Programme, "Physics"), (Teacher, "Ana Silva"), (ClassGroup, "A")],
    (Term, "2027-1"),
]


def rename_everything():
    for model, name in RENAMES:
        by_hand(model, name, name=f"New {model.__name__}")
    by_hand(Subject, {"code": "MAT1"}, code="MAT9")


def remember_from_history():
    KnownName.objects.all().delete()
    import_module("timetabling.migrations.0007_names_from_history").remember_names(apps, None)


def teachers(code):
    return names(ClassGroup.objects.get(subject__code=code).teachers)


@pytest.mark.parametrize("is_upgraded", [False, True])
def test_the_same_files_change_nothing_after_everything_is_renamed(is_upgraded):
    load(MAT1)
    rename_everything()
    if is_upgraded:
        remember_from_history()
    before = everything()
    assert "“R1” is stored as “New Classroom”." in map(str, load(MAT1).notes)
    load_sheets(a=SHEET, b="Room,Building,Seats,Sector\nR1,North,40,Sciences")
    load_sheets(a=SHEET)
    assert (everything(), likely_twins()) == (before, [])


def test_a_file_under_the_old_names_corrects_the_renamed_rows():
    load(MAT1)
    rename_everything()
    load_sheets(a=SHEET.replace(",20,", ",33,"), b="Room,Seats\nR1,44")
    assert (ClassGroup.objects.get().students, lesson_of("MAT9").room.capacity) == (33, 44)


def test_a_class_that_was_given_another_subject_is_still_found():
    load(MAT1 | {"title": "Sums"})
    save_class(None, ClassGroup.objects.get(), code="MAT2", title="Algebra", teachers=["Ana Silva"])
    load(MAT1 | {"title": "Sums", "students": 21})
    Subject.objects.filter(code="MAT1").delete()
    load(MAT1 | {"students": 22})
    load_sheets(a="Subject,Title,Class,Students,Day,Time\nMAT1,Sums,A,23,Mon,10:00-12:00")
    group = ClassGroup.objects.get()
    assert (str(group.subject), group.students) == ("MAT2 Algebra", 23)


def test_a_file_that_takes_up_a_new_name_does_not_undo_a_move():
    load(MAT1 | {"features": ""})
    move_lessons(None, [Move(lesson_of("MAT1").pk, Classroom.objects.get(name="R2").pk)], Dates())
    by_hand(Classroom, "R1", name="Hall")
    load(
        MAT1 | {"features": "", "current_room": "Hall"}, rooms=FILES["rooms"].replace("R1", "Hall")
    )
    assert (rooms_of(lesson_of("MAT1")), Classroom.objects.count()) == ("2222", 3)


def test_a_file_that_lists_both_the_old_name_and_the_new_has_two_rooms():
    load(MAT1)
    hall = by_hand(Classroom, "R1", name="Hall")
    for _twice in range(2):
        load(rooms=FILES["rooms"].replace("R1", "Hall") + "\nR1,North,5,Sciences,")
    seats = dict(Classroom.objects.values_list("name", "capacity"))
    assert (seats["Hall"], seats["R1"], Classroom.objects.get(name="Hall")) == (40, 5, hall)


@pytest.mark.parametrize(("answer", "seats"), [("old", 60), ("new", 40)])
def test_names_that_have_been_traded_are_asked_about(answer, seats):
    load()
    for old, new in (("R1", "R0"), ("R2", "R1"), ("R0", "R2")):
        by_hand(Classroom, old, name=new)
    with pytest.raises(NeedsAnswers, match="--reused-names old"):
        load()
    load(answers={"reused-names": answer})
    assert Classroom.objects.get(name="R1").capacity == seats


def test_a_term_s_former_name_on_other_dates_is_a_new_term():
    load(MAT1)
    by_hand(Term, "2027-1", name="Archive")
    load(MAT1, term=FILES["term"].replace("2027-03", "2028-03"))
    years = {term.name: term.first_date.year for term in Term.objects.all()}
    assert years == {"Archive": 2027, "2027-1": 2028}


def test_case_and_accents_make_no_new_person_in_a_file_the_next_file_or_a_form():
    load(row("A", teacher="ANA SILVA"), row("B", teacher="Ana  Sílva"))
    load(row("A", teacher="ana silva"), row("B", teacher="Ana Silva"))
    save_class(None, ClassGroup.objects.first(), code="A", teachers=["Ána Silva"])
    assert (names(Teacher.objects), teachers("A"), teachers("B")) == (["ANA SILVA"],) * 3


WANGS = [
    row("A", teacher="Wang, S.", staff_number="1"),
    row("B", teacher="Wang, S.", staff_number="2"),
]


def test_staff_numbers_decide():
    assert load(*WANGS).clashes == []
    assert (teachers("A"), teachers("B")) == (["Wang, S. (1)"], ["Wang, S. (2)"])
    load_sheets(a="Subject,Class,Day,Time,Instructor,Instructor ID\nB,A,Mon,10:00-12:00,Su Li,001")
    assert (teachers("B"), Teacher.objects.count()) == (["Wang, S. (1)"], 2)
    with pytest.raises(ValidationError, match=r"Wang, S. \(1\); Wang, S. \(2\)"):
        save_class(None, ClassGroup.objects.first(), code="A", teachers=["Wang, S."])


def test_namesakes_survive_an_export():
    load(WANGS[0])
    term = load(*WANGS).term
    assert (teachers("A"), teachers("B")) == (["Wang, S."], ["Wang, S. (2)"])
    tables = as_rows(campus_tables(term, with_bookings=True), report := Report())
    assert load_campus(None, campus_of(tables, report)).change is None


@pytest.mark.parametrize(("answer", "who"), [("2", "Wang, S. (2)"), ("new", "Wang, S.")])
def test_a_namesake_with_no_number_is_asked_about_once(answer, who):
    rows = [*WANGS, row("C", 14, teacher="Wang, S.")]
    with pytest.raises(NeedsAnswers, match=r"--teacher 'Wang, S\.' 2"):
        load(*rows)
    answers = {teacher_key("Wang, S."): answer}
    load(*rows, answers=answers)
    assert (load(*rows).change, load(*rows, answers=answers).change) == (None, None)
    assert teachers("C") == [who]


def test_one_department_s_answer_on_a_namesake_does_not_decide_another_s_classes():
    def sheet(*codes, department, answer=None):
        rows = [row(code, teacher="Wang, S.", department=department) for code in codes]
        answers = {teacher_key("Wang, S."): answer} if answer else None
        return load_sheets(lessons=lessons_file(rows), answers=answers)

    load(WANGS[0], WANGS[1] | {"department": "Law"})
    sheet("A", "C", department="Maths", answer="1")
    assert sheet("B", department="Law").change is None
    with pytest.raises(NeedsAnswers, match="Several teachers are called"):
        sheet("B", "D", department="Law")
    sheet("B", "D", department="Law", answer="2")
    assert sheet("A", "C", department="Maths").change is None
    assert [teachers(code)[0][-3:] for code in "ABCD"] == ["(1)", "(2)", "(1)", "(2)"]


def test_when_numbers_arrive_it_is_asked_which_namesake_was_stored():
    load(row("A", teacher="Wang, S."), row("B", teacher="Wang, S."))
    stored = Teacher.objects.get()
    with pytest.raises(NeedsAnswers, match=r"stored as “Wang, S\.”"):
        load(*WANGS)
    load(*WANGS, answers={teacher_key("Wang, S."): "2"})
    assert Teacher.objects.get(staff_number="2") == stored
    assert (teachers("A"), teachers("B")) == (["Wang, S. (1)"], ["Wang, S."])


@pytest.mark.parametrize(
    ("answer", "people"),
    [("separate", ["Ana Silva", "Bia Costa"]), ("within", ["Ana Silva, Bia Costa"])],
)
def test_a_comma_between_whole_names_is_asked_about_once(answer, people):
    rows = [row("A", teacher="Ana Silva, Bia Costa"), row("B", teacher="Costa, Rui")]
    with pytest.raises(NeedsAnswers, match="--commas separate"):
        load(*rows)
    load(*rows, answers={"commas": answer})
    assert (load(*rows).change, teachers("A"), teachers("B")) == (None, people, ["Costa, Rui"])


def test_two_numbers_show_that_a_comma_stands_between_two_people():
    load()
    load_sheets(a='Subject,Class,Day,Time,Docente,SIAPE\nA,A,Mon,10:00-12:00,"Ana S, Bia C","7, 8"')
    assert dict(Teacher.objects.values_list("name", "staff_number")) == {"Ana S": "7", "Bia C": "8"}


def test_twins_from_before_names_were_remembered_are_listed_and_not_merged():
    rows = [row("A", teacher="ANA SILVA"), row("B", 14, teacher="Bia")]
    load(*rows)
    Teacher.objects.filter(name="Bia").update(name="Ana Silva")
    rows[1]["teacher"] = "Ana Silva"
    by_hand(Classroom, "R1", name="Hall")
    KnownName.objects.all().delete()
    load(*rows)
    remember_from_history()
    assert load(*rows).change is None
    assert list(map(str, likely_twins())) == [
        "“Hall” and “R1” may be one room.",
        "“ANA SILVA” and “Ana Silva” may be one teacher.",
    ]
