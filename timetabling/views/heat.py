from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.utils.dates import WEEKDAYS_ABBR

_SHADES = 5


class Cell(NamedTuple):
    value: int
    shade: str
    marked: int


@dataclass
class HeatMap:
    """Weekdays against hours, shaded by the share of `full`. Empty days and hours are left out."""

    values: Sequence[Sequence[int]]
    full: int
    marks: Sequence[Sequence[int]] | None = None

    @property
    def hours(self) -> range:
        used = [hour for day in self.values for hour, value in enumerate(day) if value]
        return range(min(used, default=8), max(used, default=17) + 1)

    @property
    def rows(self) -> list[tuple[str, list[Cell]]]:
        return [
            (str(WEEKDAYS_ABBR[day]), [self._cell(day, hour) for hour in self.hours])
            for day, values in enumerate(self.values)
            if day < 5 or any(values)
        ]

    def _cell(self, day: int, hour: int) -> Cell:
        value = self.values[day][hour]
        shade = "over" if value > self.full else str(-(-_SHADES * value // max(1, self.full)))
        return Cell(value, shade, self.marks[day][hour] if self.marks else 0)
