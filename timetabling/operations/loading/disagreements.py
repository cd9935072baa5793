"""Where a file and somebody else have changed one thing in different ways. The file prevails."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django.db.models import Model
from django.utils.translation import gettext as _

from timetabling.models import ChangeEntry, Lesson
from timetabling.queries.history import Narrator
from timetabling.queries.housing import set_by_runs
from timetabling.queries.snapshots import State

_Filed = Mapping[Any, Mapping[int, State | None]]
"""Sources, by model and id."""


class Disagreement(NamedTuple):
    """Its states are as `queries.snapshots` writes them."""

    model: type[Model]
    pk: int
    by_hand: State
    in_file: State
    author: str = ""
    """The secretary whose import had set it, if no hand had."""


def disagreement_sentences(disagreements: Sequence[Disagreement], filed: _Filed) -> list[str]:
    """An export is not compared with the last file, so it may overrule what that has `filed`."""
    by_runs = set_by_runs({each.pk for each in disagreements if each.model is Lesson})
    told = []
    for each in disagreements:
        by_run = by_runs.get(each.pk, {}) if each.model is Lesson else {}
        last = filed.get(each.model, {}).get(each.pk) or {}
        for key in each.by_hand | each.in_file:
            before, after = ({key: state.get(key)} for state in (each.by_hand, each.in_file))
            label = each.model._meta.label_lower
            entry = ChangeEntry(model=label, object_id=each.pk, before=before, after=after)
            told.append((entry, _sentence(each, key, by_run, last), each.author))
    narrator = Narrator([entry for entry, _words, _author in told])
    return [
        sentence
        % {
            "row": account.label,
            "field": line.name,
            "old": line.before or _("none"),
            "new": line.after or _("none"),
            "who": author,
        }
        for entry, sentence, author in told
        for account in [narrator.account(entry)]
        for line in account.lines
    ]


def _sentence(disagreement: Disagreement, key: str, by_run: State, filed: State) -> str:
    value = disagreement.by_hand.get(key)
    if disagreement.author:
        return _(
            "%(row)s. %(field)s: the file's “%(new)s” replaces “%(old)s”, imported by %(who)s."
        )
    if key in by_run and by_run[key] == value:
        return _("%(row)s. %(field)s: the file's “%(new)s” replaces “%(old)s”, set by a run.")
    if _says(filed, key, value):
        return _("%(row)s. %(field)s: the file's “%(new)s” replaces “%(old)s”, from another file.")
    return _("%(row)s. %(field)s: the file's “%(new)s” replaces “%(old)s”, set by hand.")


def _says(source: State, key: str, value: Any) -> bool:
    if ":" in key:
        return bool(value) and [*value.values()] in source.get(key.partition(":")[0], ())
    key = "current_room" if key == "room" else key
    return key in source and source[key] == value
