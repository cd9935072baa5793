"""Rooms that would be free if one or two other lessons moved."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, permutations, product
from typing import NamedTuple

from timetabling.dates import Times
from timetabling.models import Classroom, Lesson
from timetabling.queries.diary import Diary, reservations_at
from timetabling.queries.free_rooms import Offer, offer_from, ranked_rooms
from timetabling.queries.scope import Dates, affected_by_a_move, meetings_ahead

# These bound the search, and so the wait, on a campus where every room is open to everyone.
_ROOMS_TRIED = 24
_SECOND_LESSONS_TRIED = 40
_SUGGESTIONS = 5


class Displacement(NamedTuple):
    lesson: Lesson
    to: Classroom


@dataclass(frozen=True)
class Chain:
    room: Classroom
    moves: tuple[Displacement, ...]

    @property
    def code(self) -> str:
        """The moves, as the move form takes them."""
        return ",".join(f"{move.lesson.pk}:{move.to.pk}" for move in self.moves)

    @property
    def departments(self) -> set[int]:
        return {move.lesson.department_id for move in self.moves}


@dataclass
class _Movable:
    lesson: Lesson
    times: list[Times]
    reservations: set[int]
    offers: list[Offer]


def find_chains(
    offers: list[Offer],
    own: set[int],
    dates: Dates,
    manages: Callable[[int], bool],
) -> list[Chain]:
    """`own` are the reservations that the asker gives up. At most one department must consent."""
    search = _Search(own, dates)
    close = [offer for offer in offers if 0 < len(search.blockers(offer)) <= 2][:_ROOMS_TRIED]
    search.study({pk for offer in close for pk in search.blockers(offer)})
    chains = [chain for offer in close for chain in islice(search.direct(offer), 1)]
    if len(chains) < _SUGGESTIONS:
        found = {chain.room for chain in chains}
        chains += search.through_another([offer for offer in close if offer.room not in found])

    def consents(chain: Chain) -> int:
        return sum(not manages(department) for department in chain.departments)

    possible = [chain for chain in chains if consents(chain) <= 1]
    return sorted(possible, key=lambda chain: (consents(chain), len(chain.moves)))[:_SUGGESTIONS]


class _Search:
    def __init__(self, own: set[int], dates: Dates) -> None:
        self.own, self.dates = own, dates
        self.movable: dict[int, _Movable] = {}

    @staticmethod
    def blockers(offer: Offer) -> list[int]:
        """An event counts as lesson 0, which can never move."""
        return sorted({holding.lesson or 0 for holding in offer.holdings})

    def study(self, ids: set[int]) -> None:
        free_to_move = Lesson.objects.named().filter(
            pk__in=ids - self.movable.keys(), pinned_room=None
        )
        lessons = free_to_move.in_bulk()
        meetings = {
            pk: affected_by_a_move(ahead, self.dates)
            for pk, ahead in meetings_ahead(lessons, self.dates).items()
        }
        rooms = ranked_rooms(lessons)
        times = {pk: [(each.start, each.end) for each in some] for pk, some in meetings.items()}
        relevant = reservations_at(
            (span for spans in times.values() for span in spans),
            (room.pk for ranked in rooms.values() for room in ranked),
        )
        diary = Diary(relevant, self.own)
        for pk, lesson in lessons.items():
            held = {meeting.reservation for meeting in meetings[pk] if meeting.reservation}
            offers = [offer_from(diary, room, times[pk]) for room in rooms[pk]]
            self.movable[pk] = _Movable(lesson, times[pk], held, offers)

    def _clears(self, offer: Offer, moving: Sequence[int]) -> bool:
        leaving = {pk for lesson in moving for pk in self.movable[lesson].reservations}
        return all(holding.reservation in leaving for holding in offer.holdings)

    def _completed(self, wanted: Offer, moving: list[int]) -> Iterator[Chain]:
        """Every way to rehouse exactly these lessons so that the wanted room comes free."""
        if not (set(moving) <= self.movable.keys() and self._clears(wanted, moving)):
            return
        movers = [self.movable[pk] for pk in moving]
        options = [
            [o.room for o in mover.offers if o.room != wanted.room and self._clears(o, moving)][:3]
            for mover in movers
        ]
        for rooms in product(*options):
            pairs = list(zip(movers, rooms, strict=True))
            if not any(
                here == there and _overlap(one.times, other.times)
                for (one, here), (other, there) in permutations(pairs, 2)
            ):
                yield Chain(wanted.room, tuple(Displacement(m.lesson, room) for m, room in pairs))

    def direct(self, wanted: Offer) -> Iterator[Chain]:
        return self._completed(wanted, self.blockers(wanted))

    def through_another(self, offers: list[Offer]) -> list[Chain]:
        """The lesson in the way takes the room of a second, which moves on."""
        trials = []
        for wanted in offers:
            first, *more = self.blockers(wanted)
            if not more and first in self.movable:
                seconds = (self.blockers(offer) for offer in self.movable[first].offers)
                trials += [
                    (wanted, first, ids[0]) for ids in seconds if len(ids) == 1 and ids != [first]
                ]
        tried = list(dict.fromkeys(second for _wanted, _first, second in trials))
        self.study(set(tried[:_SECOND_LESSONS_TRIED]))
        chains: dict[int, Chain] = {}
        for wanted, first, second in trials:
            if wanted.room.pk not in chains:
                for chain in islice(self._completed(wanted, [first, second]), 1):
                    chains[wanted.room.pk] = chain
        return list(chains.values())


def _overlap(some: Sequence[Times], others: Sequence[Times]) -> bool:
    return any(one[0] < other[1] and other[0] < one[1] for one in some for other in others)
