import math

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _

from timetabling.exchange.tabular import Cell, Table
from timetabling.models import Term
from timetabling.permissions import require_secretary
from timetabling.queries.utilisation import Use, Utilisation, utilisation
from timetabling.views.common import download, page_of
from timetabling.views.heat import HeatMap
from timetabling.views.request import SignedInRequest


def _titles() -> dict[str, str]:
    return {
        "buildings": _("Buildings"),
        "departments": _("Departments"),
        "rooms": _("Rooms"),
        "empty": _("Empty rooms"),
    }


def _busiest_first(found: Utilisation, kind: str) -> list[Use]:
    return sorted(found.by[kind].values(), key=lambda use: -use.hours / (use.hours_on_offer or 1))


def report(request: SignedInRequest, pk: int) -> HttpResponse:
    require_secretary(request.user)
    term, titles = get_object_or_404(Term, pk=pk), _titles()
    found, kind = utilisation(term), request.GET.get("show", "")
    kind = kind if kind in titles else "buildings"
    rooms, seats = (
        [[math.ceil(each) for each in day] for day in grid]
        for grid in (found.rooms_by_hour, found.seats_by_hour)
    )
    context = {
        "term": term,
        "total": found.total,
        "empty_count": len(found.empty),
        "tabs": titles,
        "kind": kind,
        "page": page_of(request, found.empty if kind == "empty" else _busiest_first(found, kind)),
        "most_hours": max((use.hours for use in found.by["departments"].values()), default=1),
        "maps": [
            (_("Rooms in use, by hour of the week"), HeatMap(rooms, found.total.rooms)),
            (_("Students seated, by hour of the week"), HeatMap(seats, max(map(max, seats)))),
        ],
    }
    return render(request, "data/utilisation.html", context)


def _tables(found: Utilisation) -> dict[str, Table]:
    def share(part: float, whole: float) -> Cell:
        return round(100 * part / whole, 1) if whole else None

    header = (
        _("Name"),
        _("Lesson-hours"),
        _("Event hours"),
        _("Time in use (%)"),
        _("Student-hours"),
        _("Seats filled (%)"),
    )
    titles = _titles()
    tables = {
        kind: Table(
            titles[kind],
            header,
            [
                [
                    *(
                        use.name,
                        round(use.lesson_hours, 2),
                        round(use.event_hours, 2),
                        share(use.hours, use.hours_on_offer),
                    ),
                    *(round(use.student_hours, 2), share(use.student_hours, use.seat_hours)),
                ]
                for use in _busiest_first(found, kind)
            ],
        )
        for kind in ("buildings", "departments", "rooms")
    }
    empty: list[list[Cell]] = [
        [room.name, room.building.name, room.capacity, str(room.owner)] for room in found.empty
    ]
    hours: list[list[Cell]] = [
        [
            str(WEEKDAYS[day]),
            f"{hour:02}:00",
            round(rooms, 2),
            round(found.seats_by_hour[day][hour], 1),
        ]
        for day, row in enumerate(found.rooms_by_hour)
        for hour, rooms in enumerate(row)
        if rooms
    ]
    return tables | {
        "empty": Table(titles["empty"], (_("Room"), _("Building"), _("Seats"), _("Owner")), empty),
        "hours": Table(_("Hours"), (_("Day"), _("Time"), _("Rooms"), _("Students")), hours),
    }


def table(request: SignedInRequest, pk: int, name: str, ending: str) -> HttpResponse:
    require_secretary(request.user)
    term = get_object_or_404(Term, pk=pk)
    tables = _tables(utilisation(term))
    if name not in tables and (name, ending) != ("all", "xlsx"):
        raise Http404
    return download(
        f"{term} {name}", ending, [tables[name]] if name in tables else list(tables.values())
    )
