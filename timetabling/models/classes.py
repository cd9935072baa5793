from django.conf import settings
from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models.functions import Coalesce, NullIf
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.models import Department
from timetabling.limits import LAST_YEAR_OF_STUDY, MOST_PEOPLE
from timetabling.models.base import Checked, Imported, period_count, unavailability, url_of
from timetabling.models.terms import Term


class Subject(Imported):
    code = models.CharField(_("code"), max_length=200, unique=True)
    title = models.CharField(_("title"), max_length=200, blank=True, db_default="")

    class Meta:
        ordering = ["code"]
        verbose_name = _("subject")
        verbose_name_plural = _("subjects")

    def __str__(self) -> str:
        return f"{self.code} {self.title}".strip()


class Programme(Checked):
    name = models.CharField(_("name"), max_length=200, unique=True)

    class Meta:
        ordering = ["name"]
        verbose_name = _("programme")
        verbose_name_plural = _("programmes")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return url_of("programme", self.pk)


class Cohort(Checked):
    """The students of one year of a programme, who take their classes together."""

    programme = models.ForeignKey(
        Programme, models.CASCADE, related_name="cohorts", verbose_name=_("programme")
    )
    year = models.PositiveSmallIntegerField(
        _("year"), null=True, blank=True, validators=[MaxValueValidator(LAST_YEAR_OF_STUDY)]
    )

    class Meta:
        ordering = ["programme__name", "year"]
        verbose_name = _("cohort")
        verbose_name_plural = _("cohorts")
        constraints = [
            models.UniqueConstraint(
                name="cohort_once", fields=["programme", "year"], nulls_distinct=False
            )
        ]

    def __str__(self) -> str:
        if self.year is None:
            return str(self.programme)
        names = {"programme": self.programme, "year": self.year}
        return gettext("%(programme)s, year %(year)d") % names


class Teacher(Imported):
    name = models.CharField(_("name"), max_length=200, unique=True)
    """Namesakes are told apart by their staff numbers, in brackets."""
    staff_number = models.CharField(
        _("staff number"),
        max_length=200,
        blank=True,
        default="",
        db_default="",
        help_text=_("Where a file gives one, it decides who is meant."),
    )
    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, verbose_name=_("user")
    )

    unavailable = unavailability()

    class Meta:
        ordering = ["name"]
        verbose_name = _("teacher")
        verbose_name_plural = _("teachers")
        constraints = [
            models.UniqueConstraint(
                name="staff_number_once",
                fields=["staff_number"],
                condition=~models.Q(staff_number=""),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return url_of("teacher", self.pk)


class ClassGroup(Imported):
    """A class: the students enrolled together in one subject."""

    term = models.ForeignKey(Term, models.CASCADE, related_name="classes", verbose_name=_("term"))
    subject = models.ForeignKey(
        Subject, models.PROTECT, related_name="classes", verbose_name=_("subject")
    )
    name = models.CharField(_("name"), max_length=200, help_text=_("Such as A or B."))
    own_title = models.CharField(
        _("its own title"),
        max_length=200,
        blank=True,
        db_default="",
        help_text=_("Only if not its subject's."),
    )
    department = models.ForeignKey(
        Department, models.PROTECT, related_name="classes", verbose_name=_("department")
    )
    students = models.PositiveIntegerField(
        _("students"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(MOST_PEOPLE)],
        help_text=_("The allocator leaves a class out while this is empty."),
    )
    same_room = models.BooleanField(
        _("same room all week"),
        default=False,
        db_default=False,
        help_text=_("The allocator gives one room to all its lessons that need the same features."),
    )
    shift = models.CharField(_("shift"), max_length=200, blank=True, db_default="")
    least_daily = period_count(_("fewest periods in a day"))
    most_daily = period_count(_("most periods in a day"))
    least_days = period_count(_("days to spread over"))
    has_fixed_times = models.BooleanField(
        _("its times are fixed"),
        default=False,
        db_default=False,
        help_text=_("The timetabler never changes them."),
    )
    is_elective = models.BooleanField(
        _("elective"),
        default=False,
        db_default=False,
        help_text=_("It may meet at the same time as its cohorts' other classes."),
    )
    unavailable = unavailability()
    teachers = models.ManyToManyField(
        Teacher, blank=True, related_name="classes", verbose_name=_("teachers")
    )
    cohorts = models.ManyToManyField(
        Cohort, blank=True, related_name="classes", verbose_name=_("cohorts")
    )

    class Meta:
        verbose_name = _("class")
        verbose_name_plural = _("classes")
        constraints = [
            models.UniqueConstraint(name="class_once", fields=["term", "subject", "name"])
        ]

    def __str__(self) -> str:
        return f"{self.subject.code} {self.name}"

    def get_absolute_url(self) -> str:
        return url_of("class", self.pk)

    @property
    def title(self) -> str:
        return self.own_title or self.subject.title


def class_title(path: str = "") -> Coalesce:
    """`ClassGroup.title` in a query."""
    return Coalesce(NullIf(f"{path}own_title", models.Value("")), f"{path}subject__title")
