from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("timetabling", "0011_exports"),
    ]

    operations = [
        migrations.AddField(
            model_name="classgroup",
            name="own_title",
            field=models.CharField(
                blank=True,
                db_default="",
                help_text="Only if not its subject's.",
                max_length=200,
                verbose_name="its own title",
            ),
        ),
    ]
