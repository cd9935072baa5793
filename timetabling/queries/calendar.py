from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _

from timetabling.dates import instant
from timetabling.models import Holiday, Reservation, SubstituteDay


def day_remarks(first: date, last: date) -> dict[date, str]:
    """What the teaching calendar says of each unusual date."""
    remarks = {
        day.date: _("Follows the timetable of %(day)s") % {"day": day.get_follows_display()}
        for day in SubstituteDay.objects.filter(date__range=(first, last))
    }
    return remarks | holidays_between(first, last)


def holidays_between(first: date, last: date) -> dict[date, str]:
    holidays = Holiday.objects.filter(date__range=(first, last)).values_list("date", "name")
    return {day: name or _("Holiday") for day, name in holidays}


def next_teaching_day(today: date) -> date:
    """Today, if it has lessons or if no later day has."""
    midnight = instant(today, 0, timezone.get_current_timezone())
    ahead = Reservation.objects.filter(start_time__gte=midnight, lesson__isnull=False)
    start = ahead.order_by("start_time").values_list("start_time", flat=True).first()
    return timezone.localdate(start) if start else today
