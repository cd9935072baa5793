"""A sheet with its header found and its columns named."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.translation import gettext as _

from timetabling.exchange.as_saved.headings import kind_of
from timetabling.exchange.campus.layout import LAYOUTS
from timetabling.exchange.campus.tables import Row, canonical
from timetabling.exchange.faults import Report
from timetabling.exchange.sheets import Sheet
from timetabling.exchange.words import folded

CLEAN = "clean"
"""The kind of a sheet that is already one of the clean form's."""
_ROWS_SEARCHED = 25


@dataclass
class Mapped:
    sheet: Sheet
    header_at: int
    kind: str
    """A key of `headings.KINDS`, or CLEAN, or empty to pass it over."""
    fields: list[str]

    @property
    def headings(self) -> list[str]:
        return self.sheet.rows[self.header_at][1]

    @property
    def body(self) -> list[tuple[int, list[str]]]:
        return self.sheet.rows[self.header_at + 1 :]

    @property
    def signature(self) -> str:
        """The same for next term's export from the same system."""
        return hashlib.sha256("\n".join(map(folded, self.headings)).strip().encode()).hexdigest()

    def heading_of(self, field: str) -> str:
        return self.headings[self.fields.index(field)] if field in self.fields else ""

    def rows(self, report: Report) -> Iterator[Row]:
        source, header = self.sheet.source, list(filter(None, map(folded, self.headings)))
        for line, _cells in self.sheet.rows[: self.header_at]:
            report.notice(source, line, "", _("Above the header, so passed over."))
        for line, cells in self.body:
            filled = list(filter(None, cells))
            if len(filled) == len(header) and list(map(folded, filled)) == header:
                report.notice(source, line, "", _("The header again, so passed over."))
            elif folded(filled[0]).split(" ")[0].rstrip(":") in _TOTALS and len(filled) <= max(
                2, len(header) // 2
            ):
                report.notice(source, line, "", _("A total, so passed over."))
            else:
                row = Row(
                    source,
                    line,
                    {f: cell for f, cell in zip(self.fields, cells, strict=False) if f and cell},
                    report,
                )
                if any(cells[len(self.headings) :]):
                    row.fault(
                        "",
                        _("This row has more cells than the header. Quote any value with a comma."),
                    )
                yield row


_TOTALS = {"total", "totals", "totais", "totales", "subtotal", "soma", "suma", "sum", "grand"}


def guess_mapping(sheet: Sheet) -> Mapped:
    """The sheet has at least one row. Its header is the one in which the most is recognised."""
    layout, best = LAYOUTS.get(canonical(sheet.name)), None
    for at, (_line, headings) in enumerate(sheet.rows[:_ROWS_SEARCHED]):
        columns = list(map(canonical, headings))
        if layout and {*layout.required} <= {*columns} <= {*layout.columns, ""}:
            return Mapped(sheet, at, CLEAN, columns)
        found = Mapped(
            sheet, at, *kind_of(headings, [cells for _line, cells in sheet.rows[at + 1 : at + 200]])
        )
        rank = (sum(map(bool, found.fields)), sum(map(bool, headings)))
        if not best or rank > best[0]:
            best = rank, found
    assert best
    return best[1]
