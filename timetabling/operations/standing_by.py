"""A room holds one thing at a time, so a closure that falls on another stands by for its time."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from timetabling.models import Event, Reservation, Standby
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.effects import Effect

if TYPE_CHECKING:
    from timetabling.operations.recording import Recording


def stand_by(recording: "Recording", event: int, wanted: Booking, diary: Diary) -> None:
    """For the parts that other events hold. A lesson that it cannot displace is under way."""
    Standby.objects.bulk_create(
        _standby(event, Booking(wanted.room, max(wanted.start, each.start), end))
        for each in diary.holders(wanted)
        if each.event not in (None, event) and (end := min(wanted.end, each.end)) > recording.now
    )


def _standby(event: int, booking: Booking) -> Standby:
    return Standby(
        event_id=event, classroom_id=booking.room, start_time=booking.start, end_time=booking.end
    )


def take_over(recording: "Recording", promised: Iterable[Booking] = ()) -> None:
    """Book what has been freed, before anything else can have it. The earliest closure is first."""
    waiting = Standby.objects.filter(end_time__gt=recording.now).order_by("event", "pk")
    wishes = {
        row: Booking(row.classroom_id, max(row.start_time, recording.now), row.end_time)
        for row in waiting.select_for_update()
    }
    diary = Diary.around(wishes.values())
    for booking in promised:
        diary.hold(booking)
    for row, wish in wishes.items():
        gaps = list(diary.gaps(wish))
        if not gaps and all(each.event != row.event_id for each in diary.holders(wish)):
            continue
        recording.watch(Event, [row.event_id])
        row.delete()
        stand_by(recording, row.event_id, wish, diary)
        for gap in gaps:
            diary.hold(gap, event=row.event_id)
            Reservation.objects.create(
                event_id=row.event_id, classroom_id=gap.room, start_time=gap.start, end_time=gap.end
            )
            recording.effects.append(Effect(None, row.event_id, None, gap))
