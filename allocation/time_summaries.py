"""The timetabler's rules, conflicts and results, in words."""

from collections.abc import Mapping
from typing import Any

from django.utils import formats
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from timetabling.dates import shift_title

RULE_TITLES = {
    "HC01": gettext_lazy("A class has all its weekly periods, one at a time"),
    "HC02": gettext_lazy("A class keeps to its shift and its available times"),
    "HC03": gettext_lazy("A class keeps to its fewest and most periods in a day"),
    "HC03-min": gettext_lazy("A class keeps to its fewest periods in a day"),
    "HC04": gettext_lazy("A class does not meet on consecutive days"),
    "HC05": gettext_lazy("A class's periods of one day are consecutive"),
    "HC06": gettext_lazy("A cohort's mandatory classes do not clash, if a subject has only one"),
    "HC07": gettext_lazy("A teacher teaches only when available"),
    "HC08": gettext_lazy("A teacher has one lesson at a time"),
    "HC09": gettext_lazy("A room holds one lesson at a time"),
    "HC10": gettext_lazy("A room holds only lessons that are allowed in it, while it is open"),
    "HC11": gettext_lazy("A room seats all the students"),
    "HC12": gettext_lazy("A class has one room for a whole day"),
    "HC13": gettext_lazy("A teacher is in one building for each shift of a day"),
}
_MOST_NAMED = 20


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + "…" * (len(names) > _MOST_NAMED)


def conflict_text(facts: Mapping[str, Any]) -> str:
    course = _("%(name)s (weekly periods: %(count)d)")
    courses = _listed([course % {"name": name, "count": count} for name, count in facts["courses"]])
    if not facts["rules"]:
        sentence = _(
            "The time ran out with no timetable found, and no proof that there is none. The "
            "hardest to place: %(classes)s."
        )
        return sentence % {"classes": courses}
    if not courses:
        return _("No timetable was found in which every lecture has a room.")
    opening = _("These rules cannot all hold for %(classes)s:")
    if facts.get("apart"):
        opening = _(
            "No timetable was found, though there may be one: lessons that get new times are "
            "taken to meet in the same weeks, and %(apart)s do not. To let them share a time, "
            "give it to them and fix it. Taken so, these rules conflict for %(classes)s:"
        )
    elif facts.get("joint"):
        opening = _(
            "No timetable was found, though there may be one: %(joint)s is taken to have all its "
            "classes and teachers on all its dates. A run only for lessons that have no time knows "
            "their real dates. Taken so, these rules conflict for %(classes)s:"
        )
    named = {name: _listed(facts.get(name, [])) for name in ("apart", "joint")}
    lines = [opening % {"classes": courses, **named}]
    for rule, names in facts["rules"].items():
        lines.append(f"{rule}: {RULE_TITLES[rule]}" + f" ({_listed(names)})" * bool(names) + ".")
    if facts["fixed"]:
        sentence = _("Lessons at fixed times also take up periods of: %(names)s.")
        lines.append(sentence % {"names": _listed(facts["fixed"])})
    if facts.get("dateless"):
        sentence = _(
            "Weekdays on which they would lose a meeting to their own first or last date or "
            "would have no date are closed to: %(names)s."
        )
        lines.append(sentence % {"names": _listed(facts["dateless"])})
    return "\n".join([*lines, _("Change one of these classes, or switch one of the rules off.")])


def peak_lines(report: Mapping[str, Any]) -> list[tuple[str, str]]:
    # Stage 1 knows one week. Date by date, fewer lessons than its bound may ever meet at once.
    sentence = _(
        "%(after)d at once (before: %(before)d; lower bound: %(bound)d), "
        "counting every lesson in every week"
    )
    return [
        (
            _("Peak, %(shifts)s") % {"shifts": " + ".join(map(shift_title, peak["shifts"]))},
            sentence % peak,
        )
        for peak in report.get("peaks", ())
    ]


def calendar_lines(report: Mapping[str, Any]) -> list[tuple[str, str]]:
    if not (losses := report.get("meeting_less")):
        return []
    sentence = _(
        "%(count)d, by %(hours)s lesson-hours in all, because holidays or the term's dates leave "
        "their new weekdays fewer dates (%(names)s)"
    ) % {
        "count": len(losses),
        "hours": formats.number_format(sum(hours for _name, hours in losses), 1),
        "names": _listed([name for name, _hours in losses]),
    }
    return [(_("Classes that would meet less"), sentence)]


def spare_buildings(report: Mapping[str, Any]) -> str:
    buildings = report.get("buildings", ())
    if not (spare := [each for each in buildings if not each["lessons"]]):
        return _("Every building is in use.") if buildings else ""
    cost = sum(each["cost"] for each in spare)
    sentence = _(
        "Buildings that could be given up: %(count)d of %(total)d, which cost %(cost)s (%(names)s)."
    ) % {
        "count": len(spare),
        "total": len(buildings),
        "cost": formats.number_format(
            cost, 0 if float(cost).is_integer() else 2, force_grouping=True
        ),
        "names": _listed([each["name"] for each in sorted(spare, key=lambda each: -each["cost"])]),
    }
    if held := [each["name"] for each in spare if each.get("is_still_held")]:
        caveat = _(
            "First move what this run leaves there, such as make-up lessons, single dates and "
            "other terms' lessons: %(names)s."
        )
        return f"{sentence} {caveat % {'names': _listed(held)}}"
    return sentence


def shortfall(report: Mapping[str, Any]) -> str:
    if not (hours := report.get("hours_lost")):
        return ""
    return _(
        "The present times would let %(hours)s more lesson-hours have rooms than these do. "
        "Unless the rules call for that, run it again with more time."
    ) % {"hours": formats.number_format(hours, 1)}
