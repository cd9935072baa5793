from datetime import date

from django.utils.translation import gettext as _

from timetabling.models import Holiday, SubstituteDay


def day_remarks(first: date, last: date) -> dict[date, str]:
    """What the teaching calendar says of each unusual date."""
    remarks = {
        day.date: _("Follows the timetable of %(day)s") % {"day": day.get_follows_display()}
        for day in SubstituteDay.objects.filter(date__range=(first, last))
    }
    holidays = Holiday.objects.filter(date__range=(first, last)).values_list("date", "name")
    return remarks | {day: name or _("Holiday") for day, name in holidays}
