"""An import does only what its user could do by hand. Checked on what it has really touched."""

from collections.abc import Collection

from django.db.models import Model
from django.utils.translation import gettext as _

from accounts.models import Department, Sector
from timetabling.models import (
    Building,
    ClassGroup,
    Classroom,
    Cohort,
    DepartmentRule,
    Event,
    Feature,
    Lesson,
    Programme,
    Subject,
    Teacher,
    Term,
)
from timetabling.operations.lesson_dates import require_open_rooms
from timetabling.operations.recording import Recording
from timetabling.permissions import (
    Actor,
    is_central,
    managed_rooms,
    manages_department,
    manages_room,
    manages_teacher,
    require,
    teachers_of_unit,
)
from timetabling.queries.rooms import is_open_to
from timetabling.queries.snapshots import State, snapshots

_CENTRAL: tuple[type[Model], ...] = (
    *(Department, DepartmentRule, Event, Sector, Term),
    *(Building, Feature, Programme, Cohort),
)
_MOST_NAMED = 5


def managed_teachers(actor: Actor) -> set[int]:
    """Asked before a secretary's load, since naming a teacher in it must give no say over them."""
    if actor is None or is_central(actor):
        return set()
    return set(teachers_of_unit(actor).values_list("pk", flat=True))


def may_name(recording: Recording, teachers: Collection[int], model: type[Model], pk: int) -> bool:
    """A name that files use for a row decides what other people's files mean by it."""
    if is_central(actor := recording.actor):
        return True
    if model is ClassGroup:
        return manages_department(actor, ClassGroup.objects.get(pk=pk).department_id)
    if model is Classroom:
        return manages_room(actor, Classroom.objects.get(pk=pk))
    is_new = recording.touched(Teacher).get(pk, {}) is None
    return model is Teacher and (is_new or pk in teachers)


def require_within_reach(recording: Recording, teachers: Collection[int] | None = None) -> None:
    """`teachers` are those whom the actor managed beforehand."""
    actor = recording.actor
    for model in _CENTRAL:
        _require_untouched(model, recording.touched(model))
    _require_untouched(
        Classroom, [pk for pk, was in recording.touched(Classroom).items() if not was]
    )
    edited = [pk for pk, was in recording.touched(Teacher).items() if was]
    for teacher in Teacher.objects.filter(pk__in=edited):
        require(
            manages_teacher(actor, teacher) if teachers is None else teacher.pk in teachers,
            _("%(teacher)s is not of your unit, so you cannot say when they are away.")
            % {"teacher": teacher},
        )
    lessons = snapshots(Lesson, recording.touched(Lesson))
    _require_own_classes(recording, lessons)
    _require_own_rooms(recording)
    _require_consent(recording, lessons)
    require_open_rooms(recording)


def _require_untouched(model: type[Model], ids: Collection[int]) -> None:
    if ids:
        sentence = _("Only central staff can add or change %(things)s, as these files would.")
        names = "; ".join(map(str, model._default_manager.filter(pk__in=ids)[:_MOST_NAMED]))
        require(False, f"{sentence % {'things': model._meta.verbose_name_plural}} ({names})")


def _listed(state: State, part: str) -> list[State]:
    return [value for key, value in state.items() if key.startswith(f"{part}:")]


def _require_own_classes(recording: Recording, lessons: dict[int, State]) -> None:
    departments = set()
    for model in (ClassGroup, Lesson):
        touched = recording.touched(model)
        departments |= {before["department"] for before in touched.values() if before}
        departments.update(
            model._default_manager.filter(pk__in=touched).values_list("department", flat=True)
        )
    seated = set()  # The classes that come to a lesson, leave it or change their size in it.
    for pk, before in recording.touched(Lesson).items():
        was, now = (
            {(each["group"], each["students"]) for each in _listed(state, "attendance")}
            for state in (before or {}, lessons.get(pk, {}))
        )
        seated |= {group for group, _students in was ^ now}
    retitled = [
        pk for pk, before in recording.touched(Subject).items() if before and before["title"]
    ]
    classes = ClassGroup.objects.filter(subject__in=retitled) | ClassGroup.objects.filter(
        pk__in=seated
    )
    departments.update(classes.values_list("department", flat=True))
    for department in Department.objects.filter(pk__in=departments):
        if not manages_department(recording.actor, department.pk):
            require(False, _refusal(department, lessons))


def _refusal(department: Department, lessons: Collection[int]) -> str:
    sentence = _("These files would change the classes of %(department)s.")
    theirs = Lesson.objects.named().filter(pk__in=lessons, classes__department=department)
    if named := "; ".join(map(str, theirs.distinct()[:_MOST_NAMED])):
        sentence += " " + _("Ask it to change or split these first: %(lessons)s.")
    return sentence % {"department": department, "lessons": named}


def _require_own_rooms(recording: Recording) -> None:
    ours = set(managed_rooms(recording.actor).values_list("pk", flat=True))
    for room in Classroom.objects.filter(pk__in=recording.touched(Classroom)):
        before = recording.state_before(Classroom, room.pk)
        require(
            room.pk in ours
            and (before["sector"], before["department"]) == (room.sector_id, room.department_id),
            _("Only its owner manages %(room)s.") % {"room": room},
        )
        require(
            before["building"] == room.building_id,
            _("Only central staff can move %(room)s to another building.") % {"room": room},
        )


def _require_consent(recording: Recording, lessons: dict[int, State]) -> None:
    """A file cannot lend its user a room, nor pin a lesson to one that would have to be lent."""
    rooms = Classroom.objects.in_bulk()
    sentence = _("%(room)s takes its owner's consent. Ask for it from the lesson's page.")
    for pk, now in lessons.items():
        before = recording.state_before(Lesson, pk)
        had, has = ({each["classroom"] for each in _listed(s, "loans")} for s in (before, now))
        wanted = has - had
        if (pin := now["pinned_room"]) not in (None, before.get("pinned_room"), *has):
            department = Department.objects.get(pk=now["department"])
            wanted |= set() if is_open_to(rooms[pin], department) else {pin}
        for room in map(rooms.__getitem__, wanted):
            require(manages_room(recording.actor, room), sentence % {"room": room})
