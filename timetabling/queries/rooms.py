from collections.abc import Iterable

from django.contrib.postgres.lookups import Unaccent
from django.db.models import Q, QuerySet
from django.db.models.functions import Lower

from accounts.models import Department
from timetabling.models import Building, Classroom, Feature, RoomShare


def listed_rooms() -> QuerySet[Classroom]:
    """In reading order. The embedded database has no collation that knows accents."""
    rooms = Classroom.objects.select_related("building", "sector", "department")
    order = (Lower(Unaccent(name)) for name in ("building__name", "name"))
    return rooms.defer("source", "building__source").order_by(*order, "pk")


def open_to(sectors: Iterable[int], departments: Iterable[int]) -> Q:
    """The rooms that these units own, or that are shared with them."""
    theirs = Q(sector__in=list(sectors)) | Q(department__in=list(departments))
    return theirs | Q(pk__in=RoomShare.objects.filter(theirs).values("classroom"))


def rooms_with(
    seats: int | None, building: Building | None, features: Iterable[Feature]
) -> QuerySet[Classroom]:
    rooms = listed_rooms().filter(capacity__gte=seats or 0)
    for feature in features:
        rooms = rooms.filter(features=feature)
    return rooms.filter(building=building) if building else rooms


def is_open_to(room: Classroom, department: Department) -> bool:
    units = open_to([department.sector_id], [department.pk])
    return Classroom.objects.filter(units, pk=room.pk).exists()
