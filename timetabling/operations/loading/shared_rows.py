"""Rooms and the like outlast terms, so each term's files have a last word of their own on them."""

from dataclasses import dataclass
from functools import cached_property

from timetabling.models import Building, Classroom, DepartmentRule, Subject, Teacher, Term
from timetabling.models.base import Imported
from timetabling.queries.snapshots import State

SHARED: tuple[type[Imported], ...] = (Building, Classroom, DepartmentRule, Subject, Teacher)
_EARLIER = "earlier"
"""In a `source`, by term: the values that its files gave, and another term's have since changed."""


@dataclass
class Speaker:
    """The files that are being loaded."""

    term: int | None = None
    """None if it is new."""

    @cached_property
    def _others(self) -> list[str]:
        return [str(pk) for pk in Term.objects.values_list("pk", flat=True) if pk != self.term]

    def last_word(self, source: State, said: State) -> State:
        """What to compare `said` with. A value new to this term is set against the latest."""
        if not (own := source.get(_EARLIER, {}).get(str(self.term))):
            return source
        return source | {
            key: value
            for key, value in own.items()
            if said.get(key) == value or isinstance(value, list) or key == "unavailable"
        }

    def noted(self, model: type[Imported], source: State, news: State) -> State:
        """The source once these files have spoken."""
        replaced = {key: source[key] for key in news if source.get(key, news[key]) != news[key]}
        if model not in SHARED or not (replaced or _EARLIER in source):
            return source | news
        earlier = source.get(_EARLIER, {})
        own = {k: v for k, v in earlier.get(str(self.term), {}).items() if k not in news}
        earlier = {pk: replaced | earlier.get(pk, {}) for pk in self._others}
        earlier = {pk: some for pk, some in (earlier | {str(self.term): own}).items() if some}
        rest = {key: value for key, value in source.items() if key != _EARLIER}
        return rest | news | ({_EARLIER: earlier} if earlier else {})
