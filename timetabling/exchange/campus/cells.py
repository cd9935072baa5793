"""One cell of the clean form as a value. Each parser raises ValueError with a sentence."""

import re
from datetime import date
from functools import lru_cache

from django.utils.translation import gettext as _

from timetabling import dates
from timetabling.exchange import words
from timetabling.limits import LONGEST_NAME, MOST_PEOPLE, MOST_WEEKLY_PERIODS, STRONGEST_PREFERENCE


def _wrong(sentence: str, text: str, **values: object) -> ValueError:
    return ValueError(sentence % {"text": text[:60], **values})


def name(text: str) -> str:
    if len(text) > LONGEST_NAME:
        raise _wrong(_("“%(text)s…” is longer than %(most)d characters."), text, most=LONGEST_NAME)
    return text


@lru_cache(maxsize=4096)
def names(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name(part.strip()) for part in text.split("|") if part.strip()))


def whole(text: str, least: int = 0, most: int = MOST_PEOPLE) -> int:
    if re.fullmatch(r"[0-9](\.[0-9]+)?[eE]\+?0?[0-9]", text):  # A spreadsheet's scientific format.
        text = f"{float(text):.2f}"
    # Two zeros at most: 1.000 is a thousand in half of the world.
    match = re.fullmatch(r"([+-]?[0-9]{1,9})(?:[.,]00?)?", text)
    if not match or not least <= int(match[1]) <= most:
        sentence = _("“%(text)s” is not a whole number from %(least)d to %(most)d.")
        raise _wrong(sentence, text, least=least, most=most)
    return int(match[1])


def number(text: str, least: float, most: float) -> float:
    if most > 999 and re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", text):
        raise _wrong(_("“%(text)s” could be read two ways. Write it as 1234.5 is written."), text)
    is_number = re.fullmatch(r"[+-]?[0-9]*[.,]?[0-9]+([eE][+-]?[0-9]+)?", text)
    if not is_number or not least <= (value := float(text.replace(",", "."))) <= most:
        sentence = _("“%(text)s” is not a number from %(least)d to %(most)d.")
        raise _wrong(sentence, text, least=least, most=most)
    return value


def yes_or_no(text: str) -> bool:
    if text.lower() in ("yes", "y", "true", "1", "x"):
        return True
    if text.lower() in ("no", "n", "false", "0"):
        return False
    raise _wrong(_("“%(text)s” is neither yes nor no."), text)


def day(text: str) -> int:
    if (found := words.day_named(text)) is None:
        raise _wrong(_("“%(text)s” is not one of %(days)s."), text, days=", ".join(dates.DAY_CODES))
    return found


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> int:
    if (minute := words.clock_written(text)) is None:
        raise _wrong(_("“%(text)s” is not a time such as 13:30."), text)
    return minute


def iso_date(text: str) -> date:
    match = re.fullmatch(r"([0-9]{4})[-/]([0-9]{1,2})[-/]([0-9]{1,2})(?:[ T]00:00(?::00)?)?", text)
    try:
        found = date(*map(int, match.groups())) if match else None
    except ValueError:
        found = None
    if not found or not dates.EARLIEST_DATE <= found <= dates.LATEST_DATE:
        raise _wrong(_("“%(text)s” is not a date such as 2027-03-01 (year, month, day)."), text)
    return found


@lru_cache(maxsize=4096)
def weeks(text: str) -> str:
    return dates.format_weeks(dates.parse_weeks(text))


@lru_cache(maxsize=4096)
def scores(text: str) -> tuple[tuple[str, int], ...]:
    found = {}
    for item in filter(str.strip, text.split("|")):
        place, _equals, score = (part.strip() for part in item.partition("="))
        found[name(place)] = whole(score or "1", -STRONGEST_PREFERENCE, STRONGEST_PREFERENCE)
    return tuple(found.items())


def spans(text: str) -> str:
    return dates.format_spans(dates.parse_spans(text))


def days(text: str) -> str:
    return "|".join(dates.DAY_CODES[each] for each in sorted(set(map(day, names(text)))))


def period_count(text: str) -> int:
    return whole(text, 1, MOST_WEEKLY_PERIODS)
