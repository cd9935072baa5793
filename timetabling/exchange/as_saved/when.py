"""The meetings that a row's cells describe."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby
from typing import Any

from django.utils.translation import gettext as _

from timetabling.dates import DAY_CODES, MINUTES_PER_DAY, clock_text
from timetabling.exchange.as_saved.dialect import DATE, Dialect
from timetabling.exchange.words import CLOCK, DAYS, folded, in_figures, minute_of

TIME_FIELDS = (
    "day",
    "start",
    "start_minute",
    "end",
    "end_minute",
    "duration",
    "when",
    *DAY_CODES,
    "first_date",
    "last_date",
    "dates",
)
ONLINE = r"\b(on-?line|en linea|ead|remot[eoa]|virtual|a distancia|distance|async\w*|web)\b"
_UNDECIDED = (
    r"(tb[ad]|arr(anged)?\.?|n/?a|none|null|(a|por) (definir|combinar|confirmar|asignar)"
    rf"|s[ei][mn] horario|to be \w+|does not meet|[-?. ]*|{ONLINE})"
)
_UNTIL = r"\s?(?:-+|/|~|\b(?:to|as?|ate|hasta|al|until)\b)\s?"
_TOKENS = re.compile(
    rf"(?P<dates>(?:{DATE})(?:{_UNTIL}(?:{DATE}))?)"
    r"|(?P<code>\b[1-7]{1,7}[mtnv]\d{1,9}\b)"
    r"|(?P<ordinal>\b[2-6][ao]\b)"
    rf"|(?P<span>\b{CLOCK}{_UNTIL}{CLOCK})"
    r"|(?P<word>[a-z]+|\d+)|(?P<dash>-)|(?P<break>[\n;|])",
    re.ASCII,
)
_FULL_CLOCK = r"\b\d\d?[:h]\d\d(?::00)?+(?: ?[ap]\.?m\b\.?| ?hr?s?\b)?+"
_SPAN_AND_MORE = re.compile(
    rf"(.*){_FULL_CLOCK} ?(?:[-–]|[aà]s?|to)? ?{_FULL_CLOCK}(\W+\w.*)", re.I | re.S
)
_FILLERS = {"feira", "feiras", "e", "y", "and", "de", "das", "as", "at", "from", "on", "los", "las"}
_THROUGH = {"a", "to", "ate", "through"}
_SPREADSHEETS_DAY_ZERO = date(1899, 12, 30)
_EARLIEST_MORNING = 7 * 60


@dataclass(frozen=True)
class When:
    day: int
    start: int
    end: int
    first_date: date | None = None
    last_date: date | None = None


class Unreadable(ValueError):
    def __init__(self, field: str, text: str) -> None:
        super().__init__(
            _("“%(text)s” cannot be read as days, times or dates.") % {"text": text[:80]}
        )
        self.field = field


def meetings_in(cells: Mapping[str, str], dialect: Dialect) -> list[When]:
    """Empty if the row has no time yet. Raises Unreadable."""
    given = {
        name: cells[name].removesuffix(remark_in(name, cells[name]))
        for name in TIME_FIELDS
        if name in cells and not re.fullmatch(_UNDECIDED, folded(cells[name]))
    }
    if "start" in given or "end" in given:
        given["start"] = _start_to_end(given)
    times = _tokens("start" if "start" in given else "when", given, dialect)
    if "start" in given and "duration" in given and "end" not in given:
        starts = [value[0] for kind, value in times if kind == "span"]
        times = [("span", _lasting(start, given["duration"])) for start in starts] or times
    groups, meetings = _day_groups(given, dialect), []
    for day, code in enumerate(DAY_CODES):
        if re.search(r"\d\d|\d.+\d", given.get(code, "")):
            meetings += _assemble([("days", [day]), *_tokens(code, given, dialect)], code, given)
        elif folded(given.get(code, "0")) not in ("0", "n", "no", "nao", "false"):
            groups.append([day])
    spans = [value for kind, value in times if kind == "span"]
    if len(groups) == len(spans) > 1:  # One line of days for each line of times.
        times = [
            token
            for days, span in zip(groups, spans, strict=True)
            for token in (("days", days), ("span", span))
        ]
    elif groups and not any(kind in ("days", "code") for kind, _value in times):
        times.insert(0, ("days", [day for days in groups for day in days]))
    elif "start" in given and not groups and "when" in given:
        times = _tokens("when", given, dialect) + times
    meetings += _assemble(times, "when", given)
    first, last = _own_dates(given, dialect)
    return [
        each if each.first_date else replace(each, first_date=first, last_date=last)
        for each in meetings
    ]


def remark_in(field: str, text: str) -> str:
    """What follows the days and times in a cell, such as a room. It has a digit and no day."""
    if field not in ("when", *DAY_CODES):
        return ""
    match = _SPAN_AND_MORE.fullmatch(text[:300])
    if not match or re.search(r"\d[:h]\d\d", match[2]):
        return ""
    if field == "when" and not re.search(r"[^\W\d]", match[1]):  # Its days may be yet to come.
        return ""
    words = _TOKENS.finditer(in_figures(match[2]))
    is_about_time = any(
        each.lastgroup in ("dates", "code", "span") or each[0] in DAYS for each in words
    )
    return match[2] if re.search(r"\d", match[2]) and not is_about_time else ""


def _lasting(start: int, duration: str) -> list[int]:
    """As 1:30, 1h30, 2h, 1.5 hours, or minutes. A bare 2 could be hours or periods."""
    text, minutes = folded(duration).replace(",", "."), 0.0
    if match := re.fullmatch(r"(\d\d?) ?[:h] ?(\d\d)(:00| ?m|min)?", text):
        minutes = 60 * int(match[1]) + int(match[2])
    elif match := re.fullmatch(r"(\d\d?(\.\d+)?) ?h[a-z]*", text):
        minutes = 60 * float(match[1])
    elif match := re.fullmatch(r"(1[5-9]|[2-9]\d|\d{3})(\.0)? ?(m[a-z]*)?", text):
        minutes = int(match[1])
    if not start < (end := start + round(minutes)) <= MINUTES_PER_DAY:
        raise Unreadable("duration", duration)
    return [start, end]


def _start_to_end(given: Mapping[str, str]) -> str:
    def clocks(name: str) -> list[str]:
        text = given.get(name, "")
        if re.fullmatch(r"0[.,]\d{2,}", text):  # A spreadsheet's share of a day.
            return [clock_text(round(float(text.replace(",", ".")) * MINUTES_PER_DAY))]
        text = re.sub(r"^(\d{3,4}|\d\d?)[.,]0$", r"\1", text)
        if text.isdecimal() and f"{name}_minute" in given:
            return [f"{int(text):02}:{given[f'{name}_minute'].removesuffix('.0'):0>2}"]
        return re.split(r"[\n;|]", text)

    starts, ends = clocks("start"), clocks("end")
    if "duration" in given and "end" not in given:
        ends = ["24:00"] * len(starts)  # Until the start has been read.
    if len(starts) != len(ends) or not all(starts + ends):
        raise Unreadable("end", f"{given.get('start', '')} – {given.get('end', '')}")
    return ";".join(f"{start} - {end}" for start, end in zip(starts, ends, strict=True))


def _day_groups(given: Mapping[str, str], dialect: Dialect) -> list[list[int]]:
    text = re.sub(r"(?<=\d)\s?-\s?(?=\d)", " ", given.get("day", "").removesuffix(".0"))
    parts = [
        _tokens("day", {"day": part}, dialect) for part in re.split(r"[\n;|]", text) if part.strip()
    ]
    if any(kind != "days" for tokens in parts for kind, _value in tokens):
        raise Unreadable("day", given["day"])
    return [[day for _kind, days in tokens for day in days] for tokens in parts]


def _own_dates(given: Mapping[str, str], dialect: Dialect) -> tuple[date | None, date | None]:
    found: dict[str, Any] = {}
    for name in ("dates", "first_date", "last_date"):
        if name in given:
            texts = re.findall(DATE, in_figures(given[name]))
            if serial := re.fullmatch(r"([3-6]\d{4})(\.0)?", given[name]):
                texts = [str(_SPREADSHEETS_DAY_ZERO + timedelta(int(serial[1])))]
            found[name] = [dialect.date(text) for text in texts]
            if not texts or None in found[name]:
                raise Unreadable(name, given[name])
    both = found.get("dates", [None])
    return found.get("first_date", both)[0], found.get("last_date", both)[-1]


def _plainly(text: str) -> str:
    # "Mon-Fri" is a range. "Mon-Wed" and "Mon-Wed-Fri" are how lists are often written.
    text = re.sub(r"^(m ?- ?f|l ?- ?v|l a v)\b", "mon-fri", in_figures(text))
    text = re.sub(
        r"^(\W*(?:mon|seg|lun)\w*(?:-feira)?) ?- ?(?=fri|sex|vie|sat|sab)", r"\1 to ", text
    )
    return re.sub(r"(?<![-\d:])(?<!- )(\d\d?:\d\d) (\d\d?:\d\d)(?! ?[-\d:])", r"\1-\2", text)


def _tokens(field: str, given: Mapping[str, str], dialect: Dialect) -> list[tuple[str, Any]]:
    tokens: list[tuple[str, Any]] = []
    text, is_range, follows_a_name = _plainly(given.get(field, "")), False, False
    for match in _TOKENS.finditer(text):
        kind, word = match.lastgroup or "", match[0]
        if kind in ("dash", "break") or word in _FILLERS or (word in _THROUGH and follows_a_name):
            is_range = follows_a_name and word in _THROUGH
            continue
        follows_a_name = word in DAYS
        if follows_a_name:
            kind, value = (
                "days",
                list[Any](
                    range(tokens[-1][1][-1] + 1, DAYS[word] + 1) if is_range else [DAYS[word]]
                ),
            )
        elif kind == "word":
            kind, value = "days", dialect.days(word) or []
        elif kind == "dates":
            value = [dialect.date(each) for each in re.findall(DATE, word)]
        else:
            value = _coded(word, dialect) if kind == "code" else _span(word, dialect)
        if not value or None in value:
            raise Unreadable(field, given[field])
        tokens.append((kind, value))
        is_range = False
    return tokens


def _span(text: str, dialect: Dialect) -> list[Any]:
    match = re.fullmatch(f"{CLOCK}{_UNTIL}{CLOCK}", text, re.ASCII)
    assert match
    (hour, minute, half), (last_hour, last_minute, last_half) = (
        (int(match[at]), int(match[at + 1] or match[at + 2] or 0), match[at + 3] or match[at + 4])
        for at in (1, 6)
    )
    start, end = (
        minute_of(hour, minute, half or last_half),
        minute_of(last_hour, last_minute, last_half or half),
    )
    if start is None or end is None:
        return []
    if start >= end > 0 and bool(half) != bool(last_half):  # As in "11-1pm".
        start, end = (start, end + 720) if half else (start - 720, end)
    is_bare = not (half or last_half or match[1].startswith("0") or "h" in text or match[3])
    if is_bare and (start < _EARLIEST_MORNING or 0 < end < _EARLIEST_MORNING):
        dialect.small_hours.add(text)
        if dialect.answers.get("small-hours") != "am":
            start += 720 * (start < _EARLIEST_MORNING)
            end += 720 * (end <= start)
    end = end or MINUTES_PER_DAY
    end += end % 5 == 4 and start % 5 == 0  # 10:00-10:59 names its last minute.
    return [start, end] if 0 <= start < end <= MINUTES_PER_DAY else []


def _coded(code: str, dialect: Dialect) -> list[Any]:
    """SIGAA's: days with Monday as 2, a shift, and its periods. A gap makes two meetings."""
    days, shift, digits = re.split("([a-z])", code)
    meetings = []
    for _offset, run in groupby(
        enumerate(sorted(set(map(int, digits)))), lambda pair: pair[1] - pair[0]
    ):
        names = [f"{shift.upper()}{number}" for _at, number in run]
        dialect.missing_periods |= set(names) - dialect.periods.keys()
        start, end = (
            dialect.periods.get(names[0], (0, 1))[0],
            dialect.periods.get(names[-1], (0, 1))[1],
        )
        meetings += [When((int(day) - 2) % 7, start, end) for day in days]
    return meetings


def _assemble(tokens: list[tuple[str, Any]], field: str, given: Mapping[str, str]) -> list[When]:
    """Days go with the times that follow them, and dates with the meetings before them."""
    kinds = [kind for kind, _value in tokens if kind in ("days", "span")]
    if len(set(kinds)) == 1 and not any(kind == "code" for kind, _value in tokens):
        return []  # Days with no time, or a time with no days: still to be announced.
    runs = [
        (kind, [value for _kind, value in run])
        for kind, run in groupby(tokens, lambda token: token[0])
    ]
    meetings: list[When] = []
    undated, waiting = 0, dict[str, list[Any]]()
    for kind, values in runs:
        if kind == "code":
            meetings += [each for coded in values for each in coded]
        elif kind == "dates":
            meetings[undated:] = [
                replace(each, first_date=dates[0], last_date=dates[-1])
                for dates in values
                for each in meetings[undated:]
            ]
            undated = len(meetings)
        else:
            waiting[kind] = values
        if len(waiting) == 2:
            meetings += [
                When(day, *span)
                for days in waiting["days"]
                for day in days
                for span in waiting["span"]
            ]
            waiting = {}
    if waiting:
        raise Unreadable(field, given.get(field, ""))
    return meetings
