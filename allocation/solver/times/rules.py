"""The hard constraints of Bucco, Bornia-Poulsen and Bandeira, under their numbers."""

from enum import StrEnum


class HC(StrEnum):
    WEEKLY_PERIODS = "HC01"
    CLASS_HOURS = "HC02"
    DAILY_PERIODS = "HC03"
    DAILY_MINIMUM = "HC03-min"
    """The half of HC03 that the authors had to drop."""
    REST_DAY = "HC04"
    ONE_SITTING = "HC05"
    CURRICULUM = "HC06"
    TEACHER_HOURS = "HC07"
    TEACHER_ONCE = "HC08"
    ROOM_ONCE = "HC09"
    ROOM_ALLOWED = "HC10"
    ROOM_SEATS = "HC11"
    SAME_ROOM = "HC12"
    SAME_BUILDING = "HC13"


POLICIES = (
    *(HC.CLASS_HOURS, HC.DAILY_PERIODS, HC.DAILY_MINIMUM, HC.REST_DAY, HC.ONE_SITTING),
    *(HC.CURRICULUM, HC.TEACHER_HOURS, HC.SAME_ROOM, HC.SAME_BUILDING),
)
"""Those that can be switched off. The others are facts, or rules that the database holds."""
