from django.db import models
from django.utils.translation import gettext_lazy as _


class KnownName(models.Model):
    """What a file has called a row, so that the file still finds it after a rename.

    Where several rows have been known by one name, the latest entry holds.
    """

    model = models.CharField(max_length=100, editable=False)
    object_id = models.BigIntegerField(editable=False)
    name = models.CharField(_("name"), max_length=200, editable=False)
    within = models.CharField(max_length=200, blank=True, editable=False)
    """The id of a class's subject, or the staff number that came with a teacher's name."""
    is_merged = models.BooleanField(_("merged"), default=False, db_default=False, editable=False)
    """It was a twin's name, so one file may have both it and the row's own."""

    class Meta:
        verbose_name = _("name in files")
        verbose_name_plural = _("names in files")
        indexes = [models.Index(name="names_of_object", fields=["object_id"])]

    def __str__(self) -> str:
        return self.name
