from django.urls import path

from allocation.views import drafts, runs, timetabler

urlpatterns = [
    path("", runs.run_list, name="runs"),
    path("times/", timetabler.start, name="timetabler"),
    path(
        "<int:run>/proposals/<int:proposal>/", timetabler.AcceptProposal.as_view(), name="proposal"
    ),
    path("<int:pk>/", drafts.run_detail, name="run"),
    path("<int:pk>/progress/", runs.run_progress, name="run-progress"),
    path("<int:pk>/result.<table:ending>", drafts.run_result, name="run-result"),
    path("<int:pk>/report/", drafts.run_report, name="run-report"),
    path("<int:pk>/departments.<table:ending>", drafts.run_departments, name="run-departments"),
    path("<int:pk>/compare/", drafts.run_comparison, name="run-compare"),
    path("<int:pk>/lessons/<int:lesson_id>/", drafts.draft_lesson, name="run-lesson"),
    *(
        path(f"<int:pk>/{name}/", runs.act, {"name": name}, name=f"run-{name}")
        for name in runs.ACTIONS
    ),
]
