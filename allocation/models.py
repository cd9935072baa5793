from dataclasses import fields
from datetime import date

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.models import Department, Sector
from allocation.rehousing import Time
from allocation.solver import inputs
from allocation.solver.catalogue import TIME_METHODS
from timetabling.dates import span_text
from timetabling.models import Change, Classroom, Lesson, Term
from timetabling.models.base import Work
from timetabling.overviews import when_text

_DEFAULT = inputs.Weights()
_WEIGHT = [MinValueValidator(0), MaxValueValidator(1000)]
WEIGHT_NAMES = [each.name for each in fields(inputs.Weights)]


class Weights(models.Model):
    """The one row that says what the allocator's cost is made of."""

    empty_seats = models.FloatField(
        _("empty seats"),
        default=_DEFAULT.empty_seats,
        validators=_WEIGHT,
        help_text=_("The cost of an hour in a room with every seat empty."),
    )
    distance = models.FloatField(
        _("distance"),
        default=_DEFAULT.distance,
        validators=_WEIGHT,
        help_text=_("The cost of an hour 500 m from home. Twice as far costs four times as much."),
    )
    preference = models.FloatField(
        _("preference"),
        default=_DEFAULT.preference,
        validators=_WEIGHT,
        help_text=_("The gain from an hour in a room that scores 1."),
    )
    extra_room = models.FloatField(
        _("extra room"),
        default=_DEFAULT.extra_room,
        validators=_WEIGHT,
        help_text=_("The cost of each room that a class uses beyond its first."),
    )
    overflow = models.FloatField(
        _("overflow"),
        default=_DEFAULT.overflow,
        validators=_WEIGHT,
        help_text=_("The cost of an hour in too small a room, for lessons that may overflow."),
    )

    class Meta:
        verbose_name = _("weights")
        verbose_name_plural = _("weights")
        constraints = [models.CheckConstraint(name="one_set_of_weights", condition=models.Q(id=1))]

    def __str__(self) -> str:
        return gettext("Weights")

    @classmethod
    def current(cls) -> "Weights":
        return cls.objects.get_or_create(id=1)[0]

    def as_dict(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in WEIGHT_NAMES}


class Run(Work):
    """One run of the allocator, and the draft that it makes."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Waiting")
        RUNNING = "running", _("Running")
        DRAFT = "draft", _("Draft")
        PUBLISHING = "publishing", _("Publishing")
        PUBLISHED = "published", _("Published")
        ROLLING_BACK = "rolling_back", _("Rolling back")
        CANCELLED = "cancelled", _("Cancelled")
        FAILED = "failed", _("Failed")

    BUSY = (Status.QUEUED, Status.RUNNING, Status.PUBLISHING, Status.ROLLING_BACK)

    term = models.ForeignKey(Term, models.CASCADE, related_name="runs", verbose_name=_("term"))
    method = models.CharField(_("method"), max_length=20)
    seconds = models.FloatField(_("time limit in seconds"), null=True, blank=True)
    seed = models.PositiveIntegerField(_("seed"), default=0)
    iterations = models.PositiveBigIntegerField(_("moves of local search"), null=True, blank=True)
    order = models.JSONField(_("order of measures"), default=list, blank=True)
    weights = models.JSONField(_("weights"))
    sector = models.ForeignKey(
        Sector, models.CASCADE, null=True, related_name="+", verbose_name=_("only this sector")
    )
    department = models.ForeignKey(
        Department,
        models.CASCADE,
        null=True,
        related_name="+",
        verbose_name=_("only this department"),
    )
    keeps_rooms = models.BooleanField(_("move as few lessons as possible"), default=False)
    from_date = models.DateField(_("from"), null=True)
    relaxed = models.JSONField(_("rules switched off"), default=list, blank=True)
    only_untimed = models.BooleanField(_("only lessons that have no time"), default=False)
    is_told_to_finish = models.BooleanField(default=False, editable=False)
    """Stop now, and keep the best so far."""
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.QUEUED)
    error = models.TextField(_("error"), blank=True)
    measures = models.JSONField(_("measures"), default=dict)
    report = models.JSONField(default=dict, editable=False)
    """Proofs, the method's own figures, departments and demand, as `drafting` stores them."""
    outsets = models.JSONField(default=dict, db_default={}, editable=False)
    """How the run found each lesson whose dates differ, as `problems.kept_dates` writes it."""
    last_change_seen = models.BigIntegerField(null=True, editable=False)
    """The history's latest id when it read the term. Hosts' clocks need not agree."""
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.SET_NULL,
        null=True,
        related_name="+",
        verbose_name=_("started by"),
    )
    created_at = models.DateTimeField(_("asked for"), default=timezone.now)
    started_at = models.DateTimeField(_("started"), null=True)
    finished_at = models.DateTimeField(_("finished"), null=True)
    published_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.SET_NULL,
        null=True,
        related_name="+",
        verbose_name=_("published by"),
    )
    published_at = models.DateTimeField(_("published"), null=True)
    publication = models.ForeignKey(Change, models.SET_NULL, null=True, editable=False)
    conflicts = models.JSONField(default=list, editable=False)
    """Sentences on what changed after the draft was made, from the last try at publishing."""
    asked_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, editable=False, related_name="+"
    )
    """On whose behalf the worker is publishing or rolling back."""
    accepts_conflicts = models.BooleanField(default=False, editable=False)
    language = models.CharField(max_length=10, default="en", editable=False)
    """Of whoever last asked the worker for something, so that its sentences suit them."""

    class Meta:
        ordering = ["-id"]
        verbose_name = _("run")
        verbose_name_plural = _("runs")

    def __str__(self) -> str:
        return gettext("Run %(number)d") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def unit(self) -> Sector | Department | None:
        return self.department or self.sector

    @property
    def chooses_times(self) -> bool:
        """Then its draft is in `sittings`, and not in `placements`."""
        return self.method in TIME_METHODS

    @property
    def retimes_all(self) -> bool:
        return self.method == "timetable" and not self.only_untimed

    @property
    def is_cut_short(self) -> bool:
        """It was stopped before it had placed as much as the Hungarian method does."""
        return bool(self.report.get("is_cut_short"))

    @property
    def is_busy(self) -> bool:
        return self.status in self.BUSY

    @property
    def duration(self) -> float | None:
        if not (self.started_at and self.finished_at):
            return None
        return (self.finished_at - self.started_at).total_seconds()


