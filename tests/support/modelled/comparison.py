"""One step, taken by both, and the checks that follow it."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction

from tests.model import events, history, joining, series, single_dates
from tests.model.term import Refused, wait
from tests.support.modelled import readings
from tests.support.modelled.campus import SIZES, as_moment, new_model
from tests.support.modelled.product import Product
from timetabling.models import Lesson

STEPS = {
    step.__name__: step
    for step in (
        *(joining.move_series, series.swap_series, joining.edit_span),
        *(series.holiday, series.substitute_day, series.term_dates),
        *(joining.import_time, series.import_size, series.import_holiday),
        *(single_dates.move_dates, single_dates.swap_dates, single_dates.make_up),
        *(single_dates.cancel, single_dates.restore, joining.join, joining.split),
        *(events.book, events.cancel_event, events.shorten_event, events.put_back),
        *(history.publish, history.roll_back, history.undo, wait),
    )
}


class Comparison:
    def __init__(self, clock, folder, unread_steps=0):
        """After each of the first `unread_steps`, only the reservations are compared."""
        self.unread_steps = unread_steps
        self.clock, self.term, self.product = clock, new_model(), Product(folder)
        self.steps, self.uids = [], {}
        self._set_clock(self.term.now)

    def _set_clock(self, now):
        self.product.now = now
        self.clock.move_to(as_moment(now) + timedelta(seconds=len(self.steps)), tick=False)

    def take(self, name, /, **arguments):
        """Returns whether the step changed anything. Raises AssertionError if the two differ."""
        self.steps.append((name, arguments))
        before = self.term
        self._set_clock(before.now + (arguments["hours"] if name == "wait" else 0))
        try:
            recording, refusal = getattr(self.product, name)(**arguments), None
        except ValidationError as error:
            recording, refusal = None, error
        if name == "split" and not refusal:
            self._name_new_lessons()
        booked = readings.reservations(self.product)
        term = before.copy()
        term.product_chose = {(lesson, key): room for lesson, key, room, *_times in booked}
        try:
            STEPS[name](
                term, **arguments, **({"rooms": self.product.placed} if name == "publish" else {})
            )
        except Refused as reason:
            if not refusal:
                raise AssertionError(f"The product did what the model refuses: {reason}") from None
            term = before.copy()
        changes = history.difference(before, term)
        assert not (refusal and changes), f"The product refused: {refusal}"
        term.history += (changes,)
        self.product.changes.append(recording and recording.change)
        self.term = term
        if refusal:  # It was rolled back, so the pages have nothing new to say.
            readings.check_reservations(term, booked)
        else:
            self._check(before, booked)
        return bool(changes) or name == "wait"

    def _name_new_lessons(self):
        for pk in Lesson.objects.exclude(pk__in=self.product.lessons.values()).values_list("pk"):
            self.product.lessons[joining.name_of_copy(self.term)] = pk[0]

    def _check(self, before, booked):
        readings.check_reservations(self.term, booked)
        if len(self.steps) <= self.unread_steps:
            return
        readings.check_export(self.term, self.product)
        readings.check_search(self.term, self.product)
        # A feed is the dearest to read, so it is one that has changed, or else each in turn.
        changed = [
            g for g in SIZES if readings.feed_of(before, g) != readings.feed_of(self.term, g)
        ]
        groups = changed or list(SIZES)
        group = groups[len(self.steps) % len(groups)]
        readings.check_feed(self.term, self.product, group, self.uids)

    def skip(self):
        """In place of a step, so that later ones keep their numbers."""
        self.steps.append(None)
        self.term.history += ({},)
        self.product.changes.append(None)


def _failure(clock, folder, steps):
    """What the last of these steps raises, if the others pass."""
    with transaction.atomic():
        both = Comparison(clock, folder, len(steps) - 1)
        try:
            for step in steps:
                both.take(step[0], **step[1]) if step else both.skip()
        except Exception as error:
            return error if len(both.steps) == len(steps) else None
        finally:
            transaction.set_rollback(True)


def shortened(clock, folder, steps):
    """The steps that a failure needs, as text. Far quicker than shrinking the random choices."""
    error = _failure(clock, folder, steps)
    for size in (16, 4, 1):
        left = [at for at, step in enumerate(steps[:-1]) if step]
        for first in reversed(range(0, len(left), size)):
            fewer = [None if at in left[first : first + size] else s for at, s in enumerate(steps)]
            again = _failure(clock, folder, fewer)
            if again and repr(again)[:32] == repr(error)[:32]:
                steps, error = fewer, again
    lines = [f"{at}: {step[0]} {step[1]}" for at, step in enumerate(steps) if step]
    return "\n".join([*lines, repr(error)])
