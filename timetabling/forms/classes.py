from typing import Any

from django import forms
from django.db.models import Model, QuerySet
from django.utils.translation import gettext_lazy as _

from accounts.models import Department, Sector, User
from timetabling.forms.fields import (
    Checklist,
    DateField,
    NamesField,
    RowsField,
    SinceField,
    TimeField,
    field_of,
)
from timetabling.limits import LONGEST_NAME, MOST_PEOPLE
from timetabling.models import ClassGroup, Classroom, Cohort, Feature, Lesson
from timetabling.queries.rooms import listed_rooms, open_to


def _limit_departments(form: forms.BaseForm, user: User) -> None:
    departments: QuerySet[Department] = Department.objects.all()
    if not user.is_central:
        departments = departments.filter(pk__in=user.reach.teaching_departments)
    field = field_of(form, "department", forms.ModelChoiceField)
    field.queryset, field.empty_label = departments, None


def _joined(rows: QuerySet[Any]) -> str:
    return "; ".join(map(str, rows))


class ClassForm(forms.ModelForm[ClassGroup]):
    code = forms.CharField(label=_("Subject's code"), max_length=LONGEST_NAME)
    title = forms.CharField(label=_("Subject's title"), max_length=LONGEST_NAME, required=False)
    teacher_names = NamesField(label=_("Teachers"), help_text=_("Separate names with semicolons."))
    field_order = [
        *("term", "department", "code", "title"),
        *("name", "own_title", "students", "teacher_names"),
    ]

    class Meta:
        model = ClassGroup
        fields = ["term", "department", "name", "own_title", "students", "same_room", "cohorts"]
        widgets = {"cohorts": Checklist}

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _limit_departments(self, user)
        field_of(self, "term", forms.ModelChoiceField).empty_label = None
        cohorts = field_of(self, "cohorts", forms.ModelMultipleChoiceField)
        cohorts.queryset = Cohort.objects.select_related("programme")
        if (group := self.instance).pk:
            del self.fields["term"]
            self.initial["code"], self.initial["title"] = group.subject.code, group.subject.title
            self.initial["teacher_names"] = _joined(group.teachers.all())


class LessonForm(forms.ModelForm[Lesson]):
    teacher_names = NamesField(
        label=_("Teachers"), help_text=_("Only if not the teachers of its classes.")
    )
    allowed = RowsField(
        label=_("Allowed rooms"),
        help_text=_("With none ticked, the department's default rule holds."),
    )
    preferred = RowsField(label=_("Preferred rooms"))
    avoided = RowsField(label=_("Rooms to avoid"))

    class Meta:
        model = Lesson
        fields = [
            *("day", "start", "end", "weekly_periods", "weeks", "first_date", "last_date"),
            *("is_online", "may_overflow", "features"),
        ]
        widgets = {"features": Checklist}
        field_classes = {
            **{"start": TimeField, "end": TimeField},
            **{"first_date": DateField, "last_date": DateField},
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        lesson = self.instance
        allowed: list[Any] = []
        self.scores: dict[Any, int] = {}
        if lesson.pk:
            self.initial["teacher_names"] = _joined(lesson.teachers.all())
            listed = lesson.allowed_rooms.filter(group=None).select_related("classroom", "building")
            allowed = [row.place for row in listed]
            liked = lesson.preferred_rooms.select_related("classroom", "building")
            self.scores = {row.place: row.score for row in liked}
        unit = lesson.department
        rooms = list(listed_rooms().filter(open_to([unit.sector_id], [unit.pk])))
        places: list[Model] = [*(room.building for room in rooms), *rooms, *allowed, *self.scores]
        for name, ticked in (
            ("allowed", allowed),
            ("preferred", [place for place, score in self.scores.items() if score > 0]),
            ("avoided", [place for place, score in self.scores.items() if score < 0]),
        ):
            field_of(self, name, RowsField).offer(places, ticked)

    def clean(self) -> dict[str, Any] | None:
        if self.cleaned_data.get("is_online") or self.cleaned_data.get("day") is None:
            self.instance.room = None
        return super().clean()

    def preferences(self) -> dict[Any, int]:
        """A place that stays ticked keeps the strength that it had."""
        data, scores = self.cleaned_data, self.scores
        return (
            {place: 0 for place, score in scores.items() if not score}
            | {place: max(1, scores.get(place, 1)) for place in data["preferred"]}
            | {place: min(-1, scores.get(place, -1)) for place in data["avoided"]}
        )


class SplitForm(forms.Form):
    group = forms.ModelChoiceField(
        ClassGroup.objects.none(), label=_("The class that leaves"), empty_label=None
    )
    date = SinceField()

    def __init__(self, *args: Any, lesson: Lesson, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field_of(self, "group", forms.ModelChoiceField).queryset = lesson.classes.select_related(
            "subject"
        )


class RoomForm(forms.Form):
    capacity = forms.IntegerField(label=_("Seats"), min_value=0, max_value=MOST_PEOPLE)
    features = RowsField(label=_("Features"))
    shared_with = RowsField(
        label=_("Shared with"),
        help_text=_("They can book it and have lessons in it without asking."),
    )

    def __init__(self, *args: Any, room: Classroom, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["capacity"] = room.capacity
        field_of(self, "features", RowsField).offer(Feature.objects.all(), room.features.all())
        units = [
            unit
            for unit in (*Sector.objects.all(), *Department.objects.all())
            if unit != room.owner
        ]
        guests = [share.unit for share in room.shares.select_related("sector", "department")]
        field_of(self, "shared_with", RowsField).offer(units, guests)
