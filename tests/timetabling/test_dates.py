from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.clock import FIRST, LAST, ZONE, at, march
from timetabling import dates
from timetabling.dates import Calendar, Pattern
from timetabling.geography import Position


def days(calendar, pattern):
    return [day.day for day in calendar.meetings(pattern).values()]


def test_week_one_is_the_week_that_holds_the_first_date():
    calendar = Calendar(march(3), LAST)
    assert days(calendar, Pattern(0, "1-2")) == [8]
    assert days(calendar, Pattern(3, "1|3")) == [4, 18]


def test_holidays_and_a_lessons_own_dates_narrow_it():
    calendar = Calendar(FIRST, LAST, frozenset([march(15)]))
    assert days(calendar, Pattern(0, first_date=march(2))) == [8, 22]


def test_a_substitute_day_adds_a_meeting_and_leaves_the_other_keys_alone():
    calendar = Calendar(FIRST, march(13), substitute_days={march(4): 4})
    assert days(calendar, Pattern(3)) == [11]
    assert calendar.meetings(Pattern(4)) == {
        march(2): march(4),
        march(1): march(5),
        march(8): march(12),
    }


@given(st.sets(st.integers(1, dates.LAST_WEEK)))
def test_weeks_survive_being_written_and_read(weeks):
    assert dates.parse_weeks(dates.format_weeks(weeks)) == weeks


@pytest.mark.parametrize("text", ["0", "3-1", "a", "1-", "1-9999", "1.5"])
def test_nonsense_weeks_are_refused(text):
    with pytest.raises(ValueError, match="not a list of weeks"):
        dates.parse_weeks(text)


def test_a_lesson_in_the_hour_that_clocks_skip_still_ends_after_it_starts():
    start, end = dates.interval(date(2027, 3, 28), 90, 120, ZoneInfo("Europe/Lisbon"))
    assert (end - start).total_seconds() == 30 * 60


def test_a_long_booking_is_cut_at_each_midnight():
    parts = dates.daily_parts(at(1, "22:00"), at(3), ZONE)
    assert list(parts) == [(march(1), 1320, 1440), (march(2), 0, 1440)]


def test_part_of_a_minute_counts_as_the_minute():
    end = datetime(2027, 3, 1, 10, 0, 20, tzinfo=ZONE)
    assert list(dates.daily_parts(at(1, "09:00"), end, ZONE)) == [(march(1), 540, 601)]


def test_distances_on_a_plan_on_the_globe_and_between_the_two():
    here = Position(latitude=-25.45, longitude=-49.23)
    assert Position(0, 0).metres_to(Position(300, 400)) == 500
    assert here.metres_to(Position(latitude=-25.46, longitude=-49.23)) == pytest.approx(1112, abs=1)
    assert here.metres_to(Position(0, 0)) == 0
