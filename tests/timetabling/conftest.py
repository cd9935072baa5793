import pytest

from tests.support.world import THU, WED
from timetabling.models import Attendance, Lesson


@pytest.fixture
def mat1(world):
    """On Mondays from 10:00 to 12:00 in R1, the smallest of three rooms."""
    world.r1, world.r2, world.r3 = (
        world.room(f"R{number}", seats) for number, seats in enumerate((40, 60, 100), 1)
    )
    return world.lesson("MAT1", room=world.r1)


@pytest.fixture
def guest(world, mat1):
    return world.lesson("G", THU, room=world.r1)


@pytest.fixture
def joint(world, mat1):
    """Two classes of 25 that came in one lesson."""
    lesson = world.lesson("D", WED, room=world.r2, students=25)
    world.e = world.group("E", 25)
    Attendance.objects.create(lesson=lesson, group=world.e)
    return Lesson.objects.get(pk=lesson.pk)
