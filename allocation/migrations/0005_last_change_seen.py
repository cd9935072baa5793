from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("allocation", "0004_outsets"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="last_change_seen",
            field=models.BigIntegerField(editable=False, null=True),
        ),
    ]
