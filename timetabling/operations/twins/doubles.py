"""Two classes that are one may each have the same lesson, which is then needed only once."""

from timetabling.models import ClassGroup, Lesson, Reservation
from timetabling.operations.recording import Recording
from timetabling.operations.refusals import require_fit
from timetabling.operations.series import rebook
from timetabling.queries.diary import reservations_during
from timetabling.queries.plans import stored_plans


def withdraw_doubles(recording: Recording, kept: ClassGroup, twin: ClassGroup) -> None:
    """Of two with the same times to come, keep a joint one, else one in a room, else kept's."""
    ours, theirs = (
        list(
            Lesson.objects.active().filter(classes=each).order_by("pk").values_list("pk", flat=True)
        )
        for each in (kept, twin)
    )
    recording.watch(Lesson, [*ours, *theirs])
    stored = stored_plans([*ours, *theirs])
    ahead = {pk: stored.outset(pk, recording.now).ahead(plan) for pk, plan in stored.of.items()}
    times = {pk: [each.times(stored.zone) for each in some] for pk, some in ahead.items()}
    joint = {each.pk for each in Lesson.objects.filter(pk__in=ahead) if each.attendance.count() > 1}
    doubles: dict[int, int] = {}
    for pk in theirs:
        if same := next((each for each in ours if times[each] and times[each] == times[pk]), None):
            ours.remove(same)
            lone = [each for each in (pk, same) if each not in joint]
            for double in sorted(lone, key=lambda each: any(m.room for m in ahead[each]))[:1]:
                doubles[double] = same if double == pk else pk
    for double, staying in doubles.items():
        _hand_over_make_ups(recording, double, staying)
    Lesson.objects.filter(pk__in=doubles).update(is_withdrawn=True)
    rebook(recording, doubles)


def _hand_over_make_ups(recording: Recording, double: int, staying: int) -> None:
    """One at a time when the other lesson meets already is a double too."""
    ahead = Reservation.objects.filter(lesson=double, meeting=None, start_time__gte=recording.now)
    for each in ahead:
        if not reservations_during(each.start_time, each.end_time).filter(lesson=staying).exists():
            require_fit([(staying, each.classroom_id)])
            ahead.filter(pk=each.pk).update(lesson=staying)
