import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("timetabling", "0002_tables"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("method", models.CharField(max_length=20, verbose_name="method")),
                (
                    "seconds",
                    models.FloatField(blank=True, null=True, verbose_name="time limit in seconds"),
                ),
                ("seed", models.PositiveIntegerField(default=0, verbose_name="seed")),
                (
                    "iterations",
                    models.PositiveBigIntegerField(
                        blank=True, null=True, verbose_name="moves of local search"
                    ),
                ),
                (
                    "order",
                    models.JSONField(blank=True, default=list, verbose_name="order of measures"),
                ),
                ("weights", models.JSONField(verbose_name="weights")),
                (
                    "keeps_rooms",
                    models.BooleanField(
                        default=False, verbose_name="move as few lessons as possible"
                    ),
                ),
                ("from_date", models.DateField(null=True, verbose_name="from")),
                ("is_told_to_finish", models.BooleanField(default=False, editable=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Waiting"),
                            ("running", "Running"),
                            ("draft", "Draft"),
                            ("publishing", "Publishing"),
                            ("published", "Published"),
                            ("rolling_back", "Rolling back"),
                            ("cancelled", "Cancelled"),
                            ("failed", "Failed"),
                        ],
                        default="queued",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("progress", models.FloatField(default=0, editable=False)),
                ("heartbeat_at", models.DateTimeField(editable=False, null=True)),
                ("error", models.TextField(blank=True, verbose_name="error")),
                ("measures", models.JSONField(default=dict, verbose_name="measures")),
                ("report", models.JSONField(default=dict, editable=False)),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="asked for"
                    ),
                ),
                ("started_at", models.DateTimeField(null=True, verbose_name="started")),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished")),
                ("published_at", models.DateTimeField(null=True, verbose_name="published")),
                ("conflicts", models.JSONField(default=list, editable=False)),
                ("accepts_conflicts", models.BooleanField(default=False, editable=False)),
                ("language", models.CharField(default="en", editable=False, max_length=10)),
                (
                    "asked_by",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="started by",
                    ),
                ),
                (
                    "department",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.department",
                        verbose_name="only this department",
                    ),
                ),
                (
                    "publication",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        to="timetabling.change",
                    ),
                ),
                (
                    "published_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="published by",
                    ),
                ),
                (
                    "sector",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.sector",
                        verbose_name="only this sector",
                    ),
                ),
                (
                    "term",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="runs",
                        to="timetabling.term",
                        verbose_name="term",
                    ),
                ),
            ],
            options={
                "verbose_name": "run",
                "verbose_name_plural": "runs",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Weights",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "empty_seats",
                    models.FloatField(
                        default=0.25,
                        help_text="The cost of an hour in a room with every seat empty.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="empty seats",
                    ),
                ),
                (
                    "distance",
                    models.FloatField(
                        default=1.0,
                        help_text="The cost of an hour 500 m from home. Twice as far costs four times as much.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="distance",
                    ),
                ),
                (
                    "preference",
                    models.FloatField(
                        default=1.0,
                        help_text="The gain from an hour in a room that scores 1.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="preference",
                    ),
                ),
                (
                    "extra_room",
                    models.FloatField(
                        default=1.0,
                        help_text="The cost of each room that a class uses beyond its first.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="extra room",
                    ),
                ),
                (
                    "overflow",
                    models.FloatField(
                        default=2.0,
                        help_text="The cost of an hour in too small a room, for lessons that may overflow.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="overflow",
                    ),
                ),
            ],
            options={
                "verbose_name": "weights",
                "verbose_name_plural": "weights",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_set_of_weights")
                ],
            },
        ),
        migrations.CreateModel(
            name="Placement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.CharField(blank=True, max_length=20, verbose_name="reason")),
                ("facts", models.JSONField(null=True)),
                (
                    "lesson",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="placements",
                        to="timetabling.lesson",
                        verbose_name="lesson",
                    ),
                ),
                (
                    "room",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="timetabling.classroom",
                        verbose_name="room",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="placements",
                        to="allocation.run",
                        verbose_name="run",
                    ),
                ),
            ],
            options={
                "verbose_name": "placement",
                "verbose_name_plural": "placements",
                "constraints": [
                    models.UniqueConstraint(fields=("run", "lesson"), name="placement_once")
                ],
            },
        ),
    ]
