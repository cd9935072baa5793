"""Why a room cannot be had, in words."""

from collections.abc import Collection, Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import formats, timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from timetabling.models import Classroom, Event, Institution, Lesson
from timetabling.queries.diary import Clash
from timetabling.queries.fit import Place, objection_sentence, objections, objections_on


class RoomTaken(ValidationError):
    def __init__(self, clashes: list[Clash]) -> None:
        self.clashes = sorted(clashes, key=lambda clash: clash.wanted.start)
        super().__init__(describe_clashes(self.clashes), code="lessons_overlap")


class RoomUnsuitable(ValidationError):
    def __init__(self, rule: str, lesson_id: int, room_id: int) -> None:
        lesson, room = Lesson.objects.named().get(pk=lesson_id), Classroom.objects.get(pk=room_id)
        super().__init__(objection_sentence(rule, lesson, room), code="room_allowed")


def describe_clashes(clashes: list[Clash]) -> str:
    wanted, holder = clashes[0].wanted, clashes[0].holder
    zone = Institution.current().zone
    start = timezone.localtime(max(holder.start, wanted.start), zone)
    if holder.lesson:
        name = Lesson.objects.named().get(pk=holder.lesson).label
    else:
        name = str(Event.objects.filter(pk=holder.event or 0).first() or _("this same booking"))
    sentence = _("%(room)s is taken on %(date)s at %(time)s by %(holder)s.") % {
        "room": Classroom.objects.get(pk=wanted.room),
        "date": formats.date_format(start),
        "time": formats.time_format(start),
        "holder": name,
    }
    if others := len({clash.wanted for clash in clashes}) - 1:
        more = ngettext(
            "%(count)d more date clashes too.", "%(count)d more dates clash too.", others
        )
        sentence += " " + more % {"count": others}
    return sentence


def require_fit(pairs: Collection[tuple[Any, int]]) -> None:
    """Of lessons and rooms."""
    for (lesson, room), rule in objections(pairs).items():
        raise RoomUnsuitable(rule, lesson, room)


def require_fit_on(places: Iterable[Place]) -> None:
    for place, rule in sorted(objections_on(places).items()):
        raise RoomUnsuitable(rule, place.lesson, place.room)
