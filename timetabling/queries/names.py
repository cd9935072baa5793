"""Stored rows by name: the one that each has now, and those that files have used for it."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from django.db.models import Model, QuerySet

from timetabling.exchange.campus.teachers import name_key, number_key
from timetabling.exchange.words import folded
from timetabling.models import ClassGroup, KnownName, Subject, Teacher, Term


class Name(NamedTuple):
    within: str
    """See `KnownName.within`."""
    text: str


def name_field(model: type[Model]) -> str:
    return "code" if model is Subject else "name"


def known_names(model: type[Model]) -> QuerySet[KnownName]:
    return KnownName.objects.filter(model=model._meta.label_lower).order_by("pk")


@dataclass
class Directory:
    model: type[Model]
    names: dict[int, Name]
    """What each row is called now."""
    remembered: dict[Name, int] = field(default_factory=dict)
    merged: set[Name] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.current = {name: pk for pk, name in self.names.items()}

    @classmethod
    def of(cls, model: type[Model], term: Term | None = None) -> "Directory":
        """Classes are looked up within their term."""
        known = known_names(model)
        if model is ClassGroup:
            classes = ClassGroup.objects.filter(term=term)
            rows = classes.values_list("pk", "subject", "name")
            known = known.filter(object_id__in=classes.values("pk"))
            found = cls(model, {pk: Name(str(subject), text) for pk, subject, text in rows})
        else:
            plain = model._default_manager.values_list("pk", name_field(model))
            found = cls(model, {pk: Name("", text) for pk, text in plain})
        for pk, within, text, is_merged in known.values_list(
            "object_id", "within", "name", "is_merged"
        ):
            if pk in found.names:
                found.remembered[name := Name(within, text)] = pk
                if is_merged:
                    found.merged.add(name)
        return found

    def identify(
        self, names: Collection[Name]
    ) -> tuple[dict[Name, int], dict[Name, tuple[int, int]]]:
        """The row of each name that has one; and the names that were one row's and are another's.

        Those come with both rows, the former first.
        """
        found, doubts = {}, {}
        for name in names:
            former, present = self.remembered.get(name), self.current.get(name)
            if former and present and former != present:
                doubts[name] = former, present
            elif pk := present or former:
                found[name] = pk
        taken = set(found.values())
        # A row that the files name in another way is not the one meant.
        while settled := [name for name, pair in doubts.items() if taken & {*pair}]:
            for name in settled:
                former, present = doubts.pop(name)
                found[name] = present if former in taken else former
            taken.update(found.values())
        if unknown := [name for name in names if name not in found and name not in doubts]:
            alike = defaultdict(set)
            for (within, text), pk in (*self.current.items(), *self.remembered.items()):
                alike[within, folded(text)].add(pk)
            for name in unknown if alike else ():
                rows = alike.get((name.within, folded(name.text)), set())
                if len(rows) == 1 and not rows & taken:
                    (found[name],) = rows
                    taken |= rows
        return found, doubts


class Staff:
    """The teachers, by staff number and by name whatever its case and accents."""

    def __init__(self) -> None:
        self.directory = Directory.of(Teacher)
        self.numbers: dict[int, str] = dict(Teacher.objects.values_list("pk", "staff_number"))
        self.by_number: dict[str, int] = {}
        self.by_name: dict[str, set[int]] = defaultdict(set)
        for (number, name), pk in self.directory.remembered.items():
            self.note(pk, name, number)
        for pk, number in self.numbers.items():
            self.note(pk, self.name_of(pk), number)

    def note(self, pk: int, name: str, number: str) -> None:
        self.by_name[name_key(name, number)].add(pk)
        if number:
            self.by_number[number_key(number)] = pk

    def name_of(self, pk: int) -> str:
        return self.directory.names[pk].text

    def called(self, name: str) -> list[int]:
        return sorted(self.by_name.get(name_key(name), ()))
