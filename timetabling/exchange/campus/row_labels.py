"""bookings.csv knows lessons by row. A label finds the row again if they were sorted or edited."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from django.utils.translation import gettext as _

_Described = tuple[str, str]
"""A row's class, and its time."""


def described(subject: object, name: object, day: object, start: object) -> _Described:
    """From a row's cells."""
    return f"{subject} {name}", f"{day} {start}" if day else ""


def labels_of(rows: Sequence[_Described]) -> list[str]:
    """Such as `MAT1 A / Mon 10:00 / 2`, where the class has two rows."""
    counts = Counter(group for group, _time in rows)
    return [f"{group} / {time or '-'} / {counts[group]}" for group, time in rows]


class RowFinder:
    def __init__(self, rows: Sequence[_Described]) -> None:
        self.rows = rows
        self._of_class: dict[str, list[int]] = defaultdict(list)
        for position, (group, _time) in enumerate(rows):
            self._of_class[group].append(position)

    def find(self, label: str, position: int) -> int | None:
        """None if that row has been deleted. Raises ValueError if several could be it."""
        group, time, count = [*label.rsplit(" / ", 2), "", ""][:3]
        ours = self._of_class.get(group, [])
        found = [each for each in ours if (self.rows[each][1] or "-") == time]
        if not found and count.isdecimal() and len(ours) < int(count):
            return None
        if position in (found := found or ours):
            return position
        if len(found) != 1:
            message = _(
                "It is not clear which row of lessons.csv “%(text)s” is. Correct its number."
            )
            raise ValueError(message % {"text": label[:60]})
        return found[0]
