from django.urls import path

from allocation import views

urlpatterns = [
    path("", views.run_list, name="runs"),
    path("<int:pk>/", views.run_detail, name="run"),
    path("<int:pk>/progress/", views.run_progress, name="run-progress"),
    path("<int:pk>/result.csv", views.run_result, name="run-result"),
    path("<int:pk>/publish/", views.publish_run, name="run-publish"),
    path("<int:pk>/cancel/", views.cancel_run, name="run-cancel"),
    path("<int:pk>/discard/", views.discard_run, name="run-discard"),
]
