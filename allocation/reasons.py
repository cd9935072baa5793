"""Why a lesson has no room, in words."""

from collections.abc import Mapping
from typing import Any

from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from timetabling.dates import clock_text


def sentence(code: str, facts: Mapping[str, Any] | None = None) -> str:
    values = dict(facts or {})
    values["features"] = ", ".join(values.get("features", ()))
    if "crowd" in values:
        return _evidence(values)
    text = (values.get("pin") and _of_a_pin(code)) or _general(code, values.get("rooms", 0))
    return f"{text % values} {_remedy(values.get('remedy'))}".strip()


def _evidence(facts: Mapping[str, Any]) -> str:
    def listed(kind: str) -> str:
        names: list[str] = facts[f"{kind}_names"]
        return ", ".join(names) + "…" * (len(names) < int(facts[kind]))

    text = ngettext(
        "%(day)s %(time)s: these %(crowd)d lessons (%(lessons)s) can use only this one room "
        "(%(rooms)s).",
        "%(day)s %(time)s: these %(crowd)d lessons (%(lessons)s) can use only these %(supply)d "
        "rooms (%(rooms)s).",
        int(facts["supply"]),
    ) % {
        **facts,
        "day": WEEKDAYS[facts["day"]],
        "time": clock_text(facts["minute"]),
        "lessons": listed("crowd"),
        "rooms": listed("supply"),
    }
    return str(text)


def _remedy(remedy: Mapping[str, Any] | None) -> str:
    if not remedy:
        return ""
    changes = {
        "pinned": _("change its pin"),
        "allowed": _("add the room to those allowed for it"),
        "rule": _("add the room to those allowed for it"),
        "open": _("have the room shared with its department"),
        "same_room": _("let its class use more than one room"),
        "unpinned": _("unpin the other lesson"),
        "free": _("free the room at that time"),
        "features": _("do without %(features)s"),
        "size": _("let it overflow by %(seats_short)d"),
    }
    values = {**remedy, "features": ", ".join(remedy["features"])}
    needed = "; ".join(changes[rule] % values for rule in remedy["rules"])
    return _("The closest is %(room)s: %(changes)s.") % {"room": remedy["room"], "changes": needed}


def _of_a_pin(code: str) -> str | None:
    return {
        "pinned": _("It is pinned to %(pin)s, which is left out of this term."),
        "open": _("It is pinned to %(pin)s, which is not open to its department."),
        "allowed": _("It is pinned to %(pin)s, which is not one of its allowed rooms."),
        "features": _("It is pinned to %(pin)s, which lacks something it needs: %(features)s."),
        "size": _("It is pinned to %(pin)s, which has %(seats)d seats for %(students)d students."),
        "free": _("It is pinned to %(pin)s, which is closed or booked at that time."),
        "unpinned": _("It is pinned to %(pin)s, and so is another lesson at that time."),
        "same_room": _("It is pinned to %(pin)s, and its class must keep to another room."),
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
        case "same_room":
            return _("Its class must keep to one room, and it cannot have that room then.")
        case "same_building":
            return _("No room is free for it in the building where its teacher is in that shift.")
        case "withheld":
            return _("Its room was taken away by hand in this draft.")
        case "edited":
            return _("An edit of this draft has freed a room that it could have.")
        case "displaced":
            return _("Most of its remaining dates have lost their room.")
        case "no_dates":
            return _("It has no date on which to meet, so it needs no room.")
        case "outranked":
            return _("A room is free for it, but this run put other measures before hours.")
        case "unfinished":
            return _("The run was stopped before it found this lesson a room.")
    return _("It has not been given a room yet.")
