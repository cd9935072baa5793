"""Lays meetings out against the hours of a day."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta

from django.urls import reverse
from django.utils import timezone

from timetabling.dates import daily_parts, days_between, minutes, span_text
from timetabling.queries.calendar import day_remarks
from timetabling.queries.meetings import Meeting, Standing

_TONES = 8
_USUAL_HOURS = (8, 18)


@dataclass
class Block:
    """The part of a meeting that falls on one day, in minutes."""

    meeting: Meeting
    day: date
    start: int
    end: int
    lane: int = 0
    lanes: int = 1
    is_movable: bool = False

    @property
    def times(self) -> str:
        return span_text(self.start, self.end)

    @property
    def summary(self) -> str:
        card, room = self.meeting.card, self.meeting.room
        parts = (
            card.label,
            card.title,
            self.times,
            room and room.name,
            self.meeting.remark,
        )
        return " · ".join(filter(None, parts))

    @property
    def classes(self) -> str:
        meeting = self.meeting
        tone = f" tone-{meeting.card.department % _TONES}" if meeting.lesson else ""
        return f"block is-{meeting.standing}{tone}"

    @property
    def style(self) -> str:
        return f"--from:{self.start};--to:{self.end};--lane:{self.lane};--lanes:{self.lanes}"

    @property
    def url(self) -> str:
        if self.meeting.lesson:
            return reverse("lesson", args=[self.meeting.lesson], query={"date": self.day})
        return reverse("event", args=[self.meeting.event])


@dataclass(frozen=True)
class Axis:
    first_hour: int
    last_hour: int

    @classmethod
    def covering(cls, spans: Iterable[tuple[int, int]]) -> "Axis":
        first, last = _USUAL_HOURS
        for start, end in spans:
            first, last = min(first, start // 60), max(last, -(-end // 60))
        return cls(first, last)

    @property
    def hours(self) -> list[str]:
        return [f"{hour:02}:00" for hour in range(self.first_hour, self.last_hour)]

    @property
    def style(self) -> str:
        return f"--open:{self.first_hour * 60};--close:{self.last_hour * 60}"

    def now_style(self, day: date) -> str:
        """Where to draw the present moment; empty if it is not on this axis."""
        now = timezone.localtime()
        is_shown = now.date() == day and self.first_hour <= now.hour < self.last_hour
        return f"--now:{minutes(now.time())}" if is_shown else ""

    def clip(self, blocks: Iterable[Block]) -> list[Block]:
        return [b for b in blocks if b.end > self.first_hour * 60 and b.start < self.last_hour * 60]


def blocks_of(meetings: Iterable[Meeting], first: date, last: date) -> list[Block]:
    zone = timezone.get_current_timezone()
    return [
        Block(meeting, *part)
        for meeting in meetings
        for part in daily_parts(meeting.start, meeting.end, zone)
        if first <= part[0] <= last
    ]


def share_lanes(blocks: list[Block]) -> None:
    """Set overlapping blocks side by side."""
    cluster: list[Block] = []
    lane_ends: list[int] = []
    for block in sorted(blocks, key=lambda block: (block.start, block.end)):
        if block.start >= max(lane_ends, default=0):
            cluster, lane_ends = [], []
        block.lane = next(
            (n for n, end in enumerate(lane_ends) if end <= block.start), len(lane_ends)
        )
        lane_ends[block.lane : block.lane + 1] = [block.end]
        cluster.append(block)
        for member in cluster:
            member.lanes = len(lane_ends)


@dataclass
class Day:
    date: date
    remark: str
    now_style: str
    blocks: list[Block] = field(default_factory=list)

    @property
    def is_today(self) -> bool:
        return self.date == timezone.localdate()


@dataclass
class Week:
    monday: date
    axis: Axis
    days: list[Day]

    @classmethod
    def of(
        cls, meetings: Iterable[Meeting], monday: date, remarks: dict[date, str] | None = None
    ) -> "Week":
        sunday = monday + timedelta(6)
        blocks = blocks_of(meetings, monday, sunday)
        axis = Axis.covering(
            (block.start, block.end)
            for block in blocks
            if block.meeting.standing != Standing.CLOSURE
        )
        by_day = defaultdict(list)
        for block in axis.clip(blocks):
            by_day[block.day].append(block)
        remarks = day_remarks(monday, sunday) if remarks is None else remarks
        days = [
            Day(day, remarks.get(day, ""), axis.now_style(day), by_day[day])
            for day in days_between(monday, sunday)
            if day.weekday() < 5 or by_day[day]
        ]
        for day in days:
            share_lanes(day.blocks)
        return cls(monday, axis, days)

    @property
    def sunday(self) -> date:
        return self.monday + timedelta(6)

    @property
    def earlier(self) -> date:
        return self.monday - timedelta(7)

    @property
    def later(self) -> date:
        return self.monday + timedelta(7)
