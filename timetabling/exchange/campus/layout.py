"""The files of a campus, and their columns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    is_needed: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional


_DATES = ("first_date", "last_date", "weeks")

WISHES = ("shift", "least_daily", "most_daily", "least_days", "fixed", "elective", "unavailable")
LAYOUTS = {
    "term": Layout(("term", "first_date", "last_date"), ("export",), is_needed=True),
    "departments": Layout(
        ("department", "sector"), ("building", "listed_rooms_only"), is_needed=True
    ),
    "rooms": Layout(
        ("room", "building", "capacity"),
        ("sector", "department", "features", "shared_with", "left_out"),
        is_needed=True,
    ),
    "lessons": Layout(
        ("subject", "class", "department", "students", "day", "start", "end"),
        (
            *("title", "teacher", "programme", "year", *_DATES, "features"),
            *("allowed_rooms", "preferred_rooms", "joint", "room", "online", "may_overflow"),
            *("same_room", "current_room", "lent_rooms", "weekly_periods", *WISHES),
            *("staff_number", "lesson_department"),
        ),
        is_needed=True,
    ),
    "buildings": Layout(("building",), ("x", "y", "latitude", "longitude", "cost")),
    "holidays": Layout(("date",), ("name",)),
    "substitute_days": Layout(("date", "follows")),
    "closures": Layout(("room", "day", "start", "end"), _DATES),
    "bookings": Layout(
        ("kind", "start", "end"),
        (
            "room",
            "row",
            "meeting",
            "event",
            "title",
            "own",
            "cause",
            "weekly",
            "online",
            "weeks",
            "own_row",
            "lesson",
            "own_lesson",
            *("teacher", "staff_number", "programme", "year"),
        ),
    ),
    "periods": Layout(("period", "start", "end"), ("shift", "days")),
    "teachers": Layout(("teacher", "unavailable"), ("staff_number",)),
}
