"""Secretaries import only into their own units. Checked on what a load has really touched."""

from django.db.models import Model
from django.utils.translation import gettext as _

from accounts.models import Department, Sector
from timetabling.models import (
    Building,
    ClassGroup,
    Classroom,
    DepartmentRule,
    Event,
    Lesson,
    Subject,
    Teacher,
    Term,
)
from timetabling.operations.recording import Recording
from timetabling.permissions import managed_rooms, manages_department, manages_teacher, require

_CENTRAL: tuple[type[Model], ...] = (Department, DepartmentRule, Event, Sector, Term)


def require_within_reach(recording: Recording) -> None:
    actor = recording.actor
    for model in _CENTRAL:
        sentence = _("Only central staff can add or change %(things)s, as these files would.")
        require(
            not recording.touched(model), sentence % {"things": model._meta.verbose_name_plural}
        )
    require(
        not any(recording.touched(Building).values()), _("Only central staff can change buildings.")
    )
    for teacher in Teacher.objects.filter(
        pk__in=[pk for pk, was in recording.touched(Teacher).items() if was]
    ):
        require(manages_teacher(actor, teacher))
    departments = set()
    for model in (ClassGroup, Lesson):
        touched = recording.touched(model)
        departments |= {before["department"] for before in touched.values() if before}
        departments.update(
            model._default_manager.filter(pk__in=touched).values_list("department", flat=True)
        )
    retitled = [
        pk for pk, before in recording.touched(Subject).items() if before and before["title"]
    ]
    departments.update(
        ClassGroup.objects.filter(subject__in=retitled).values_list("department", flat=True)
    )
    for department in Department.objects.filter(pk__in=departments):
        require(
            manages_department(actor, department.pk),
            _("These files would change the classes of %(department)s.")
            % {"department": department},
        )
    ours = set(managed_rooms(actor).values_list("pk", flat=True))
    for room in Classroom.objects.filter(pk__in=(rooms := recording.touched(Classroom))):
        before, owner = rooms[room.pk], (room.sector_id, room.department_id)
        has_same_owner = not before or (before["sector"], before["department"]) == owner
        require(
            room.pk in ours and has_same_owner,
            _("Only its owner manages %(room)s.") % {"room": room},
        )
