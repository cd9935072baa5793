from dataclasses import dataclass, field

from django.utils.translation import gettext as _
from django.utils.translation import ngettext


@dataclass(frozen=True)
class Remark:
    """Something to say about a place in a file."""

    file: str
    line: int | None
    column: str
    cause: str

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.line:
            place.append(_("line %(number)d") % {"number": self.line})
        if self.column:
            place.append(_("column %(name)s") % {"name": self.column})
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class BadFile(Exception):
    def __init__(self, faults: list[Remark]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        count = len(self.faults)
        heading = ngettext(
            "The input has %(count)d fault, so none of it was used:",
            "The input has %(count)d faults, so none of it was used:",
            count,
        )
        return "\n".join([heading % {"count": count}, *map(str, self.faults)])


@dataclass
class Report:
    """Collects remarks, so that a user hears of every fault at once."""

    faults: list[Remark] = field(default_factory=list)
    notices: list[Remark] = field(default_factory=list)

    def fault(self, file: str, line: int | None, column: str, cause: str) -> None:
        self.faults.append(Remark(file, line, column, cause))

    def notice(self, file: str, line: int | None, column: str, cause: str) -> None:
        self.notices.append(Remark(file, line, column, cause))

    def raise_faults(self) -> None:
        if self.faults:
            unique = dict.fromkeys(self.faults)
            raise BadFile(sorted(unique, key=lambda fault: (fault.file, fault.line or 0)))
