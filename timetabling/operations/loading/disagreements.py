"""Where a file and somebody's hand have changed one thing in different ways. The file prevails."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Model
from django.utils.translation import gettext as _

from timetabling.models import ChangeEntry
from timetabling.queries.history import Narrator
from timetabling.queries.snapshots import State


class Disagreement(NamedTuple):
    """Its states are as `queries.snapshots` writes them."""

    model: type[Model]
    pk: int
    by_hand: State
    in_file: State
    author: str = ""
    """The secretary whose import had set it, if no hand had."""


def disagreement_sentences(disagreements: Sequence[Disagreement]) -> list[str]:
    entries = [
        ChangeEntry(model=model._meta.label_lower, object_id=pk, before=by_hand, after=in_file)
        for model, pk, by_hand, in_file, _author in disagreements
    ]
    hand = _("%(row)s. %(field)s: the file's “%(new)s” replaces “%(old)s”, set by hand.")
    file = _("%(row)s. %(field)s: the file's “%(new)s” replaces “%(old)s”, imported by %(who)s.")
    accounts = map(Narrator(entries).account, entries)
    return [
        (file if each.author else hand)
        % {
            "row": account.label,
            "field": line.name,
            "old": line.before or _("none"),
            "new": line.after or _("none"),
            "who": each.author,
        }
        for each, account in zip(disagreements, accounts, strict=True)
        for line in account.lines
    ]
