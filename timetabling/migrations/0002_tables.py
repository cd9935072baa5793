import datetime
import uuid

import django.contrib.postgres.constraints
import django.core.validators
import django.db.models.constraints
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import timetabling.models.base
import timetabling.models.institution
import timetabling.models.lessons
import timetabling.models.reservations
import timetabling.models.terms


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("accounts", "__first__"),
        ("timetabling", "0001_extensions"),
    ]

    operations = [
        migrations.CreateModel(
            name="Cohort",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(99)],
                        verbose_name="year",
                    ),
                ),
            ],
            options={
                "verbose_name": "cohort",
                "verbose_name_plural": "cohorts",
                "ordering": ["programme__name", "year"],
            },
        ),
        migrations.CreateModel(
            name="Feature",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="name")),
            ],
            options={
                "verbose_name": "feature",
                "verbose_name_plural": "features",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Programme",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="name")),
            ],
            options={
                "verbose_name": "programme",
                "verbose_name_plural": "programmes",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="SavedMapping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("signature", models.CharField(max_length=64, unique=True)),
                ("kind", models.CharField(max_length=20)),
                ("fields", models.JSONField()),
                ("answers", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="Subject",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.JSONField(editable=False, null=True)),
                ("code", models.CharField(max_length=200, unique=True, verbose_name="code")),
                (
                    "title",
                    models.CharField(
                        blank=True, db_default="", max_length=200, verbose_name="title"
                    ),
                ),
            ],
            options={
                "verbose_name": "subject",
                "verbose_name_plural": "subjects",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Submission",
            fields=[
                ("token", models.UUIDField(primary_key=True, serialize=False)),
                ("at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ("led_to", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="Building",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.JSONField(editable=False, null=True)),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="name")),
                (
                    "x",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-100000000),
                            django.core.validators.MaxValueValidator(100000000),
                        ],
                        verbose_name="x (metres)",
                    ),
                ),
                (
                    "y",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-100000000),
                            django.core.validators.MaxValueValidator(100000000),
                        ],
                        verbose_name="y (metres)",
                    ),
                ),
                (
                    "latitude",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-90),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="latitude",
                    ),
                ),
                (
                    "longitude",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-180),
                            django.core.validators.MaxValueValidator(180),
                        ],
                        verbose_name="longitude",
                    ),
                ),
                (
                    "cost",
                    models.FloatField(
                        db_default=0,
                        default=0,
                        help_text="The cost of using this building at all, such as its rent.",
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="cost",
                    ),
                ),
            ],
            options={
                "verbose_name": "building",
                "verbose_name_plural": "buildings",
                "ordering": ["name"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("x__isnull", False), ("y__isnull", True)),
                            models.Q(("x__isnull", True), ("y__isnull", False)),
                            _connector="OR",
                            _negated=True,
                        ),
                        name="building_plan",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("latitude__isnull", False), ("longitude__isnull", True)),
                            models.Q(("latitude__isnull", True), ("longitude__isnull", False)),
                            _connector="OR",
                            _negated=True,
                        ),
                        name="building_globe",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ClassGroup",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.JSONField(editable=False, null=True)),
                (
                    "name",
                    models.CharField(
                        help_text="Such as A or B.", max_length=200, verbose_name="name"
                    ),
                ),
                (
                    "students",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="The allocator leaves a class out while this is empty.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(1000000)],
                        verbose_name="students",
                    ),
                ),
                (
                    "same_room",
                    models.BooleanField(
                        db_default=False,
                        default=False,
                        help_text="The allocator gives one room to all its lessons that need the same features.",
                        verbose_name="same room all week",
                    ),
                ),
                (
                    "shift",
                    models.CharField(
                        blank=True, db_default="", max_length=200, verbose_name="shift"
                    ),
                ),
                (
                    "least_daily",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(60),
                        ],
                        verbose_name="fewest periods in a day",
                    ),
                ),
                (
                    "most_daily",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(60),
                        ],
                        verbose_name="most periods in a day",
                    ),
                ),
                (
                    "least_days",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(60),
                        ],
                        verbose_name="days to spread over",
                    ),
                ),
                (
                    "has_fixed_times",
                    models.BooleanField(
                        db_default=False,
                        default=False,
                        help_text="The timetabler never changes them.",
                        verbose_name="its times are fixed",
                    ),
                ),
                (
                    "is_elective",
                    models.BooleanField(
                        db_default=False,
                        default=False,
                        help_text="It may meet at the same time as its cohorts' other classes.",
                        verbose_name="elective",
                    ),
                ),
                (
                    "unavailable",
                    models.TextField(
                        blank=True,
                        db_default="",
                        help_text="Such as Mon 08:00-12:00|Fri.",
                        validators=[timetabling.models.base.validate_spans],
                        verbose_name="not available",
                    ),
                ),
                (
                    "department",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="classes",
                        to="accounts.department",
                        verbose_name="department",
                    ),
                ),
                (
                    "cohorts",
                    models.ManyToManyField(
                        blank=True,
                        related_name="classes",
                        to="timetabling.cohort",
                        verbose_name="cohorts",
                    ),
                ),
                (
                    "subject",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="classes",
                        to="timetabling.subject",
                        verbose_name="subject",
                    ),
                ),
            ],
            options={
                "verbose_name": "class",
                "verbose_name_plural": "classes",
            },
        ),
        migrations.CreateModel(
            name="Attendance",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "students",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Only if not the whole class.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(1000000)],
                        verbose_name="students",
                    ),
                ),
                ("position", models.PositiveIntegerField(editable=False, null=True)),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="attendance",
                        to="timetabling.classgroup",
                        verbose_name="class",
                    ),
                ),
            ],
            options={
                "verbose_name": "class",
                "verbose_name_plural": "classes",
                "ordering": ["position", "id"],
            },
        ),
        migrations.CreateModel(
            name="Classroom",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.JSONField(editable=False, null=True)),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="name")),
                (
                    "capacity",
                    models.PositiveIntegerField(
                        validators=[django.core.validators.MaxValueValidator(1000000)],
                        verbose_name="seats",
                    ),
                ),
                (
                    "building",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rooms",
                        to="timetabling.building",
                        verbose_name="building",
                    ),
                ),
                (
                    "department",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rooms",
                        to="accounts.department",
                        verbose_name="owning department",
                    ),
                ),
                (
                    "sector",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rooms",
                        to="accounts.sector",
                        verbose_name="owning sector",
                    ),
                ),
                (
                    "features",
                    models.ManyToManyField(
                        blank=True,
                        related_name="rooms",
                        to="timetabling.feature",
                        verbose_name="features",
                    ),
                ),
            ],
            options={
                "verbose_name": "room",
                "verbose_name_plural": "rooms",
                "ordering": ["name"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("department__isnull", True), ("sector__isnull", False)),
                            models.Q(("department__isnull", False), ("sector__isnull", True)),
                            _connector="OR",
                        ),
                        name="poly_owner",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "verb",
                    models.CharField(
                        choices=[
                            ("add", "Added"),
                            ("edit", "Edited"),
                            ("delete", "Deleted"),
                            ("load", "Imported"),
                            ("publish", "Published"),
                            ("move", "Moved"),
                            ("swap", "Swapped"),
                            ("cancel", "Cancelled"),
                            ("restore", "Restored"),
                            ("book", "Booked"),
                            ("join", "Joined"),
                            ("split", "Split"),
                            ("undo", "Undone"),
                            ("roll_back", "Rolled back"),
                        ],
                        max_length=20,
                        verbose_name="what",
                    ),
                ),
                (
                    "at",
                    models.DateTimeField(
                        db_index=True, default=django.utils.timezone.now, verbose_name="when"
                    ),
                ),
                ("actor_name", models.CharField(blank=True, max_length=320, verbose_name="who")),
                (
                    "actor",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "undoes",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="undone_by",
                        to="timetabling.change",
                    ),
                ),
                (
                    "rooms",
                    models.ManyToManyField(related_name="changes", to="timetabling.classroom"),
                ),
            ],
            options={
                "verbose_name": "change",
                "verbose_name_plural": "changes",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="DepartmentRule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.JSONField(editable=False, null=True)),
                (
                    "uses_open_rooms",
                    models.BooleanField(
                        db_default=True,
                        default=True,
                        help_text="Its own rooms, its sector's, and those shared with either. If off, a lesson gets no room until its allowed rooms are listed.",
                        verbose_name="may use every room open to it",
                    ),
                ),
                (
                    "department",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rule",
                        to="accounts.department",
                        verbose_name="department",
                    ),
                ),
                (
                    "home",
                    models.ForeignKey(
                        blank=True,
                        help_text="The allocator keeps lessons near it.",
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        to="timetabling.building",
                        verbose_name="home building",
                    ),
                ),
            ],
            options={
                "verbose_name": "default rule",
                "verbose_name_plural": "default rules",
            },
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.JSONField(editable=False, null=True)),
                (
                    "title",
                    models.CharField(
                        help_text="Everyone can see this.", max_length=200, verbose_name="title"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("event", "Event"), ("closure", "Closure")],
                        db_default="event",
                        default="event",
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "note",
                    models.TextField(
                        blank=True,
                        db_default="",
                        help_text="Only its organiser and the people who manage its rooms can see this.",
                        verbose_name="private note",
                    ),
                ),
                (
                    "organiser",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="events",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="organiser",
                    ),
                ),
            ],
            options={
                "verbose_name": "event",
                "verbose_name_plural": "events",
            },
        ),
        migrations.CreateModel(
            name="Import",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("progress", models.FloatField(default=0, editable=False)),
                ("heartbeat_at", models.DateTimeField(editable=False, null=True)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("reading", "Reading the files"),
                            ("mapping", "Waiting for you"),
                            ("checking", "Checking"),
                            ("preview", "Ready to confirm"),
                            ("loading", "Importing"),
                            ("done", "Imported"),
                        ],
                        default="reading",
                        max_length=20,
                    ),
                ),
                ("language", models.CharField(default="en", max_length=10)),
                ("sheets", models.JSONField(default=list)),
                ("answers", models.JSONField(default=dict)),
                ("questions", models.JSONField(default=list)),
                ("adopts_rooms", models.BooleanField(default=False)),
                ("faults", models.JSONField(default=list)),
                ("outcome", models.JSONField(default=dict)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="imports",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="ImportFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("content", models.BinaryField()),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="timetabling.import",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Institution",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="name")),
                (
                    "time_zone",
                    models.CharField(
                        choices=timetabling.models.institution.zone_choices,
                        default=timetabling.models.institution.machine_zone,
                        help_text="If you change it, every booking keeps its time on the clock.",
                        max_length=64,
                        verbose_name="time zone",
                    ),
                ),
                (
                    "address",
                    models.CharField(
                        blank=True,
                        help_text="Where users reach Ensala, for links in e-mails.",
                        max_length=200,
                        validators=[django.core.validators.URLValidator(["http", "https"])],
                        verbose_name="web address",
                    ),
                ),
                (
                    "is_public",
                    models.BooleanField(
                        default=True,
                        help_text="If off, students and teachers must sign in to see them.",
                        verbose_name="timetables are public",
                    ),
                ),
                (
                    "booking_horizon",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Empty means no limit. It does not bind central staff.",
                        null=True,
                        verbose_name="days ahead that events may be booked",
                    ),
                ),
                ("region", models.CharField(blank=True, editable=False, max_length=20)),
                ("uid", models.UUIDField(default=uuid.uuid4, editable=False)),
                ("is_demo", models.BooleanField(default=False, editable=False)),
            ],
            options={
                "verbose_name": "institution",
                "verbose_name_plural": "institution",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_institution")
                ],
            },
        ),
        migrations.CreateModel(
            name="Lesson",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.JSONField(editable=False, null=True)),
                (
                    "day",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        choices=timetabling.models.terms.weekday_choices,
                        null=True,
                        verbose_name="day",
                    ),
                ),
                ("start", models.TimeField(blank=True, null=True, verbose_name="start")),
                ("end", models.TimeField(blank=True, null=True, verbose_name="end")),
                (
                    "weekly_periods",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="While it has no time: how many the timetabler is to find for it.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(60),
                        ],
                        verbose_name="weekly periods",
                    ),
                ),
                (
                    "weeks",
                    models.CharField(
                        blank=True,
                        db_default="",
                        help_text="Such as 1-9|12. Empty means every week.",
                        max_length=500,
                        validators=[timetabling.models.lessons.validate_weeks],
                        verbose_name="weeks",
                    ),
                ),
                (
                    "first_date",
                    models.DateField(
                        blank=True,
                        help_text="Only if not the term's.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(1970, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31)),
                        ],
                        verbose_name="first date",
                    ),
                ),
                (
                    "last_date",
                    models.DateField(
                        blank=True,
                        help_text="Only if not the term's.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(1970, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31)),
                        ],
                        verbose_name="last date",
                    ),
                ),
                (
                    "may_overflow",
                    models.BooleanField(
                        db_default=False,
                        default=False,
                        help_text="It may have a room with fewer seats than students.",
                        verbose_name="may overflow",
                    ),
                ),
                (
                    "is_online",
                    models.BooleanField(db_default=False, default=False, verbose_name="online"),
                ),
                (
                    "is_withdrawn",
                    models.BooleanField(
                        db_default=False,
                        default=False,
                        help_text="It no longer meets. Its past dates stay on record.",
                        verbose_name="withdrawn",
                    ),
                ),
                (
                    "classes",
                    models.ManyToManyField(
                        related_name="lessons",
                        through="timetabling.Attendance",
                        to="timetabling.classgroup",
                        verbose_name="classes",
                    ),
                ),
                (
                    "department",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lessons",
                        to="accounts.department",
                        verbose_name="department",
                    ),
                ),
                (
                    "features",
                    models.ManyToManyField(
                        blank=True,
                        related_name="lessons",
                        to="timetabling.feature",
                        verbose_name="features needed",
                    ),
                ),
                (
                    "pinned_room",
                    models.ForeignKey(
                        blank=True,
                        help_text="The allocator gives it this room or none.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="timetabling.classroom",
                        verbose_name="pinned to",
                    ),
                ),
                (
                    "room",
                    models.ForeignKey(
                        blank=True,
                        help_text="Its usual room. Changing it rebooks the remaining dates.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lessons",
                        to="timetabling.classroom",
                        verbose_name="room",
                    ),
                ),
            ],
            options={
                "verbose_name": "lesson",
                "verbose_name_plural": "lessons",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("day", None), ("end", None), ("start", None)),
                            models.Q(
                                ("day__isnull", False),
                                ("day__lte", 6),
                                ("end__isnull", False),
                                ("start__isnull", False),
                            ),
                            _connector="OR",
                        ),
                        name="lesson_time",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("end__gt", models.F("start")),
                            models.Q(
                                ("end", datetime.time(0, 0)), ("start__gt", datetime.time(0, 0))
                            ),
                            _connector="OR",
                        ),
                        name="lesson_order",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("last_date__gte", models.F("first_date"))),
                        name="lesson_date_order",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("room", None),
                            models.Q(("day__isnull", False), ("is_online", False)),
                            _connector="OR",
                        ),
                        name="lesson_room",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="DateChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("meeting", models.DateField(verbose_name="week of")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("cancelled", "Cancelled"),
                            ("moved", "Moved"),
                            ("skipped", "Without a room"),
                            ("kept", "As before"),
                        ],
                        max_length=20,
                        verbose_name="change",
                    ),
                ),
                ("start_time", models.DateTimeField(verbose_name="start")),
                ("end_time", models.DateTimeField(verbose_name="end")),
                (
                    "classroom",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="timetabling.classroom",
                        verbose_name="room",
                    ),
                ),
                (
                    "lesson",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="date_changes",
                        to="timetabling.lesson",
                        verbose_name="lesson",
                    ),
                ),
            ],
            options={
                "verbose_name": "changed date",
                "verbose_name_plural": "changed dates",
                "ordering": ["meeting"],
                "constraints": [
                    models.UniqueConstraint(fields=("lesson", "meeting"), name="date_change_once")
                ],
            },
        ),
        migrations.AddField(
            model_name="attendance",
            name="lesson",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="attendance",
                to="timetabling.lesson",
                verbose_name="lesson",
            ),
        ),
        migrations.CreateModel(
            name="AllowedRoom",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "building",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="timetabling.building",
                        verbose_name="building",
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        blank=True,
                        help_text="In a joint lesson each class may have a list, and the room must be on all.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="timetabling.classgroup",
                        verbose_name="asked for by",
                    ),
                ),
                (
                    "classroom",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="timetabling.classroom",
                        verbose_name="room",
                    ),
                ),
                (
                    "lesson",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="allowed_rooms",
                        to="timetabling.lesson",
                        verbose_name="lesson",
                    ),
                ),
            ],
            options={
                "verbose_name": "allowed room",
                "verbose_name_plural": "allowed rooms",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("building__isnull", True), ("classroom__isnull", False)),
                            models.Q(("building__isnull", False), ("classroom__isnull", True)),
                            _connector="OR",
                        ),
                        name="allowed_place",
                    ),
                    models.UniqueConstraint(
                        fields=("lesson", "group", "classroom", "building"),
                        name="allowed_once",
                        nulls_distinct=False,
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("subject", models.TextField()),
                ("body", models.TextField(blank=True)),
                ("path", models.CharField(max_length=200)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("is_listed", models.BooleanField(default=True)),
                ("is_read", models.BooleanField(default=False)),
                ("mail_due_at", models.DateTimeField(db_index=True, null=True)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="notices",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="PreferredRoom",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "score",
                    models.IntegerField(
                        default=1,
                        help_text="Below zero to avoid it. A room's score overrides its building's.",
                        validators=[
                            django.core.validators.MinValueValidator(-100000),
                            django.core.validators.MaxValueValidator(100000),
                        ],
                        verbose_name="score",
                    ),
                ),
                (
                    "building",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="timetabling.building",
                        verbose_name="building",
                    ),
                ),
                (
                    "classroom",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="timetabling.classroom",
                        verbose_name="room",
                    ),
                ),
                (
                    "lesson",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="preferred_rooms",
                        to="timetabling.lesson",
                        verbose_name="lesson",
                    ),
                ),
            ],
            options={
                "verbose_name": "preferred room",
                "verbose_name_plural": "preferred rooms",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("building__isnull", True), ("classroom__isnull", False)),
                            models.Q(("building__isnull", False), ("classroom__isnull", True)),
                            _connector="OR",
                        ),
                        name="preferred_place",
                    ),
                    models.UniqueConstraint(
                        fields=("lesson", "classroom", "building"),
                        name="preferred_once",
                        nulls_distinct=False,
                    ),
                ],
            },
        ),
        migrations.AddField(
            model_name="cohort",
            name="programme",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="cohorts",
                to="timetabling.programme",
                verbose_name="programme",
            ),
        ),
        migrations.CreateModel(
            name="Reservation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_time", models.DateTimeField(db_index=True, verbose_name="start")),
                ("end_time", models.DateTimeField(verbose_name="end")),
                ("meeting", models.DateField(editable=False, null=True)),
                (
                    "classroom",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reservations",
                        to="timetabling.classroom",
                        verbose_name="room",
                    ),
                ),
                (
                    "event",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=timetabling.models.reservations.keep_the_past,
                        related_name="reservations",
                        to="timetabling.event",
                        verbose_name="event",
                    ),
                ),
                (
                    "lesson",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        null=True,
                        on_delete=timetabling.models.reservations.keep_the_past,
                        related_name="reservations",
                        to="timetabling.lesson",
                        verbose_name="lesson",
                    ),
                ),
            ],
            options={
                "verbose_name": "reservation",
                "verbose_name_plural": "reservations",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("end_time__gt", models.F("start_time"))),
                        name="reservation_order",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("event__isnull", True), ("lesson__isnull", False)),
                            models.Q(("event__isnull", False), ("lesson__isnull", True)),
                            _connector="OR",
                        ),
                        name="poly_reservation",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        deferrable=django.db.models.constraints.Deferrable["IMMEDIATE"],
                        expressions=[
                            (timetabling.models.reservations.Span("start_time", "end_time"), "&&"),
                            ("classroom", "="),
                        ],
                        name="lessons_overlap",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        condition=models.Q(("lesson__isnull", False)),
                        deferrable=django.db.models.constraints.Deferrable["IMMEDIATE"],
                        expressions=[
                            ("lesson", "="),
                            (timetabling.models.reservations.Span("start_time", "end_time"), "&&"),
                        ],
                        name="multiple_lesson",
                    ),
                    models.UniqueConstraint(
                        fields=("lesson", "meeting"), name="reservation_meeting_once"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="RoomLoan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "classroom",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="timetabling.classroom",
                        verbose_name="room",
                    ),
                ),
                (
                    "lesson",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="loans",
                        to="timetabling.lesson",
                        verbose_name="lesson",
                    ),
                ),
            ],
            options={
                "verbose_name": "lent room",
                "verbose_name_plural": "lent rooms",
                "constraints": [
                    models.UniqueConstraint(fields=("lesson", "classroom"), name="loan_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="RoomRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "asked_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="asked for"
                    ),
                ),
                ("title", models.TextField(verbose_name="title")),
                ("effects", models.JSONField(editable=False)),
                ("plan", models.JSONField(editable=False)),
                ("note", models.TextField(blank=True, verbose_name="note")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("approved", "Approved"),
                            ("declined", "Declined"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="waiting",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("decided_at", models.DateTimeField(null=True, verbose_name="decided")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "asker",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requests",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="asked by",
                    ),
                ),
                (
                    "classroom",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="requests",
                        to="timetabling.classroom",
                        verbose_name="room",
                    ),
                ),
                (
                    "decider",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="decided by",
                    ),
                ),
                (
                    "department",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.department",
                        verbose_name="department",
                    ),
                ),
                (
                    "event",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="requests",
                        to="timetabling.event",
                        verbose_name="event",
                    ),
                ),
            ],
            options={
                "verbose_name": "request",
                "verbose_name_plural": "requests",
                "ordering": ["-id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("classroom__isnull", False), ("department__isnull", True)),
                            models.Q(("classroom__isnull", True), ("department__isnull", False)),
                            _connector="OR",
                        ),
                        name="request_addressee",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="RoomShare",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "classroom",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="shares",
                        to="timetabling.classroom",
                        verbose_name="room",
                    ),
                ),
                (
                    "department",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        to="accounts.department",
                        verbose_name="department",
                    ),
                ),
                (
                    "sector",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        to="accounts.sector",
                        verbose_name="sector",
                    ),
                ),
            ],
            options={
                "verbose_name": "sharing",
                "verbose_name_plural": "shared with",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("department__isnull", True), ("sector__isnull", False)),
                            models.Q(("department__isnull", False), ("sector__isnull", True)),
                            _connector="OR",
                        ),
                        name="share_unit",
                    ),
                    models.UniqueConstraint(
                        fields=("classroom", "sector", "department"),
                        name="share_once",
                        nulls_distinct=False,
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="SigningKey",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("value", models.CharField(max_length=100)),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_signing_key")
                ],
            },
        ),
        migrations.CreateModel(
            name="Teacher",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="name")),
                (
                    "unavailable",
                    models.TextField(
                        blank=True,
                        db_default="",
                        help_text="Such as Mon 08:00-12:00|Fri.",
                        validators=[timetabling.models.base.validate_spans],
                        verbose_name="not available",
                    ),
                ),
                (
                    "user",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "verbose_name": "teacher",
                "verbose_name_plural": "teachers",
                "ordering": ["name"],
            },
        ),
        migrations.AddField(
            model_name="lesson",
            name="teachers",
            field=models.ManyToManyField(
                blank=True,
                help_text="Only if not the teachers of its classes.",
                related_name="lessons",
                to="timetabling.teacher",
                verbose_name="teachers",
            ),
        ),
        migrations.AddField(
            model_name="classgroup",
            name="teachers",
            field=models.ManyToManyField(
                blank=True,
                related_name="classes",
                to="timetabling.teacher",
                verbose_name="teachers",
            ),
        ),
        migrations.CreateModel(
            name="Term",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.JSONField(editable=False, null=True)),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="name")),
                (
                    "first_date",
                    models.DateField(
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(1970, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31)),
                        ],
                        verbose_name="first date",
                    ),
                ),
                (
                    "last_date",
                    models.DateField(
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(1970, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31)),
                        ],
                        verbose_name="last date",
                    ),
                ),
                (
                    "holds_events_back",
                    models.BooleanField(
                        db_default=False,
                        default=False,
                        help_text="Until the lessons are placed, only central staff can book events in it.",
                        verbose_name="hold event bookings back",
                    ),
                ),
                (
                    "rooms_left_out",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The allocator does not use these rooms in this term.",
                        related_name="+",
                        to="timetabling.classroom",
                        verbose_name="rooms left out",
                    ),
                ),
            ],
            options={
                "verbose_name": "term",
                "verbose_name_plural": "terms",
                "ordering": ["-first_date", "-id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("last_date__gte", models.F("first_date"))),
                        name="term_order",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SubstituteDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(1970, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31)),
                        ],
                        verbose_name="date",
                    ),
                ),
                (
                    "follows",
                    models.PositiveSmallIntegerField(
                        choices=timetabling.models.terms.weekday_choices,
                        verbose_name="follows the timetable of",
                    ),
                ),
                (
                    "term",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="substitute_days",
                        to="timetabling.term",
                        verbose_name="term",
                    ),
                ),
            ],
            options={
                "verbose_name": "substitute day",
                "verbose_name_plural": "substitute days",
                "ordering": ["date"],
                "constraints": [
                    models.UniqueConstraint(fields=("term", "date"), name="substitute_day_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="Period",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("start", models.TimeField(verbose_name="start")),
                ("end", models.TimeField(verbose_name="end")),
                (
                    "shift",
                    models.CharField(
                        blank=True,
                        db_default="",
                        help_text="If empty, noon and 18:00 divide the day into morning, afternoon and evening.",
                        max_length=200,
                        verbose_name="shift",
                    ),
                ),
                (
                    "days",
                    models.CharField(
                        blank=True,
                        db_default="",
                        help_text="Such as Mon|Tue|Sat. Empty means Monday to Friday.",
                        max_length=200,
                        validators=[timetabling.models.base.validate_spans],
                        verbose_name="days",
                    ),
                ),
                (
                    "term",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="periods",
                        to="timetabling.term",
                        verbose_name="term",
                    ),
                ),
            ],
            options={
                "verbose_name": "period",
                "verbose_name_plural": "periods",
                "ordering": ["start", "name"],
                "constraints": [
                    models.UniqueConstraint(fields=("term", "name"), name="period_once"),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("end__gt", models.F("start")),
                            models.Q(
                                ("end", datetime.time(0, 0)), ("start__gt", datetime.time(0, 0))
                            ),
                            _connector="OR",
                        ),
                        name="period_order",
                    ),
                ],
            },
        ),
        migrations.AddField(
            model_name="lesson",
            name="term",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="lessons",
                to="timetabling.term",
                verbose_name="term",
            ),
        ),
        migrations.CreateModel(
            name="Holiday",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[
                            django.core.validators.MinValueValidator(datetime.date(1970, 1, 1)),
                            django.core.validators.MaxValueValidator(datetime.date(2199, 12, 31)),
                        ],
                        verbose_name="date",
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="name")),
                (
                    "term",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="holidays",
                        to="timetabling.term",
                        verbose_name="term",
                    ),
                ),
            ],
            options={
                "verbose_name": "holiday",
                "verbose_name_plural": "holidays",
                "ordering": ["date"],
                "constraints": [
                    models.UniqueConstraint(fields=("term", "date"), name="holiday_once")
                ],
            },
        ),
        migrations.AddField(
            model_name="event",
            name="term",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="timetabling.term",
            ),
        ),
        migrations.AddField(
            model_name="classgroup",
            name="term",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="classes",
                to="timetabling.term",
                verbose_name="term",
            ),
        ),
        migrations.CreateModel(
            name="ChangeEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("model", models.CharField(max_length=100)),
                ("object_id", models.BigIntegerField()),
                ("label", models.TextField(blank=True)),
                ("before", models.JSONField(null=True)),
                ("after", models.JSONField(null=True)),
                (
                    "change",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="entries",
                        to="timetabling.change",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "indexes": [models.Index(fields=["object_id", "model"], name="history_of_object")],
            },
        ),
        migrations.AddConstraint(
            model_name="attendance",
            constraint=models.UniqueConstraint(fields=("lesson", "group"), name="attendance_once"),
        ),
        migrations.AddConstraint(
            model_name="cohort",
            constraint=models.UniqueConstraint(
                fields=("programme", "year"), name="cohort_once", nulls_distinct=False
            ),
        ),
        migrations.AddConstraint(
            model_name="classgroup",
            constraint=models.UniqueConstraint(
                fields=("term", "subject", "name"), name="class_once"
            ),
        ),
    ]