class Placement(models.Model):
    """A lesson's room in a draft, or the reason that it has none."""

    run = models.ForeignKey(
        Run, models.CASCADE, related_name="placements", db_index=False, verbose_name=_("run")
    )
    lesson = models.ForeignKey(
        Lesson, models.CASCADE, related_name="placements", verbose_name=_("lesson")
    )
    room = models.ForeignKey(
        Classroom, models.SET_NULL, null=True, related_name="+", verbose_name=_("room")
    )
    reason = models.CharField(_("reason"), max_length=20, blank=True)
    facts = models.JSONField(null=True)
    """What `reasons.sentence` needs in order to word the reason."""

    class Meta:
        verbose_name = _("placement")
        verbose_name_plural = _("placements")
        constraints = [models.UniqueConstraint(name="placement_once", fields=["run", "lesson"])]

    def __str__(self) -> str:
        return str(self.lesson)


class PartPlacement(models.Model):
    """In any draft, the room for each part of a lesson that has several."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="parts")
    lesson = models.ForeignKey(Lesson, models.CASCADE, related_name="+")
    day = models.PositiveSmallIntegerField()
    start = models.PositiveSmallIntegerField()
    end = models.PositiveSmallIntegerField()
    room = models.ForeignKey(Classroom, models.SET_NULL, null=True, related_name="+")
    reason = models.CharField(max_length=20, blank=True)
    facts = models.JSONField(null=True)
    meetings = models.JSONField(null=True)
    """Their keys, if it is only for these. Otherwise it is for all the rest at its time."""

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return when_text(*self.time)

    @property
    def keys(self) -> list[date]:
        return [date.fromisoformat(each) for each in self.meetings or ()]

    @property
    def time(self) -> Time:
        return self.day, (self.start, self.end)


class Sitting(models.Model):
    """A lesson's time and room in a timetabler's draft. A lesson with several is to be divided."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="sittings")
    lesson = models.ForeignKey(Lesson, models.CASCADE, related_name="sittings")
    day = models.PositiveSmallIntegerField(null=True)
    """Null if the lesson's periods have gone to its class's other lessons."""
    start = models.PositiveSmallIntegerField(default=0)
    end = models.PositiveSmallIntegerField(default=0)
    room = models.ForeignKey(Classroom, models.SET_NULL, null=True, related_name="+")
    reason = models.CharField(max_length=20, blank=True)
    facts = models.JSONField(null=True)
    proposal = models.PositiveIntegerField(null=True)
    """In a repair, those with one number are accepted together."""

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.lesson.label}, {self.when}"

    @property
    def when(self) -> str:
        return (
            ""
            if self.day is None
            else f"{WEEKDAYS_ABBR[self.day]} {span_text(self.start, self.end)}"
        )

    @property
    def changes_time(self) -> bool:
        lesson = self.lesson
        usual = lesson.overview.prevailing[:2] if lesson.overview else (lesson.day, lesson.minutes)
        return (self.day, (self.start, self.end)) != usual


class Share(Work):
    """Some of a large run's lessons, which share no room with the rest, for any worker to take."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="shares")
    lessons = models.JSONField()
    seconds = models.FloatField(null=True)
    worker = models.CharField(max_length=200, blank=True)
    result = models.JSONField(null=True)

    def __str__(self) -> str:
        return f"{self.run}: {len(self.lessons)}"
