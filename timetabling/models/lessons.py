from contextlib import suppress
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Prefetch, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.models import Department
from timetabling import dates
from timetabling.limits import MOST_PEOPLE, STRONGEST_PREFERENCE
from timetabling.models.base import (
    ENDS_AFTER_START,
    PLAUSIBLE_DATE,
    Checked,
    Imported,
    exactly_one,
    period_count,
    url_of,
)
from timetabling.models.classes import ClassGroup, Teacher
from timetabling.models.rooms import Building, Classroom, Feature
from timetabling.models.terms import Term, weekday_choices
from timetabling.overviews import Overview, when_text


def validate_weeks(text: str) -> None:
    try:
        dates.parse_weeks(text)
    except ValueError as error:
        raise ValidationError(str(error)) from error


class LessonQuerySet(models.QuerySet["Lesson"]):
    def active(self) -> Self:
        return self.filter(is_withdrawn=False)

    def wanting_a_room(self) -> Self:
        return self.active().filter(is_online=False)

    def named(self) -> Self:
        """Fetch what it takes to show each lesson, in a fixed number of queries."""
        attendance = Attendance.objects.select_related("group__subject").defer(
            "group__source", "group__subject__source"
        )
        return self.select_related("room", "department").prefetch_related(
            Prefetch("attendance", attendance)
        )


class Lesson(Imported):
    """One weekly meeting of one or more classes, in wall-clock time.

    Its day, hours and room are those of its last stretch, which may not have begun. To show or
    check a room or a time, ask `queries.meetings` or `queries.overviews`.
    """

    term = models.ForeignKey(Term, models.CASCADE, related_name="lessons", verbose_name=_("term"))
    classes = models.ManyToManyField(
        ClassGroup, through="Attendance", related_name="lessons", verbose_name=_("classes")
    )
    department = models.ForeignKey(
        Department, models.PROTECT, related_name="lessons", verbose_name=_("department")
    )
    day = models.PositiveSmallIntegerField(_("day"), choices=weekday_choices, null=True, blank=True)
    start = models.TimeField(_("start"), null=True, blank=True)
    end = models.TimeField(_("end"), null=True, blank=True)
    weekly_periods = period_count(
        _("weekly periods"), _("While it has no time: how many the timetabler is to find for it.")
    )
    weeks = models.CharField(
        _("weeks"),
        max_length=500,
        blank=True,
        db_default="",
        validators=[validate_weeks],
        help_text=_("Such as 1-9|12. Empty means every week."),
    )
    first_date = models.DateField(
        _("first date"),
        null=True,
        blank=True,
        validators=PLAUSIBLE_DATE,
        help_text=_("Only if not the term's."),
    )
    last_date = models.DateField(
        _("last date"),
        null=True,
        blank=True,
        validators=PLAUSIBLE_DATE,
        help_text=_("Only if not the term's."),
    )
    features = models.ManyToManyField(
        Feature, blank=True, related_name="lessons", verbose_name=_("features needed")
    )
    teachers = models.ManyToManyField(
        Teacher,
        blank=True,
        related_name="lessons",
        verbose_name=_("teachers"),
        help_text=_("Only if not the teachers of its classes."),
    )
    room = models.ForeignKey(
        Classroom,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="lessons",
        verbose_name=_("room"),
        help_text=_("Its usual room. Changing it rebooks the remaining dates."),
    )
    pinned_room = models.ForeignKey(
        Classroom,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("pinned to"),
        help_text=_("The allocator gives it this room or none."),
    )
    may_overflow = models.BooleanField(
        _("may overflow"),
        default=False,
        db_default=False,
        help_text=_("It may have a room with fewer seats than students."),
    )
    is_online = models.BooleanField(_("online"), default=False, db_default=False)
    is_withdrawn = models.BooleanField(
        _("withdrawn"),
        default=False,
        db_default=False,
        help_text=_("It no longer meets. Its past dates stay on record."),
    )

    objects = LessonQuerySet.as_manager()
    overview: Overview | None = None
    """How it really meets, once `queries.overviews.describe` has looked."""

    class Meta:
        verbose_name = _("lesson")
        verbose_name_plural = _("lessons")
        constraints = [
            models.CheckConstraint(
                name="lesson_time",
                condition=Q(day=None, start=None, end=None)
                | Q(day__isnull=False, day__lte=6, start__isnull=False, end__isnull=False),
            ),
            models.CheckConstraint(name="lesson_order", condition=ENDS_AFTER_START),
            models.CheckConstraint(
                name="lesson_date_order", condition=Q(last_date__gte=F("first_date"))
            ),
            models.CheckConstraint(
                name="lesson_room", condition=Q(room=None) | Q(is_online=False, day__isnull=False)
            ),
        ]

    def __str__(self) -> str:
        return f"{self.label}, {self.when}"

    def get_absolute_url(self) -> str:
        return url_of("lesson", self.pk)

    def save(self, *args: Any, **kwargs: Any) -> None:
        if isinstance(self.weeks, str):  # In one spelling, so that no other counts as a change.
            with suppress(ValueError):  # Validation names the fault.
                self.weeks = dates.format_weeks(dates.parse_weeks(self.weeks))
        super().save(*args, **kwargs)

    def clean(self) -> None:
        for name in ("first_date", "last_date"):
            day = getattr(self, name)
            if day and self.term_id and not self.term.calendar().is_near(day):
                raise ValidationError({name: _("This is more than a year away from the term.")})

    @property
    def groups(self) -> list[ClassGroup]:
        return [row.group for row in self.attendance.all()] if self.pk else []

    @property
    def label(self) -> str:
        return " + ".join(map(str, self.groups)) or gettext("Lesson")

    @property
    def title(self) -> str:
        return next((group.title for group in self.groups), "")

    @property
    def students(self) -> int | None:
        sizes = [row.size for row in self.attendance.all()]
        return None if None in sizes else sum(filter(None, sizes))

    @property
    def pattern(self) -> dates.Pattern | None:
        if self.day is None:
            return None
        return dates.Pattern(self.day, self.weeks, self.first_date, self.last_date)

    @property
    def minutes(self) -> tuple[int, int]:
        if self.start is None or self.end is None:
            return 0, 0
        return dates.minutes(self.start), dates.end_minutes(self.end)

    @property
    def when(self) -> str:
        return self.overview.present.when if self.overview else when_text(self.day, self.minutes)

    @property
    def prevailing_time(self) -> str:
        return self.overview.prevailing.when if self.overview else self.when

    @property
    def present_room(self) -> Classroom | None:
        return self.overview.rooms.get(self.overview.present.room) if self.overview else self.room

    @property
    def is_online_at_present(self) -> bool:
        return self.overview.present.is_online if self.overview else self.is_online

    @property
    def prevailing_room(self) -> Classroom | None:
        overview = self.overview
        return overview.rooms.get(overview.prevailing.room) if overview else self.room


