import pytest


@pytest.fixture
def mat1(world):
    """On Mondays from 10:00 to 12:00 in R1, the smallest of three rooms."""
    world.r1, world.r2, world.r3 = (
        world.room(f"R{number}", seats) for number, seats in enumerate((40, 60, 100), 1)
    )
    return world.lesson("MAT1", room=world.r1)
