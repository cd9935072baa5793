"""What holds which room when, fetched once and then asked many times."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from django.db.models import BooleanField, F, Func, QuerySet, Value
from psycopg.types.range import Range

from timetabling.dates import Times
from timetabling.models import Reservation
from timetabling.models.reservations import Span


class Booking(NamedTuple):
    room: int
    start: datetime
    end: datetime

    @property
    def times(self) -> Times:
        return self.start, self.end

    @classmethod
    def of(cls, reservation: Reservation) -> "Booking":
        return cls(reservation.classroom_id, reservation.start_time, reservation.end_time)


class Holding(NamedTuple):
    end: datetime  # First, because a room's holdings are kept in this order.
    start: datetime
    lesson: int | None
    event: int | None
    reservation: int | None


@dataclass(frozen=True)
class Clash:
    wanted: Booking
    holder: Holding


def reservations_during(start: datetime, end: datetime) -> QuerySet[Reservation]:
    """Spelled as an overlap of ranges, which the exclusion constraint's index can answer."""
    spans = Reservation.objects.alias(span=Span("start_time", "end_time"))
    return spans.filter(span__overlap=Range(start, end))


def reservations_at(times: Iterable[Times], rooms: Iterable[int]) -> QuerySet[Reservation]:
    """Those in these rooms that overlap any of these times, by one walk of the index."""
    ranges = ",".join(f"[{start.isoformat()},{end.isoformat()})" for start, end in set(times))
    overlaps = Func(
        Span("start_time", "end_time"),
        Func(Value("{" + ranges + "}"), template="%(expressions)s::tstzmultirange"),
        template="%(expressions)s",
        arg_joiner=" && ",
        output_field=BooleanField(),
    )
    # Given the plain column, the planner walks the index once for each room: seven times slower.
    return Reservation.objects.alias(room=F("classroom") + 0).filter(overlaps, room__in=set(rooms))


class Diary:
    def __init__(self, reservations: QuerySet[Reservation], ignoring: Collection[int] = ()) -> None:
        self._rooms: dict[int, list[Holding]] = defaultdict(list)
        columns = ("classroom", "end_time", "start_time", "lesson", "event", "id")
        for room, *holding in reservations.order_by("end_time").values_list(*columns):
            if holding[-1] not in ignoring:
                self._rooms[room].append(Holding(*holding))

    @classmethod
    def around(cls, bookings: Iterable[Booking], ignoring: Collection[int] = ()) -> "Diary":
        """Of everything that these bookings could run into."""
        if not (bookings := list(bookings)):
            return cls(Reservation.objects.none())
        rooms, starts, ends = zip(*bookings, strict=True)
        nearby = reservations_during(min(starts), max(ends)).filter(classroom__in=set(rooms))
        return cls(nearby, ignoring)

    def holders(self, booking: Booking) -> list[Holding]:
        held = self._rooms[booking.room]
        first = last = bisect_right(held, booking.start, key=_end_of)
        while last < len(held) and held[last].start < booking.end:
            last += 1
        return held[first:last]

    def clashes(self, bookings: Iterable[Booking]) -> list[Clash]:
        return [Clash(each, holder) for each in bookings for holder in self.holders(each)]

    def gaps(self, booking: Booking) -> Iterator[Booking]:
        """The parts of a booking that nothing holds."""
        start = booking.start
        for holder in self.holders(booking):
            if start < holder.start:
                yield Booking(booking.room, start, holder.start)
            start = holder.end
        if start < booking.end:
            yield Booking(booking.room, start, booking.end)

    def hold(self, booking: Booking, lesson: int | None = None, event: int | None = None) -> None:
        holding = Holding(booking.end, booking.start, lesson, event, None)
        insort(self._rooms[booking.room], holding, key=_end_of)

    def release(self, booking: Booking) -> None:
        for holding in self.holders(booking):
            self._rooms[booking.room].remove(holding)


def _end_of(holding: Holding) -> datetime:
    return holding.end
