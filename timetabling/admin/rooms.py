from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from timetabling.admin.base import Inline, RecordedAdmin, link_to_list
from timetabling.admin.names import MergeableAdmin
from timetabling.models import Building, Classroom, Feature, Reservation, RoomShare


@admin.register(Building)
class BuildingAdmin(RecordedAdmin):
    list_display = ["name", "x", "y", "cost", "room_list"]
    search_fields = ["name__unaccent"]
    fields = ["name", ("x", "y"), ("latitude", "longitude"), "cost"]

    @admin.display(description=_("rooms"))
    def room_list(self, building: Building) -> str:
        return link_to_list(Classroom, _("Rooms"), building__id__exact=building.pk)


@admin.register(Feature)
class FeatureAdmin(RecordedAdmin):
    search_fields = ["name__unaccent"]


class ShareInline(Inline):
    model = RoomShare
    autocomplete_fields = ["sector", "department"]


@admin.register(Classroom)
class ClassroomAdmin(MergeableAdmin):
    list_display = ["name", "building", "capacity", "owner", "feature_names", "bookings"]
    list_filter = ["features", "sector", "building"]
    search_fields = ["name__unaccent", "building__name__unaccent", "department__name__unaccent"]
    autocomplete_fields = ["building", "sector", "department", "features"]
    inlines = [ShareInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Classroom]:
        rooms = super().get_queryset(request).select_related("building", "sector", "department")
        return rooms.prefetch_related("features")

    @admin.display(description=_("owner"))
    def owner(self, room: Classroom) -> str:
        return str(room.owner)

    @admin.display(description=_("features"))
    def feature_names(self, room: Classroom) -> str:
        return ", ".join(feature.name for feature in room.features.all())

    @admin.display(description=_("reservations"))
    def bookings(self, room: Classroom) -> str:
        return link_to_list(Reservation, _("Reservations"), classroom=room.pk)
