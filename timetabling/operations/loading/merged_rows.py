"""Files may go on listing a merged room or teacher under each of its names.

Its lists are those of all its rows together, and are compared with what those same names had.
"""

from collections.abc import Collection, Iterable

from timetabling.dates import format_spans, parse_spans
from timetabling.models.base import Imported
from timetabling.queries.snapshots import State

LISTS = ("features", "shares", "unavailable")
_BY_NAME = "by name"
"""In a `source`, the lists that files gave under each merged name, or under several at once."""
_OWN_NAME = ""


def pooled_lists(states: Iterable[State]) -> State:
    pooled: State = {}
    for state in states:
        for key in state.keys() & LISTS:
            if key == "unavailable":
                pooled[key] = format_spans(parse_spans(f"{pooled.get(key, '')}|{state[key]}"))
            else:
                known = pooled.get(key, [])
                pooled[key] = known + [item for item in state[key] if item not in known]
    return pooled


def keep_lists_by_name(kept: Imported, twin: Imported, names: Iterable[str]) -> None:
    """In a merge. `names` are those that files have for the twin."""
    if kept.source and twin.source:
        theirs = dict.fromkeys(names, pooled_lists([twin.source])) | twin.source.get(_BY_NAME, {})
        theirs.pop(_OWN_NAME, None)
        ours = kept.source.get(_BY_NAME) or {_OWN_NAME: pooled_lists([kept.source])}
        kept.source = kept.source | {_BY_NAME: theirs | ours}


def compare_by_name(row: Imported, names: Collection[str], said: State) -> None:
    """Before `said`, which a file has under these names, is merged into the row."""
    if row.source and (by_name := row.source.get(_BY_NAME)) and (lists := pooled_lists([said])):
        speakers = sorted({name if name in by_name else _OWN_NAME for name in names})
        together = "|".join(speakers)
        last = by_name.get(together) or pooled_lists(by_name[name] for name in speakers)
        row.source = row.source | last | {_BY_NAME: by_name | {together: last | lists}}
        row.save(update_fields=["source"])
