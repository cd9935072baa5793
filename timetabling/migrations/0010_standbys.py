import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("timetabling", "0009_note_splits"),
    ]

    operations = [
        migrations.CreateModel(
            name="Standby",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_time", models.DateTimeField(verbose_name="start")),
                ("end_time", models.DateTimeField(db_index=True, verbose_name="end")),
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
                    "event",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="standbys",
                        to="timetabling.event",
                    ),
                ),
            ],
            options={
                "verbose_name": "already taken, and closed if freed",
                "verbose_name_plural": "already taken, and closed if freed",
                "ordering": ["start_time", "pk"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("end_time__gt", models.F("start_time"))),
                        name="standby_order",
                    )
                ],
            },
        ),
    ]
