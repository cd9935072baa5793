from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("allocation", "0003_parts_apart"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="outsets",
            field=models.JSONField(db_default={}, default=dict, editable=False),
        ),
    ]
