"""Which edited rows of an export are of lessons that have been deleted since it was written."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from timetabling.dates import clock
from timetabling.exchange.campus.records import LessonRecord
from timetabling.operations.loading.recognition import when_in
from timetabling.queries.snapshots import State, plain

Entry = Sequence[Any]
"""An exported lesson's fingerprint, id and classes."""


def edits_of_deleted(
    edited: Sequence[LessonRecord],
    lost: Sequence[Entry],
    exported: Mapping[int, State],
    stored: Collection[int],
) -> list[tuple[LessonRecord, Entry]]:
    """`lost` are the exported lessons that no row repeats. Each goes with the nearest row."""
    if all(entry[1] in stored for entry in lost):
        return []
    entries = defaultdict(list)
    for entry in lost:
        for key in entry[2]:
            entries[tuple(key)].append(entry)
    pairs = [
        (_differences(record, entry, exported[entry[1]]), entry[1] not in stored, at, entry)
        for at, record in enumerate(edited)
        for row in record.rows
        for entry in entries[row.class_key]
    ]
    found: dict[int, Entry] = {}
    taken = set()
    for *_rank, at, entry in sorted(pairs, key=lambda pair: pair[:3]):
        if at not in found and entry[1] not in taken:
            found[at] = entry
            taken.add(entry[1])
    return [(edited[at], entry) for at, entry in sorted(found.items()) if entry[1] not in stored]


def _differences(record: LessonRecord, entry: Entry, exported: State) -> int:
    time = record.time
    when = (time.pattern.day, plain(clock(time.start)), plain(clock(time.end))) if time else ()
    same = sum(new == old for new, old in zip(when, when_in(exported), strict=False))
    return len({row.class_key for row in record.rows} ^ {*map(tuple, entry[2])}) - same
