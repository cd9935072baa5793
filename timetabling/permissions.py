"""Who may do what. Pages, the admin, the API and the worker all ask here.

An actor of None is the command line, whose user already holds the database.
"""

from django.core.exceptions import PermissionDenied
from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.db.models.lookups import LessThan
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import Role, User
from timetabling.models import ClassGroup, Classroom, Event, Lesson, RoomRequest, Teacher
from timetabling.queries.people import teachers_of
from timetabling.queries.rooms import open_to

Actor = User | None


def is_central(actor: Actor) -> bool:
    return actor is None or actor.is_central


def manages_department(actor: Actor, department: int) -> bool:
    """Its classes and lessons."""
    return actor is None or actor.is_central or department in actor.reach.teaching_departments


def manages_lesson(actor: Actor, lesson: Lesson) -> bool:
    return manages_department(actor, lesson.department_id)


def may_ask_about(actor: Actor, lesson: Lesson) -> bool:
    """Its teachers can ask its department to move it."""
    if actor is None or manages_lesson(actor, lesson):
        return True
    return any(teacher.user_id == actor.pk for teacher in teachers_of(lesson))


def manages_teacher(actor: Actor, teacher: Teacher) -> bool:
    return (
        actor is None or actor.is_central or teachers_of_unit(actor).filter(pk=teacher.pk).exists()
    )


def teachers_of_unit(user: User) -> QuerySet[Teacher]:
    """Whose availability a user sets: their own, and that of those who first taught for their unit.

    Merely naming somebody as a class's teacher gives no say over them.
    """
    posts = ClassGroup.teachers.through.objects.filter(teacher=OuterRef("pk"))
    is_over = LessThan(F("classgroup__term__last_date"), timezone.localdate())
    first = posts.order_by(is_over, "pk").values("classgroup__department")[:1]
    return Teacher.objects.alias(unit=Subquery(first)).filter(
        Q(user=user) | Q(unit__in=user.reach.teaching_departments)
    )


def manages_room(actor: Actor, room: Classroom) -> bool:
    if actor is None or actor.is_central:
        return True
    return room.sector_id in actor.reach.sectors or room.department_id in actor.reach.departments


def managed_rooms(actor: Actor) -> QuerySet[Classroom]:
    if actor is None or actor.is_central:
        return Classroom.objects.all()
    reach = actor.reach
    return Classroom.objects.filter(
        Q(sector__in=reach.sectors) | Q(department__in=reach.departments)
    )


def bookable_rooms(actor: Actor) -> QuerySet[Classroom]:
    """For events. A lesson may use the rooms that are open to its department."""
    if actor is None or actor.is_central:
        return Classroom.objects.all()
    reach = actor.reach
    return Classroom.objects.filter(
        open_to(reach.sectors | reach.parent_sectors, reach.departments)
    )


def organises(actor: Actor, event: Event) -> bool:
    return actor is None or actor.is_central or event.organiser_id == actor.pk


def has_a_say_in(actor: Actor, event: Event) -> bool:
    """Its organiser, and whoever manages a room that it holds or asks for. They see its note."""
    if organises(actor, event):
        return True
    rooms = managed_rooms(actor)
    claims = (event.reservations, event.requests, event.standbys)
    return any(each.filter(classroom__in=rooms).exists() for each in claims)


def requests_to_decide(actor: Actor) -> QuerySet[RoomRequest]:
    if actor is None or actor.is_central:
        return RoomRequest.objects.all()
    return RoomRequest.objects.filter(
        Q(classroom__in=managed_rooms(actor)) | Q(department__in=actor.reach.teaching_departments)
    )


def deciders_of(request: RoomRequest) -> list[User]:
    """Who is told of it: the nearest secretaries, or central staff if there are none."""
    users, room = User.objects.filter(is_active=True).distinct(), request.classroom
    if room:
        tiers = [
            Q(roles__sector=room.sector) if room.sector else Q(roles__department=room.department)
        ]
    else:
        unit = request.department
        tiers = [Q(roles__department=unit), Q(roles__sector__departments=unit)]
    tiers.append(Q(roles__kind=Role.Kind.CENTRAL) | Q(is_superuser=True))
    return next(filter(None, (list(users.filter(tier)) for tier in tiers)), [])


def require(is_allowed: bool, sentence: str = "") -> None:
    if not is_allowed:
        raise PermissionDenied(sentence or _("Your role does not allow this."))


def require_central(actor: Actor) -> None:
    require(is_central(actor), _("Only central staff may do this."))


def require_secretary(actor: Actor) -> None:
    require(actor is None or actor.is_secretary)


def require_department(actor: Actor, department: int) -> None:
    require(manages_department(actor, department), _("This belongs to another department."))


def require_room(actor: Actor, room: Classroom) -> None:
    require(manages_room(actor, room), _("Only its owner manages %(room)s.") % {"room": room})
