from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("allocation", "0002_parts"),
    ]

    operations = [
        migrations.AddField(
            model_name="partplacement",
            name="meetings",
            field=models.JSONField(null=True),
        ),
    ]
