"""The steps from an empty installation to a published term."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from accounts.models import Department, Role
from timetabling.models import Classroom, Institution, Lesson, Term


class Step(NamedTuple):
    is_done: bool
    title: str
    hint: str
    url_name: str


def first_run_steps(institution: Institution) -> list[Step]:
    return [
        Step(
            bool(institution.name),
            _("Name your institution"),
            _("Check its time zone too, which is now %(zone)s.") % {"zone": institution.time_zone},
            "admin:timetabling_institution_changelist",
        ),
        Step(
            Department.objects.exists(),
            _("Add sectors and departments"),
            _("They own the rooms and the classes."),
            "admin:accounts_department_add",
        ),
        Step(
            Classroom.objects.exists(),
            _("Add buildings and rooms"),
            _("Each with its seats, its features and its owner."),
            "admin:timetabling_classroom_add",
        ),
        Step(
            Term.objects.exists(),
            _("Add a term"),
            _("With its dates and holidays."),
            "admin:timetabling_term_add",
        ),
        Step(
            Lesson.objects.exists(),
            _("Add classes and lessons"),
            _("A lesson is one weekly meeting of a class."),
            "admin:timetabling_lesson_add",
        ),
        Step(
            Lesson.objects.exclude(room=None).exists(),
            _("Allocate and publish"),
            _("A run makes a draft. Nothing is booked until you publish it."),
            "runs",
        ),
        Step(
            Role.objects.exclude(kind=Role.Kind.CENTRAL).exists(),
            _("Add your secretaries"),
            _("Give each a role in a sector or a department."),
            "invite",
        ),
    ]
