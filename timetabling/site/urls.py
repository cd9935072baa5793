from django.contrib import admin
from django.urls import include, path, register_converter

from timetabling.site.api import api_urls
from timetabling.views.common import TableEnding

register_converter(TableEnding, "table")

urlpatterns = [
    path("", include("timetabling.urls")),
    path("runs/", include("allocation.urls")),
    path("account/", include("accounts.urls")),
    path("api/v1/", api_urls()),
    path("admin/", admin.site.urls),
]
