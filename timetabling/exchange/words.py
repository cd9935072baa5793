"""Days and times of day as people write them, where there is only one way to read them."""

import re
import unicodedata
from functools import lru_cache

_DAY_NAMES = (
    "monday mon mo segunda seg lunes lun lu",
    "tuesday tue tues tu terca ter martes mar ma",
    "wednesday wed weds we quarta qua miercoles mie mier mi",
    "thursday thu thur thurs th quinta qui jueves jue ju",
    "friday fri fr sexta sex viernes vie vi",
    "saturday sat sa sabado sab",
    "sunday sun su domingo dom do",
)
DAYS = {name: day for day, names in enumerate(_DAY_NAMES) for name in names.split()}
DAYS |= {f"{name}s": day for name, day in DAYS.items() if len(name) >= 5}
DAYS |= {f"{day + 2}{ordinal}": day for day in range(5) for ordinal in "ao"}  # 2ª is Monday.

_MONTH_NAMES = "jan|ene feb|fev mar apr|abr may|mai jun jul aug|ago sep|set oct|out nov dec|dez|dic"
_MONTHS = {
    name: at for at, names in enumerate(_MONTH_NAMES.split(), 1) for name in names.split("|")
}
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_WORDED_DATES = (
    rf"\b(?P<day>\d\d?)[-/]{_MONTH}[-/](?P<year>\d\d(?:\d\d)?)\b",
    rf"\b(?P<day>\d\d?) (?:de )?{_MONTH},? (?:de )?(?P<year>20\d\d)\b(?! ?-+ ?\d{{4}})",
    rf"\b{_MONTH} (?P<day>\d\d?),? (?P<year>20\d\d)\b",
)

CLOCK = (
    r"(\d{1,2})(?:\s?[:h.]\s?(\d\d)(?::\d\d)?|(\d\d))?(?!\d)(?:\s?(?:hrs?|hs?|min)\b)?\.?"
    r"(?:\s?([ap])\.?\s?m\b\.?|([ap])\b(?!\s?\d))?"
)
"""Hour, minute in two spellings, and the letter of am or pm in two. For folded text."""


@lru_cache(maxsize=2**14)
def folded(text: str) -> str:
    """Lower case, with no accents, and with plain hyphens and single spaces."""
    letters = unicodedata.normalize("NFKD", text.replace("°", "o"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[^\S\n]+", " ", re.sub("[‐-―−]", "-", plain.casefold())).strip()


def in_figures(text: str) -> str:
    """Folded, with "Dec 5, 2027" as 2027-12-05 and "noon" as 12pm."""

    def iso(match: re.Match[str]) -> str:
        return f"20{match['year'][-2:]}-{_MONTHS[match['month']]:02}-{match['day']:0>2}"

    text = re.sub(r"(12(:00)? ?)?\bnoon\b", "12pm", folded(text))
    for pattern in _WORDED_DATES:
        text = re.sub(pattern, iso, text)
    return text


def day_named(text: str) -> int | None:
    return DAYS.get(re.sub(r"[ -]?feiras?|\.", "", folded(text)))


def minute_of(hour: int, minute: int, half: str | None) -> int | None:
    """`half` is "a", "p" or nothing. None if there is no such time."""
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    return hour * 60 + minute if minute < 60 and hour * 60 + minute <= 24 * 60 else None


def clock_written(text: str) -> int | None:
    match = re.fullmatch(CLOCK, folded(text), re.ASCII)
    return match and minute_of(int(match[1]), int(match[2] or match[3] or 0), match[4] or match[5])
