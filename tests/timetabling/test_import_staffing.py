"""Who teaches a lesson, after files and hands have both had a say."""

import random

import pytest

from tests.support.importing import lesson_of, load, row
from tests.timetabling.test_import_after_hand import load_back
from tests.timetabling.test_import_edited_exports import export
from timetabling.models import ClassGroup, Teacher
from timetabling.operations.classes import save_class
from timetabling.operations.undo import undo_change
from timetabling.queries.people import teachers_of

pytestmark = pytest.mark.usefixtures("db", "clock")
DAYS = ("Mon", "Wed", "Fri")


def load_taught_by(*teachers):
    return load(*(row("X", day=d, teacher=t) for d, t in zip(DAYS, teachers, strict=False)))


def staff(holder, *names):
    holder.teachers.set(Teacher.objects.get_or_create(name=name)[0] for name in names)


def teaching():
    lessons = ClassGroup.objects.get().lessons.order_by("day")
    return ["|".join(sorted(map(str, teachers_of(each)))) for each in lessons]


@pytest.mark.parametrize("on_the_class", [True, False])
def test_a_replaced_teacher_stays_replaced_when_another_row_changes(on_the_class):
    load_taught_by("Ana", "Ana")
    staff(ClassGroup.objects.get() if on_the_class else lesson_of("X", day=0), "Sub")
    loaded = load_taught_by("Ana", "Lab")
    assert teaching() == ["Sub", "Lab"]
    told = ["X A, Wed 10:00–12:00. Teachers: the file's “Lab” replaces “Sub”, set by hand."]
    assert loaded.disagreements == told * on_the_class
    assert load_taught_by("Ana", "Lab").change is None


def test_a_teacher_added_to_the_class_keeps_its_lessons():
    load_taught_by("Ana", "Ana")
    staff(ClassGroup.objects.get(), "Ana", "Co")
    assert not load_taught_by("Ana", "Lab").disagreements
    assert teaching() == ["Ana|Co", "Co|Lab"]


@pytest.mark.parametrize("on_the_class", [True, False])
def test_the_file_s_replacement_prevails_and_is_listed(on_the_class):
    load_taught_by("Ana")
    staff(ClassGroup.objects.get() if on_the_class else lesson_of("X"), "Sub")
    (sentence,) = load_taught_by("Zed").disagreements
    assert sentence.endswith("Teachers: the file's “Zed” replaces “Sub”, set by hand.")
    assert teaching() == ["Zed"]
    assert [each.name for each in ClassGroup.objects.get().teachers.all()] == ["Zed"]


def test_a_teacher_who_leaves_a_class_leaves_the_lessons_that_name_them():
    load_taught_by("Ana", "Lab")
    edit = save_class(None, ClassGroup.objects.get(), code="X", teachers=["Lab", "Sub"])
    assert teaching() == ["Sub", "Lab"]
    assert load_taught_by("Ana", "Lab").change is None
    undo_change(None, edit.change)
    assert teaching() == ["Ana", "Lab"]


def test_an_edit_of_one_exported_row_reaches_no_other():
    load_taught_by("Ana", "Ana")
    staff(lesson_of("X", day=0), "Sub")
    tables = export()
    tables["lessons"][0].cells["teacher"] = "Zed"
    load_back(tables)
    assert teaching() == ["Zed", "Ana"]


@pytest.mark.parametrize("seed", range(12))
def test_a_row_that_does_not_change_keeps_its_teachers_and_one_that_does_gets_its_new_one(seed):
    chance, names = random.Random(seed), ["Ana", "Bia", "Caio", "Davi"]
    said = chance.choices(names[:2], k=3)
    load_taught_by(*said)
    for _step in range(4):
        holder = chance.choice([ClassGroup.objects.get(), lesson_of("X", day=2)])
        staff(holder, *chance.sample(names, chance.randint(1, 2)))
        before, at = teaching(), chance.randrange(3)
        old, said[at] = said[at], chance.choice([each for each in names if each != said[at]])
        load_taught_by(*said)
        after = teaching()
        changed = after.pop(at).split("|")
        assert (after, said[at] in changed, old in changed) == (
            before[:at] + before[at + 1 :],
            True,
            False,
        )
