"""A result's measures, proofs and figures, in words."""

import math
from collections.abc import Mapping
from typing import Any

from django.utils import formats
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.time_summaries import calendar_lines, peak_lines, shortfall, spare_buildings

METHOD_TITLES = {
    "auto": gettext_lazy("Automatic (recommended)"),
    "hungarian": gettext_lazy("Incremental Hungarian"),
    "exact": gettext_lazy("Exact, one measure after another"),
    "one-room": gettext_lazy("One room for each class"),
    "cap-a": gettext_lazy("CAP-A: programmes kept together"),
    "cap-ba": gettext_lazy("CAP-BA: the longest walk kept short"),
    "cap-vns": gettext_lazy("CAP-VNS: neighbourhood search"),
    "timetable": gettext_lazy("Choose times and rooms"),
    "buildings": gettext_lazy("Keep the times, and find the buildings that are needed"),
    "repair": gettext_lazy("Propose other times for lessons that cannot get a room"),
}

GOAL_TITLES = {
    "hours": gettext_lazy("Lesson-hours"),
    "staying": gettext_lazy("Lessons that keep their room"),
    "student-hours": gettext_lazy("Student-hours"),
    "utilisation": gettext_lazy("Seat utilisation"),
    "preference": gettext_lazy("Room preference"),
    "stability": gettext_lazy("Extra rooms"),
    "robustness": gettext_lazy("Spare seats"),
    "travel": gettext_lazy("Changes of building"),
    "cost": gettext_lazy("Cost"),
    "buildings": gettext_lazy("Cost of the buildings in use"),
    "z": gettext_lazy("Capacity coefficient (z)"),
}
CUT_SHORT = gettext_lazy(
    "This run was stopped before it had tried every lesson. Start another, and let it finish."
)
_MINIMISED = ("stability", "travel", "cost", "z", "buildings")

_FIGURE_TITLES = {
    "paper_cost": gettext_lazy("The paper's cost"),
    "total_distance": gettext_lazy("Total distance (m)"),
    "mean_distance": gettext_lazy("Mean distance (m)"),
    "greatest_distance": gettext_lazy("Greatest distance (m)"),
    "favourable": gettext_lazy("Favourable allocations"),
    "unfavourable": gettext_lazy("Unfavourable allocations"),
    "iterations": gettext_lazy("Iterations"),
    "z": GOAL_TITLES["z"],
    "left_out": gettext_lazy("Lessons that had no room"),
    "let_in": gettext_lazy("Of those, let in"),
    "against_day_rules": gettext_lazy("Of those, only by breaking HC04 or HC05"),
    "retimed": gettext_lazy("Lessons that change time"),
    "workers": gettext_lazy("Workers"),
    "seconds_for_hours": gettext_lazy("Seconds spent on the most hours"),
    "moves_per_second": gettext_lazy("Moves per second"),
}


def _number(value: float) -> str:
    value = round(value, 2) + 0.0  # No minus zero.
    return formats.number_format(value, 0 if value.is_integer() or abs(value) >= 10**5 else 2)


def _gap(gap: float) -> str:
    """Rounded up, so that it stays true."""
    steps = 100 if gap < 10**5 else 1
    return _number(math.ceil(round(gap * steps, 4)) / steps)


def summary(measures: Mapping[str, Any]) -> str:
    lessons, placed = measures["lessons"], measures["placed"]
    week = _(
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
    if "term_hours" not in measures:  # A run of 0.1.0.
        return week
    term = _("That is one week. All the dates to come make %(term_hours).1f lesson-hours.")
    return f"{week}\n{term % measures}"


def findings(report: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Titles and texts: each proof, then each of the method's own figures."""
    lines, all_before_are_optimal = peak_lines(report) + calendar_lines(report), True
    for proof in report.get("proofs", ()):
        sign = -1 if proof["goal"] in _MINIMISED else 1
        numbers = {"value": _number(sign * proof["value"]), "gap": _gap(proof["gap"])}
        if report.get("peaks"):  # The times were chosen first, and others might do better.
            text = (
                _("%(value)s, the best possible at the times chosen")
                if proof["is_optimal"]
                else _("%(value)s, within %(gap)s of the best possible at the times chosen")
            )
        elif not proof["is_optimal"]:
            text = _("%(value)s, within %(gap)s of the best possible")
        elif all_before_are_optimal:
            text = _("%(value)s, proven optimal")
        else:
            text = _("%(value)s, the best possible given the figures above")
        all_before_are_optimal &= proof["is_optimal"]
        lines.append((str(GOAL_TITLES[proof["goal"]]), text % numbers))
    proved = {proof["goal"] for proof in report.get("proofs", ())}
    figures = report.get("figures", {})
    return lines + [
        (str(title), _number(figures[name]))
        for name, title in _FIGURE_TITLES.items()
        if name in figures and name not in proved
        if figures[name] or name != "moves_per_second"  # There may have been nothing to search.
    ]


def printed(measures: Mapping[str, Any], report: Mapping[str, Any], *, keeps_rooms: bool) -> str:
    lines = [summary(measures), *(f"  {title}: {text}" for title, text in findings(report))]
    lines += filter(None, [spare_buildings(report), shortfall(report)])
    if report.get("is_cut_short"):
        lines.append(str(CUT_SHORT))
    if keeps_rooms:
        lines.append(_("Lessons that leave their room: %(moved)d.") % measures)
    return "\n".join(lines)
