"""Which rooms are free at some times, best fit first, and which nearly are."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from timetabling.dates import Times
from timetabling.models import Classroom, DepartmentRule, Lesson
from timetabling.queries.diary import Booking, Diary, Holding, reservations_at
from timetabling.queries.effects import dates_text
from timetabling.queries.fit import suitable_rooms
from timetabling.queries.rooms import listed_rooms

MOST_DATES_MISSED = 2
Ranking = Callable[[Classroom], tuple[float, ...]]


@dataclass
class Offer:
    room: Classroom
    taken: dict[datetime, list[Holding]] = field(default_factory=dict)
    """By the start of each wanted time on which the room is not free."""
    needs_asking: bool = False

    @property
    def holdings(self) -> list[Holding]:
        return [holding for holdings in self.taken.values() for holding in holdings]

    @property
    def dates_taken(self) -> str:
        return dates_text(list(self.taken))


def survey(
    rooms: Iterable[Classroom], times: Sequence[Times], ignoring: Collection[int] = ()
) -> list[Offer]:
    """Every room, in the order given, with what holds it then."""
    rooms = list(rooms)
    diary = Diary(reservations_at(times, (room.pk for room in rooms)), ignoring)
    return [offer_from(diary, room, times) for room in rooms]


def free_among(
    rooms: Sequence[Classroom], times: Sequence[Times], ignoring: Collection[int] = ()
) -> list[Offer]:
    """Much quicker than a survey, since it does not ask what holds the others."""
    held = reservations_at(times, (room.pk for room in rooms)).exclude(pk__in=ignoring)
    taken = set(held.order_by().values_list("classroom", flat=True).distinct())
    return [Offer(room) for room in rooms if room.pk not in taken]


def offer_from(diary: Diary, room: Classroom, times: Sequence[Times]) -> Offer:
    held = ((start, diary.holders(Booking(room.pk, start, end))) for start, end in times)
    return Offer(room, {start: holders for start, holders in held if holders})


def nearly_free(offers: list[Offer], dates_wanted: int) -> list[Offer]:
    most = min(MOST_DATES_MISSED, (dates_wanted - 1) // 2)
    near = [offer for offer in offers if 0 < len(offer.taken) <= most]
    return sorted(near, key=lambda offer: len(offer.taken))


def rankings(lessons: Collection[int]) -> dict[int, Ranking]:
    """For each lesson: rooms that seat it, then those it prefers, then the snug and near."""
    stored = Lesson.objects.filter(pk__in=lessons).defer("source")
    fetched = list(stored.prefetch_related("preferred_rooms", "attendance__group"))
    rules = DepartmentRule.objects.filter(department__in={each.department_id for each in fetched})
    homes = {rule.department_id: rule.home for rule in rules.select_related("home")}

    def ranking(lesson: Lesson) -> Ranking:
        scores = {
            (row.classroom_id, row.building_id): row.score for row in lesson.preferred_rooms.all()
        }
        students, home = lesson.students or 0, homes.get(lesson.department_id)

        def rank(room: Classroom) -> tuple[float, ...]:
            score = scores.get((room.pk, None), scores.get((None, room.building_id), 0))
            metres = home.position.metres_to(room.building.position) if home else 0
            waste = abs(1 - students / max(1, room.capacity))
            return room.capacity < students, -score, waste / 4 + (metres / 500) ** 2, room.capacity

        return rank

    return {lesson.pk: ranking(lesson) for lesson in fetched}


def ranked_rooms(
    lessons: Collection[int], *, to_borrow: bool = False
) -> dict[int, list[Classroom]]:
    """The rooms that suit each lesson, best first."""
    suitable, ranks = suitable_rooms(lessons, to_borrow=to_borrow), rankings(lessons)
    rooms = listed_rooms().in_bulk({pk for ids in suitable.values() for pk in ids})
    ranked: dict[int, list[Classroom]] = defaultdict(list)
    for lesson, rank in ranks.items():
        ranked[lesson] = sorted((rooms[pk] for pk in sorted(suitable[lesson])), key=rank)
    return ranked
