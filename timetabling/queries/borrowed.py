"""The rooms that a change has booked for lessons to whose departments they are not open."""

from collections.abc import Iterable

from accounts.models import Department
from timetabling.models import Classroom, Lesson
from timetabling.queries.effects import Effect
from timetabling.queries.rooms import is_open_to


def borrowed_in(effects: Iterable[Effect]) -> list[tuple[Classroom, Department]]:
    booked = {(each.lesson, each.after.room) for each in effects if each.lesson and each.after}
    lessons = Lesson.objects.select_related("department").in_bulk({pk for pk, _room in booked})
    rooms = Classroom.objects.in_bulk({room for _lesson, room in booked})
    pairs = dict.fromkeys((rooms[room], lessons[pk].department) for pk, room in sorted(booked))
    return [pair for pair in pairs if not is_open_to(*pair)]
