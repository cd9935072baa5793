"""Who a file's teachers are. Staff numbers decide; case and accents never make a new person."""

import re
from collections import defaultdict
from collections.abc import Iterable

from django.utils.translation import gettext as _

from timetabling.exchange.campus import cells
from timetabling.exchange.campus.records import Mention
from timetabling.exchange.campus.tables import Row
from timetabling.exchange.words import folded
from timetabling.limits import LONGEST_NAME

_BETWEEN_PEOPLE = re.compile(r"\s*(?:[,/&]|\band\b)\s*")
_WORD = re.compile(r"[^\W\d]{2,}")


def number_key(number: str) -> str:
    """A spreadsheet drops leading zeros and adds decimal ones. Empty for a mere placeholder."""
    return re.sub(r"\.0+$", "", number.casefold()).lstrip("0- ")


def name_key(name: str, number: str = "") -> str:
    return " ".join(re.findall(r"\w+", folded(name.removesuffix(f" ({number})")))) or name


def may_be_one(key: str, other: str) -> bool:
    """Of two names' keys: one only leaves out, shortens or reorders words of the other."""
    fewer, more = sorted((key.split(), other.split()), key=len)
    return all(any(a.startswith(b) or b.startswith(a) for b in more) for a in fewer)


def told_apart(name: str, number: str) -> str:
    """How a namesake is shown."""
    suffix = f" ({number})"
    return (name.removesuffix(suffix)[: LONGEST_NAME - len(suffix)] + suffix)[:LONGEST_NAME]


def parts_of(name: str) -> list[str]:
    return list(filter(None, _BETWEEN_PEOPLE.split(name)))


def possible_people(name: str) -> list[str]:
    """The whole names that this one may hold, as "Ana Silva, Bia Costa" does; or none."""
    parts = parts_of(name)
    if len(parts) > 1 and all(" " in part and _WORD.search(part) for part in parts):
        return parts
    if len(parts) > 3 and len(parts) % 2 == 0:  # "Wang, S., Li, Q."
        return [f"{one}, {other}" for one, other in zip(parts[::2], parts[1::2], strict=True)]
    return []


def read_mentions(row: Row) -> tuple[Mention, ...]:
    if "staff_number" not in row.cells:
        return tuple(map(Mention, row.optional("teacher", cells.names, ())))
    names, numbers = (row.optional(column, _list, []) for column in ("teacher", "staff_number"))
    if names and len(names) != len(numbers):
        row.fault("staff_number", _("Give one staff number, or an empty place, for each teacher."))
    pairs = zip(names or numbers, numbers, strict=False)
    found = (Mention(name or each, each if number_key(each) else "") for name, each in pairs)
    return tuple(dict.fromkeys(each for each in found if each.name))


def _list(text: str) -> list[str]:
    return [cells.name(part.strip()) for part in text.split("|")]


def teacher_cells(mentions: Iterable[Mention]) -> dict[str, str]:
    """The cells that `read_mentions` reads back, less any that would be empty."""
    columns = zip(*dict.fromkeys(mentions), strict=True)
    pairs = zip(("teacher", "staff_number"), columns, strict=False)
    return {column: "|".join(values) for column, values in pairs if any(values)}


def separated(mention: Mention) -> list[Mention]:
    """If commas stand between people."""
    return list(map(Mention, [] if mention.number else possible_people(mention.name))) or [mention]


def labels_of(mentions: Iterable[Mention]) -> dict[Mention, str]:
    """One label for each person, as far as the files alone can tell."""
    mentions = list(dict.fromkeys(mentions))
    first: dict[str, Mention] = {}
    numbers_of: dict[str, set[str]] = defaultdict(set)
    for each in mentions:
        if each.number:
            first.setdefault(number_key(each.number), each)
            numbers_of[name_key(*each)].add(number_key(each.number))
    labels, spellings = {}, dict[str, str]()
    for each in mentions:
        numbers = {number_key(each.number)} if each.number else numbers_of[name_key(*each)]
        if len(numbers) == 1:
            person = first[next(iter(numbers))]
            has_namesake = len(numbers_of[name_key(*person)]) > 1
            labels[each] = told_apart(*person) if has_namesake else person.name
        else:
            labels[each] = spellings.setdefault(name_key(*each), each.name)
    return labels
