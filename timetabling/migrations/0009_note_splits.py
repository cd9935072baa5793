"""A split made in 0.1.0 gets the visit by which a file finds the class's part."""

from typing import Any

from django.db import migrations

from timetabling.dates import monday_of


def note_splits(apps: Any, schema_editor: Any) -> None:
    """The visit spans no week, so every calendar stays as it was."""

    def rows(name: str) -> Any:
        return apps.get_model("timetabling", name).objects.using(schema_editor.connection.alias)

    for change in rows("Change").filter(verb="split", undone_by=None).order_by("-pk"):
        entries = list(change.entries.filter(model="timetabling.lesson"))
        made = [each.object_id for each in entries if each.before is None]
        left = [
            (entry.object_id, state["group"])
            for entry in entries
            for key, state in (entry.before or {}).items()
            if key.startswith("attendance:") and state
        ]
        monday = monday_of(change.at.date())
        for joint, group in left:
            part = rows("Attendance").filter(lesson__in=made, group=group).first()
            apart = rows("Lesson").filter(pk=joint).exclude(attendance__group=group)
            if part and apart.exclude(visits__group=group).exists():
                rows("Visit").create(
                    lesson_id=joint,
                    group_id=group,
                    own_lesson_id=part.lesson_id,
                    since=monday,
                    until=monday,
                )


class Migration(migrations.Migration):
    dependencies = [("timetabling", "0008_seats_by_date")]

    operations = [migrations.RunPython(note_splits, migrations.RunPython.noop)]
