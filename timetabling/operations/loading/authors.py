"""Who last changed each value. The last file does not tell, if it came from somebody else."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any, NamedTuple

from django.db.models import Model, Q

from timetabling.models import Change, ChangeEntry
from timetabling.operations.loading.lists import StoredList, keyed
from timetabling.permissions import Actor

BY_HAND, MADE = "", "made"


class Author(NamedTuple):
    name: str
    """`BY_HAND`, or that of the secretary whose import it was."""
    replaced: tuple[Any, ...]

    def is_overruled_by(self, value: Any) -> bool:
        """Once files have agreed with a hand, they may move on. One that goes back is stale."""
        return self.name != BY_HAND or value in self.replaced


Authors = Mapping[Hashable, Author | None]
"""By field, or by list and item. What has not changed since the row was made goes by `MADE`."""


def authors_of(
    model: type[Model], ids: Collection[int], lists: Mapping[str, StoredList], actor: Actor
) -> dict[int, Authors]:
    """Without what runs, central staff's files or the actor's own have set."""
    entries = ChangeEntry.objects.filter(
        model=model._meta.label_lower,
        object_id__in=ids,
        after__isnull=False,
        change__undoes=None,
        change__undone_by=None,
    )
    loads = Change.objects.filter(verb=Change.Verb.LOAD, entries__in=entries).distinct()
    theirs = {
        each.pk: each.actor_name
        for each in loads.select_related("actor")
        if is_another_secretarys(each, actor)
    }
    telling = entries.filter(Q(change__in=theirs) | ~Q(change__verb__in=Change.IN_BULK))
    found: dict[int, dict[Hashable, Author | None]] = defaultdict(dict)
    for entry in entries.filter(object_id__in=telling.values("object_id")).select_related("change"):
        is_by_hand = entry.change.verb not in Change.IN_BULK
        name = BY_HAND if is_by_hand else theirs.get(entry.change_id)
        for key, was in _changed(entry, lists):
            earlier = found[entry.object_id].get(key) or Author(BY_HAND, ())
            replaced = () if key == MADE else (*earlier.replaced, was)
            found[entry.object_id][key] = None if name is None else Author(name, replaced)
    return dict(found)


def is_another_secretarys(change: Change, actor: Actor) -> bool:
    return bool(change.actor and change.actor != actor and not change.actor.is_central)


def _changed(entry: ChangeEntry, lists: Mapping[str, StoredList]) -> Iterator[tuple[Hashable, Any]]:
    before, after = entry.before, entry.after or {}
    if before is None:
        yield MADE, None
        return
    yield from ((key, before.get(key)) for key in after)
    for name, each in lists.items():
        was, now = (keyed(name, each.stored(state)) for state in (before, after))
        yield from (((name, k), was.get(k)) for k in was | now if was.get(k) != now.get(k))


def overruled(authors: Authors, key: Hashable, value: Any) -> str | None:
    """The name of the author whom this value would overrule."""
    author = authors.get(key, authors.get(MADE))
    return author.name if author and author.is_overruled_by(value) else None
