"""Random files, with joins and splits by hand between them. The oracle is the file itself."""

import os
import random
from collections import Counter
from contextlib import suppress
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError

from tests.support.clock import FIRST, at
from tests.support.importing import load, meetings_by_subject, row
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


def _held_before(moment):
    return {
        code: held
        for code, meetings in meetings_by_subject().items()
        if (held := {(m.start, m.room.name) for m in meetings if m.room and m.start < moment})
    }


@pytest.mark.parametrize("seed", range(int(os.environ.get("ENSALA_IMPORT_SEEDS", "6"))))
def test_in_mid_term_the_past_stays_and_every_class_meets_once_a_week(db, clock, seed):
    chance, times, log, now = random.Random(seed), {}, [], at(1, "00:00")
    term = "term,first_date,last_date\n2027-1,2027-03-01,2027-06-19"
    for _round in range(5):
        for code in chance.sample("ABCD", 2 if times else 4):
            times[code] = chance.choice(("Mon", "Thu")), 10, chance.choice(("R1", "R2"))
        past, loaded = _held_before(now), load(*rows_of(times), term=term)
        log.append((str(now), dict(times), loaded.disagreements))
        story, meetings = "\n".join(map(str, log)), meetings_by_subject()
        assert _held_before(now) == past, story
        for code in times:
            weeks = Counter((each.start.date() - FIRST).days // 7 for each in meetings[code])
            this_week = (now.date() - FIRST).days // 7
            ahead = range(this_week + 1, 16)
            assert [weeks[each] for each in ahead] == [1] * len(ahead), f"{code}\n{story}"
        assert (load(*rows_of(times), term=term).change, inconsistencies()) == (None, []), story
        live = list(Lesson.objects.active().named().order_by("pk"))
        one, other = chance.choice(live), chance.choice(live)
        since = now.date() + timedelta(chance.choice((0, 0, 21)))
        with suppress(ValidationError):
            if one.groups[1:] and chance.random() < 0.6:
                split_lesson(None, one, group := chance.choice(one.groups), since)
                log.append(f"split {group} from {one} on {since}")
            elif one != other and chance.random() < 0.6:
                join_lessons(None, one, other, since)
                log.append(f"join {other} to {one} on {since}")
        clock.move_to(now := now + timedelta(chance.choice((2, 5, 9))))
