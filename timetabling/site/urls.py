from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("timetabling.urls")),
    path("runs/", include("allocation.urls")),
    path("account/", include("accounts.urls")),
    path("admin/", admin.site.urls),
]
