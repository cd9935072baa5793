"""What a guest's own lesson comes to need while it is away, its host needs too."""

from collections.abc import Collection, Mapping

from timetabling.models import AllowedRoom, Lesson, Visit
from timetabling.operations.recording import Recording

NEEDS = {"features", "allowed_rooms", "attendance"}


def pass_on_needs(recording: Recording, changed: Mapping[int, Collection[str]]) -> None:
    """`changed` has, by lesson, the keys that were edited."""
    needy = {pk: keys for pk, some in changed.items() if (keys := NEEDS.intersection(some))}
    stays = Visit.objects.filter(own_lesson__among=needy, until=None).order_by("pk")
    for visit in stays if needy else ():
        host, own, keys = visit.lesson, visit.own_lesson, needy[visit.own_lesson_id or 0]
        assert own, "It was found by it."
        recording.watch(Lesson, [host.pk])
        if "features" in keys:
            _pass_on_features(visit, host, own)
        if "allowed_rooms" in keys:
            lists = own.allowed_rooms
            theirs = lists.filter(group=visit.group) or lists.filter(group=None)
            host.allowed_rooms.filter(group=visit.group).delete()
            AllowedRoom.objects.bulk_create(
                AllowedRoom(lesson=host, group=visit.group, classroom_id=room, building_id=building)
                for room, building in theirs.values_list("classroom", "building")
            )
        if "attendance" in keys:
            for row in own.attendance.filter(group=visit.group):
                host.attendance.filter(group=visit.group).update(students=row.students)
        pass_on_needs(recording, {host.pk: keys})  # It may be a guest itself.


def _pass_on_features(visit: Visit, host: Lesson, own: Lesson) -> None:
    def brought() -> set[int]:
        return {pk for each in host.visits.filter(until=None) for pk in each.features}

    its_own = set(host.features.values_list("pk", flat=True)) - brought()
    visit.features = sorted(set(own.features.values_list("pk", flat=True)) - its_own)
    visit.save(update_fields=["features"])
    host.features.set(its_own | brought())
