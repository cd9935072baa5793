from django.urls import path

from allocation.views import drafts, runs

urlpatterns = [
    path("", runs.run_list, name="runs"),
    path("<int:pk>/", drafts.run_detail, name="run"),
    path("<int:pk>/progress/", runs.run_progress, name="run-progress"),
    path("<int:pk>/result.csv", drafts.run_result, name="run-result"),
    path("<int:pk>/report/", drafts.run_report, name="run-report"),
    path("<int:pk>/compare/", drafts.run_comparison, name="run-compare"),
    path("<int:pk>/lessons/<int:lesson_id>/", drafts.draft_lesson, name="run-lesson"),
    *(
        path(f"<int:pk>/{name}/", runs.act, {"name": name}, name=f"run-{name}")
        for name in runs.ACTIONS
    ),
]
