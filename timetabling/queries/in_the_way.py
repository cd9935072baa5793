"""What an event or a closure falls on, with other rooms proposed for each."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import QuerySet

from timetabling.models import Classroom
from timetabling.models.reservations import Reservation
from timetabling.queries.diary import Booking, Diary, reservations_at
from timetabling.queries.free_rooms import ranked_rooms
from timetabling.queries.meetings import Meeting, booked_meetings

_ROOMS_OFFERED = 8


@dataclass
class Obstacle:
    meeting: Meeting
    rooms: list[Classroom]
    """Free and suitable, best first."""
    proposal: Classroom | None
    """No two proposals clash, so all can be accepted together."""


def obstacles(
    reservations: Collection[int], wanted: list[Booking], for_events: QuerySet[Classroom]
) -> list[Obstacle]:
    meetings = booked_meetings(Reservation.objects.filter(pk__in=reservations))
    ranked = ranked_rooms({meeting.lesson for meeting in meetings if meeting.lesson})
    by_size = list(for_events.order_by("capacity", "name"))
    seats = dict(Classroom.objects.values_list("pk", "capacity"))
    times = [(each.start, each.end) for each in meetings]
    diary = Diary(reservations_at(times, seats), reservations)
    promised, closing = Diary(Reservation.objects.none()), Diary(Reservation.objects.none())
    for booking in wanted:
        closing.hold(booking)

    def free_rooms(meeting: Meeting) -> list[Classroom]:
        assert meeting.room
        size = seats[meeting.room.id]
        rooms = (
            ranked[meeting.lesson] if meeting.lesson else [r for r in by_size if r.capacity >= size]
        )
        bookings = ((room, Booking(room.pk, meeting.start, meeting.end)) for room in rooms)
        return [room for room, each in bookings if not diary.holders(each) + closing.holders(each)]

    found = [Obstacle(meeting, free_rooms(meeting), None) for meeting in meetings]
    # A lesson is proposed one room for as many of its dates as can be.
    serves = Counter((each.meeting.lesson, room) for each in found for room in each.rooms)
    fewest = {
        each.meeting.lesson: len(each.rooms) for each in sorted(found, key=_by_choice, reverse=True)
    }
    for obstacle in sorted(  # The hardest choose first.
        found, key=lambda each: (fewest[each.meeting.lesson], each.meeting.lesson or 0)
    ):
        meeting, offered = obstacle.meeting, obstacle.rooms[:_ROOMS_OFFERED]
        for room in sorted(
            obstacle.rooms, key=lambda room: -serves[meeting.lesson, room] * bool(meeting.lesson)
        ):
            if not promised.holders(booking := Booking(room.pk, meeting.start, meeting.end)):
                promised.hold(booking)
                obstacle.proposal = room
                offered += [room] * (room not in offered)
                break
        obstacle.rooms = offered
    return found


def _by_choice(obstacle: Obstacle) -> int:
    return len(obstacle.rooms)
