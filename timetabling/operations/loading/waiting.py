"""What a file changes holds from now on, in place of any change of the same thing that waits.

A lesson's own fields are only its last stretch's, so merging those is not enough.
"""

from collections.abc import Collection

from timetabling.dates import clock
from timetabling.models import Lesson
from timetabling.operations.loading.disagreements import Disagreement
from timetabling.operations.loading.merging import Merger
from timetabling.overviews import Overview
from timetabling.plans import Stretch
from timetabling.queries.snapshots import State, plain

_KEYS_OF = {"day": ("day",), "hours": ("start", "end"), "is_online": ("is_online",)}


def stretches_ahead(overview: Overview) -> list[Stretch]:
    """Those in which it has still to meet, and the last."""
    ahead = (each.stretch for each in overview.ahead)
    return list(dict.fromkeys([*ahead, overview.plan.stretches[-1]]))


def state_of(stretch: Stretch) -> State:
    start, end = (None if stretch.day is None else plain(clock(each)) for each in stretch.hours)
    return {"day": stretch.day, "start": start, "end": end, "is_online": stretch.is_online}


def note_overtaken_times(merger: Merger, lesson: Lesson, said: State, overview: Overview) -> None:
    """Before merging: where the file's news is not yet so in some stretch before the last."""
    *earlier, final = map(state_of, stretches_ahead(overview))
    last = lesson.source or {}
    for facet, keys in _KEYS_OF.items():
        if not said.keys() >= {*keys}:
            continue
        new, old, merged = ({key: each.get(key) for key in keys} for each in (said, last, final))
        others = [each for state in earlier if (each := {key: state[key] for key in keys}) != new]
        if new == old or not others:
            continue
        merger.restated[lesson.pk].add(facet)
        merger.applied[Lesson, lesson.pk] |= {key: (others[0][key], new[key]) for key in keys}
        for by_hand in others:
            disagreement = Disagreement(Lesson, lesson.pk, by_hand, new)
            is_listed = by_hand == merged or disagreement in merger.disagreements
            if by_hand != old and not is_listed:
                merger.disagreements.append(disagreement)


def keys_of(facets: Collection[str]) -> set[str]:
    return {key for facet in facets for key in _KEYS_OF[facet]}
