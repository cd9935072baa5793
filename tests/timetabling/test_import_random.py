"""Random files, with joins and splits by hand between them. The oracle is the file itself."""

import random
from collections import Counter
from contextlib import suppress

import pytest
from django.core.exceptions import ValidationError

from tests.support.importing import load, row
from timetabling.dates import DAY_CODES
from timetabling.models import Lesson
from timetabling.operations.joining import join_lessons, split_lesson
from timetabling.queries.audit import inconsistencies


def rows_of(times):
    """Classes at one time share a lesson if they are in one room."""
    return [
        row(code, hour, day=day, current_room=room, joint=room, students=5)
        for code, (day, hour, room) in times.items()
    ]


@pytest.mark.parametrize("seed", range(12))
def test_every_class_in_the_file_has_one_lesson_whatever_was_done_by_hand(db, clock, seed):
    chance, times, log = random.Random(seed), {}, []

    def place():
        return chance.choice(DAY_CODES[:2]), chance.choice((8, 10)), chance.choice(("R1", "R2"))

    for _round in range(5):
        before = dict(times)
        for code in chance.sample("ABCDE", 2 if times else 5):
            times[code] = place()
        if chance.random() < 0.4:
            del times[chance.choice(sorted(times))]
        log.append(dict(times))
        loaded = load(*rows_of(times))
        live = list(Lesson.objects.active().named().order_by("pk"))
        log.append((list(map(str, live)), loaded.disagreements))
        attended = Counter(group.subject.code for each in live for group in each.groups)
        assert attended == dict.fromkeys(times, 1), "\n".join(map(str, log))
        for lesson in live if not loaded.disagreements else ():
            for code in (group.subject.code for group in lesson.groups):
                if times[code][:2] != before.get(code, ())[:2]:
                    assert (DAY_CODES[lesson.day], lesson.start.hour) == times[code][:2], "\n".join(
                        map(str, log)
                    )
        assert (load(*rows_of(times)).change, inconsistencies()) == (None, []), "\n".join(
            map(str, log)
        )
        one, other = chance.choice(live), chance.choice(live)
        with suppress(ValidationError):
            if one.groups[1:] and chance.random() < 0.6:
                split_lesson(None, one, group := chance.choice(one.groups))
                log.append(f"split {group} from {one}")
            elif one != other:
                log.append(f"join {other} to {one}")
                join_lessons(None, one, other)