IS_ENDING = "is_ending"
"""In a lesson's `source`: a file has made it joint, and it only saw its week out."""


class Attendance(Checked):
    """A class's part in a lesson. A lesson with several is joint."""

    lesson = models.ForeignKey(
        Lesson, models.CASCADE, related_name="attendance", verbose_name=_("lesson")
    )
    group = models.ForeignKey(
        ClassGroup, models.RESTRICT, related_name="attendance", verbose_name=_("class")
    )
    students = models.PositiveIntegerField(
        _("students"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(MOST_PEOPLE)],
        help_text=_("Only if not the whole class."),
    )
    position = models.PositiveIntegerField(null=True, editable=False)
    """Its row in the file that it came from, so that exports keep the order."""

    class Meta:
        ordering = ["position", "id"]
        verbose_name = _("class")
        verbose_name_plural = _("classes")
        constraints = [models.UniqueConstraint(name="attendance_once", fields=["lesson", "group"])]

    def __str__(self) -> str:
        return str(self.group)

    @property
    def size(self) -> int | None:
        return self.group.students if self.students is None else self.students


class _Place(Checked):
    classroom = models.ForeignKey(
        Classroom, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("room")
    )
    building = models.ForeignKey(
        Building,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("building"),
    )

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.place)

    @property
    def place(self) -> Classroom | Building | None:
        return self.classroom or self.building


class AllowedRoom(_Place):
    """Narrows the rooms that ownership opens to a lesson."""

    lesson = models.ForeignKey(
        Lesson, models.CASCADE, related_name="allowed_rooms", verbose_name=_("lesson")
    )
    group = models.ForeignKey(
        ClassGroup,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("asked for by"),
        help_text=_("In a joint lesson each class may have a list, and the room must be on all."),
    )

    class Meta:
        verbose_name = _("allowed room")
        verbose_name_plural = _("allowed rooms")
        constraints = [
            models.CheckConstraint(
                name="allowed_place", condition=exactly_one("classroom", "building")
            ),
            models.UniqueConstraint(
                name="allowed_once",
                fields=["lesson", "group", "classroom", "building"],
                nulls_distinct=False,
            ),
        ]


class PreferredRoom(_Place):
    lesson = models.ForeignKey(
        Lesson, models.CASCADE, related_name="preferred_rooms", verbose_name=_("lesson")
    )
    score = models.IntegerField(
        _("score"),
        default=1,
        validators=[
            MinValueValidator(-STRONGEST_PREFERENCE),
            MaxValueValidator(STRONGEST_PREFERENCE),
        ],
        help_text=_("Below zero to avoid it. A room's score overrides its building's."),
    )

    class Meta:
        verbose_name = _("preferred room")
        verbose_name_plural = _("preferred rooms")
        constraints = [
            models.CheckConstraint(
                name="preferred_place", condition=exactly_one("classroom", "building")
            ),
            models.UniqueConstraint(
                name="preferred_once",
                fields=["lesson", "classroom", "building"],
                nulls_distinct=False,
            ),
        ]


class RoomLoan(Checked):
    """An owner's consent to one lesson's use of a room that is not open to its department."""

    lesson = models.ForeignKey(
        Lesson, models.CASCADE, related_name="loans", verbose_name=_("lesson")
    )
    classroom = models.ForeignKey(
        Classroom, models.CASCADE, related_name="+", verbose_name=_("room")
    )

    class Meta:
        verbose_name = _("lent room")
        verbose_name_plural = _("lent rooms")
        constraints = [models.UniqueConstraint(name="loan_once", fields=["lesson", "classroom"])]

    def __str__(self) -> str:
        return str(self.classroom)
