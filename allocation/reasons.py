"""The solver's reasons and measures, in words."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext


def sentence(code: str, facts: Mapping[str, Any] | None = None) -> str:
    values = dict(facts or {})
    values["features"] = ", ".join(values.get("features", ()))
    text = (values.get("pin") and _of_a_pin(code)) or _general(code, values.get("rooms", 0))
    return text % values


def _of_a_pin(code: str) -> str | None:
    return {
        "pinned": _("It is pinned to %(pin)s, which is left out of this term."),
        "open": _("It is pinned to %(pin)s, which is not open to its department."),
        "allowed": _("It is pinned to %(pin)s, which is not one of its allowed rooms."),
        "features": _("It is pinned to %(pin)s, which lacks something it needs: %(features)s."),
        "size": _("It is pinned to %(pin)s, which has %(seats)d seats for %(students)d students."),
        "free": _("It is pinned to %(pin)s, which is closed or booked at that time."),
        "unpinned": _("It is pinned to %(pin)s, and so is another lesson at that time."),
    }.get(code)


def _general(code: str, rooms: int) -> str:
    match code:
        case "online":
            return _("It is online, so it needs no room.")
        case "no_time":
            return _("It has no day and time yet.")
        case "no_size":
            return _("Its number of students is not known.")
        case "rule":
            return _("It lists no allowed rooms, and its department has no default rule.")
        case "open":
            return _("No room is open to its department.")
        case "allowed":
            return _("No room that is open to its department is allowed for it.")
        case "features":
            return _("No room that it may use has all it needs: %(features)s.")
        case "size":
            return _(
                "It has %(students)d students, and the largest room it may use seats %(seats)d."
            )
        case "free":
            return ngettext(
                "The one room that suits it is closed or booked at that time.",
                "All %(rooms)d rooms that suit it are closed or booked at that time.",
                rooms,
            )
        case "unpinned":
            return _("Every free room that suits it has another lesson pinned there.")
        case "shortage":
            return ngettext(
                "The one room that suits it went to another lesson.",
                "All %(rooms)d rooms that suit it went to other lessons.",
                rooms,
            )
        case "unfinished":
            return _("The run was stopped before it found this lesson a room.")
    return _("It has not been given a room yet.")


def summary(measures: Mapping[str, Any]) -> str:
    lessons, placed = measures["lessons"], measures["placed"]
    return _(
        "Placed %(placed)d of %(lessons)d lessons (%(share).1f%%): %(hours).1f lesson-hours, "
        "%(extra)d extra rooms, cost %(cost).1f."
    ) % {
        "placed": placed,
        "lessons": lessons,
        # Rounded down, so that 100% means every lesson.
        "share": 1000 * placed // lessons / 10 if lessons else 100,
        "hours": measures["lesson_hours"],
        "extra": measures["extra_rooms"],
        "cost": measures["cost"],
    }
