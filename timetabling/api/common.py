"""Paging, and the shapes that several endpoints share."""

from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _
from ninja import Field, Schema
from ninja.pagination import LimitOffsetPagination, paginate
from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints

from timetabling.dates import EARLIEST_DATE, LATEST_DATE, LONGEST_TERM, Times
from timetabling.limits import LARGEST_PAGE
from timetabling.operations.recording import Recording
from timetabling.queries.effects import consequences


class Paging(LimitOffsetPagination):
    class Input(Schema):
        limit: int = Field(100, ge=1, le=LARGEST_PAGE)
        offset: int = Field(0, ge=0, le=2**31)


paged = paginate(Paging)


def _plausible(value: Any) -> Any:
    if not EARLIEST_DATE.year <= value.year <= LATEST_DATE.year:
        raise ValueError(_("Check the year."))
    return value


def _in_utc(moment: datetime) -> datetime:
    return (moment if moment.tzinfo else timezone.make_aware(moment)).astimezone(UTC)


Id = Annotated[int, Field(ge=1, lt=2**63)]
Day = Annotated[date, AfterValidator(_plausible)]
Moment = Annotated[datetime, AfterValidator(_plausible), AfterValidator(_in_utc)]
"""With no offset, it is on the institution's clock."""
Text = Annotated[str, StringConstraints(pattern=r"^[^\x00]*$", strip_whitespace=True)]


class Body(BaseModel):
    """A misspelt field is refused, not passed over."""

    model_config = ConfigDict(extra="forbid")


class Span(Body):
    start: Moment
    end: Moment

    def times(self) -> Times:
        if not timedelta() < self.end - self.start <= LONGEST_TERM:
            raise ValidationError(
                {"end": _("The end must be after the start, by three years at most.")}
            )
        return self.start, self.end


class Outcome(Schema):
    change: int | None = Field(description="Its number in the history; null if nothing changed.")
    consequences: list[str]
    requests: list[int] = Field(description="What now waits for somebody else's consent.")


def outcome(recording: Recording) -> dict[str, Any]:
    return {
        "change": recording.change and recording.change.pk,
        "consequences": list(map(str, consequences(recording.effects))),
        "requests": [each.pk for each in recording.requests],
    }
