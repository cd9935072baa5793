"""The sentence for each of the database's constraints, and the field it belongs beside."""

from typing import TYPE_CHECKING

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import IntegrityError
from django.utils.translation import gettext_lazy as _

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

_ONE_PLACE = _("Choose either a room or a building, and not both.")
_ALREADY_LISTED = _("This is already in the list.")
_DATE_ORDER = _("The last date cannot be before the first.")
_TIME_ORDER = _("The end must be after the start.")

SENTENCES: "dict[str, tuple[str, StrOrPromise]]" = {
    "lessons_overlap": ("classroom", _("This room is already booked at that time.")),
    "multiple_lesson": ("lesson", _("This lesson is already in a room at that time.")),
    "poly_reservation": ("lesson", _("A reservation is for a lesson or an event, and not both.")),
    "poly_owner": ("sector", _("A room has exactly one owner: a sector or a department.")),
    "reservation_order": ("end_time", _TIME_ORDER),
    "standby_order": ("end_time", _TIME_ORDER),
    "reservation_meeting_once": ("lesson", _("This meeting already has a room.")),
    "room_allowed": ("classroom", _("This room is not allowed for this lesson.")),
    "room_large_enough": ("classroom", _("This room is too small for this lesson.")),
    "share_unit": ("sector", _("Share with either a sector or a department, and not both.")),
    "share_once": ("sector", _ALREADY_LISTED),
    "building_plan": ("y", _("Give both x and y, or neither.")),
    "building_globe": ("longitude", _("Give both latitude and longitude, or neither.")),
    "term_order": ("last_date", _DATE_ORDER),
    "holiday_once": ("date", _ALREADY_LISTED),
    "substitute_day_once": ("date", _ALREADY_LISTED),
    "period_once": ("name", _ALREADY_LISTED),
    "period_order": ("end", _TIME_ORDER),
    "cohort_once": ("year", _ALREADY_LISTED),
    "staff_number_once": ("staff_number", _("Another teacher has this staff number.")),
    "class_once": ("name", _("This subject already has a class of that name in this term.")),
    "lesson_order": ("end", _TIME_ORDER),
    "lesson_time": ("day", _("Give the day, the start and the end, or none of them.")),
    "lesson_date_order": ("last_date", _DATE_ORDER),
    "lesson_room": ("room", _("A lesson that is online or has no time cannot have a room.")),
    "attendance_once": ("group", _ALREADY_LISTED),
    "allowed_place": ("classroom", _ONE_PLACE),
    "allowed_once": ("classroom", _ALREADY_LISTED),
    "preferred_place": ("classroom", _ONE_PLACE),
    "preferred_once": ("classroom", _ALREADY_LISTED),
    "loan_once": ("classroom", _ALREADY_LISTED),
}


def violation(constraint: str | None) -> ValidationError:
    unknown = (NON_FIELD_ERRORS, _("This conflicts with something that is already stored."))
    field, sentence = SENTENCES.get(constraint or "", unknown)
    return ValidationError({field: ValidationError(sentence, code=constraint)})


def explain(error: IntegrityError) -> ValidationError:
    diagnostics = getattr(error.__cause__, "diag", None)
    return violation(diagnostics.constraint_name if diagnostics else None)
