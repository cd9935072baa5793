"""How one sheet writes its days and dates, settled by the whole sheet or else by asking."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import TypeVar

from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _

from timetabling.dates import EARLIEST_DATE, LATEST_DATE
from timetabling.exchange.as_saved.questions import Answers, Question
from timetabling.exchange.words import DAYS

Reading = TypeVar("Reading")

LETTERS = {
    "MTWRF": "mtwrfsu",
    "MTWHF": "mtwhfsu",
    "LAMJV": "lamjvsd",
    "LMXJV": "lmxjvsd",
    "LMIJV": "lmijvsd",
}
MONDAYS = ("2", "1", "0")
DATE_ORDERS = ("dmy", "mdy")
DATE = r"\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[/.]\d\d?[/.]\d\d(?:\d\d)?|\d\d?-\d\d?-\d{4}"
_TWO_LETTERS = [name for name in DAYS if len(name) == 2 and name.isalpha()]


def spelled_days(word: str, scheme: str) -> list[int] | None:
    """A run such as "mwf" or "tuth"."""
    letters, days = LETTERS[scheme], list[int]()
    pairs = [pair for pair in _TWO_LETTERS if pair[1] not in letters or pair in ("th", "tu", "su")]
    for part in re.findall("|".join([*pairs, "."]), word):
        if part not in DAYS and part not in letters:
            return None
        day = DAYS[part] if part in DAYS else letters.index(part)
        days.append(3 if part == "t" and days and days[-1] in (1, 2) else day)  # As in MTWTF.
    return days


def numbered_days(digits: str, monday: str) -> list[int] | None:
    known = set("0123456" if monday == "0" else "1234567" + "0" * (monday == "1"))
    if len(known & set(digits)) < len(digits):
        return None
    return [(int(digit) - int(monday)) % 7 for digit in digits]


def written_date(text: str, order: str) -> date | None:
    first, second, third = map(int, re.split(r"[-/.]", text))
    day, month = (first, second) if order == "dmy" else (second, first)
    try:
        found = (
            date(first, second, third)
            if first > 31
            else date(third + 2000 * (third < 100), month, day)
        )
    except ValueError:
        return None
    return found if EARLIEST_DATE <= found <= LATEST_DATE else None


@dataclass
class Dialect:
    """Read a sheet once to collect what it writes, `settle`, and then read it in earnest."""

    answers: Answers
    periods: dict[str, tuple[int, int]]
    is_portuguese: bool = False
    letters: str = "MTWRF"
    monday: str = "2"
    date_order: str = "dmy"
    words: set[str] = field(default_factory=set)
    numbers: set[str] = field(default_factory=set)
    dates: set[str] = field(default_factory=set)
    missing_periods: set[str] = field(default_factory=set)
    small_hours: set[str] = field(default_factory=set)
    is_settled: bool = False

    def days(self, word: str) -> list[int] | None:
        if word.isdecimal():
            self.numbers.add(word)
            found = numbered_days(word, self.monday)
        else:
            self.words.add(word)
            found = spelled_days(word, self.letters)
        return found or (None if self.is_settled else [0])

    def date(self, text: str) -> date | None:
        self.dates.add(text)
        return written_date(text, self.date_order) or (None if self.is_settled else EARLIEST_DATE)

    def settle(self, source: str) -> list[Question]:
        questions: list[Question] = []

        def choose(
            key: str,
            options: Iterable[str],
            texts: set[str],
            read: Callable[[str, str], Reading | None],
            describe: Callable[[Reading], str],
        ) -> str:
            if key in self.answers:
                return self.answers[key]
            ordered = sorted(texts)
            readings = {option: [read(text, option) for text in ordered] for option in options}
            # The ways that read the most. What none of them reads is a fault on its own line.
            fewest = min(found.count(None) for found in readings.values())
            viable = {
                option: found for option, found in readings.items() if found.count(None) == fewest
            }
            for at, text in enumerate(ordered):
                meanings = {
                    option: describe(each)
                    for option, found in viable.items()
                    if (each := found[at])
                }
                if len(set(meanings.values())) > 1:
                    sentence = _("%(file)s: “%(text)s” can be read in more than one way.")
                    questions.append(
                        Question(key, sentence % {"file": source, "text": text.upper()}, meanings)
                    )
                    break
            return next(iter(viable))

        def named(days: list[int]) -> str:
            return ", ".join(str(WEEKDAYS[day]) for day in days)

        digits = set("".join(self.numbers))
        # Nobody's week runs from Tuesday to Saturday, and in Portuguese Monday is the second day.
        starts_at_two = not digits & set("01") and (self.is_portuguese or digits & set("67"))
        self.letters = choose("days", LETTERS, self.words, spelled_days, named)
        self.monday = choose(
            "monday",
            MONDAYS[: 1 if starts_at_two else 2 + ("0" in digits)],
            self.numbers,
            numbered_days,
            named,
        )
        self.date_order = choose(
            "date-order", DATE_ORDERS, self.dates, written_date, date.isoformat
        )
        self.is_settled = True
        return questions + self._open_times(source)

    def _open_times(self, source: str) -> list[Question]:
        questions = []
        if self.missing_periods:
            sentence = _(
                "%(file)s uses periods whose bell times are not known: %(periods)s. Give them, "
                "or add a file with the columns period, start and end."
            )
            listed = {"file": source, "periods": ", ".join(sorted(self.missing_periods))}
            questions.append(
                Question("periods", sentence % listed, example="M1=07:30-08:20,M2=08:20-09:10")
            )
        if self.small_hours and "small-hours" not in self.answers:
            sentence = _("%(file)s: “%(text)s” can be read in more than one way.")
            choices = {
                "pm": _("hours before seven are after noon"),
                "am": _("as on a 24-hour clock"),
            }
            questions.append(
                Question(
                    "small-hours",
                    sentence % {"file": source, "text": min(self.small_hours)},
                    choices,
                )
            )
        return questions
