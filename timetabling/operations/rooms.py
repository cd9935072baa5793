from collections.abc import Collection, Iterable

from accounts.models import Department, Sector
from timetabling.models import Change, Classroom, Feature
from timetabling.operations import editing
from timetabling.operations.recording import Recording, operation
from timetabling.permissions import Actor, require_room


@operation
def save_room(
    actor: Actor,
    room: Classroom,
    *,
    capacity: int,
    features: Iterable[Feature],
    shared_with: Collection[Sector | Department],
    seen: str = "",
) -> Recording:
    """What an owner may change. Whatever is already booked stays, and is flagged if it misfits."""
    recording = Recording(actor, Change.Verb.EDIT)
    editing.check_unchanged(recording, room, seen)
    room.refresh_from_db()
    require_room(actor, room)
    Classroom.objects.filter(pk=room.pk).update(capacity=capacity)
    room.features.set(features)
    kept = [
        room.shares.get_or_create(
            sector=unit if isinstance(unit, Sector) else None,
            department=unit if isinstance(unit, Department) else None,
        )[0].pk
        for unit in shared_with
    ]
    room.shares.exclude(pk__in=kept).delete()
    return recording.finish()
