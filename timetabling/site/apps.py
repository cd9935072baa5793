from django.contrib.admin import apps


class AdminConfig(apps.AdminConfig):
    default_site = "timetabling.site.admin_site.CentralAdminSite"
