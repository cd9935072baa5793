"""Gives rows the names that files have used for them: their own, and any before a rename."""

from collections import defaultdict
from typing import Any

from django.db import migrations

NAMED = (
    *("accounts.sector", "accounts.department", "timetabling.building", "timetabling.feature"),
    *("timetabling.classroom", "timetabling.term", "timetabling.subject", "timetabling.programme"),
    *("timetabling.teacher", "timetabling.classgroup"),
)


def remember_names(apps: Any, schema_editor: Any) -> None:
    KnownName = apps.get_model("timetabling", "KnownName")
    for label in NAMED:
        KnownName.objects.bulk_create(
            (
                KnownName(model=label, object_id=pk, within=within, name=name)
                for pk, within, name in _names(apps, label)
            ),
            batch_size=2000,
        )


def _names(apps: Any, label: str) -> list[tuple[int, str, str]]:
    """Former names come first. A twin that a load has made under one therefore keeps it."""
    model = apps.get_model(label)
    column = "code" if label == "timetabling.subject" else "name"
    keys = [column, "subject"] if label == "timetabling.classgroup" else [column]
    rows = {row["pk"]: row for row in model.objects.order_by("pk").values("pk", *keys)}
    renames = apps.get_model("timetabling", "ChangeEntry").objects.filter(
        model=label, before__has_any_keys=keys, after__has_any_keys=keys
    )

    def name_in(state: dict[str, Any]) -> tuple[str, str]:
        return str(state.get("subject", "")), state[column]

    states, former = dict(rows), []
    for pk, before in renames.order_by("-pk").values_list("object_id", "before"):
        if pk in rows:
            states[pk] = states[pk] | before
            former.append((pk, *name_in(states[pk])))
    former = list(reversed(dict.fromkeys(former)))
    holders = defaultdict(set)
    for pk, *name in former:
        holders[tuple(name)].add(pk)
    by_hand = apps.get_model("timetabling", "ChangeEntry").objects.filter(
        model=label, before__isnull=True, change__verb="add"
    )
    named_by_hand = {pk for pk, *_name in former} | set(by_hand.values_list("object_id", flat=True))
    # A name that somebody has passed from one row to another stays in doubt, and is asked about.
    present = [
        (pk, *name_in(row))
        for pk, row in rows.items()
        if not (pk in named_by_hand and holders[name_in(row)])
    ]
    return former + present


class Migration(migrations.Migration):
    dependencies = [("timetabling", "0006_known_names")]

    operations = [migrations.RunPython(remember_names, migrations.RunPython.noop)]
