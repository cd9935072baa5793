from django.urls import URLPattern, path

from timetabling.models import ClassGroup, Classroom, Event, Lesson
from timetabling.views import (
    board,
    downloads,
    events,
    feeds,
    finding,
    history,
    home,
    imports,
    inbox,
    lessons,
    lists,
    people,
    search,
    signs,
    terms,
    timetables,
    utilisation,
)
from timetabling.views.jobs import availability as availability_jobs
from timetabling.views.jobs import editing as edit_jobs
from timetabling.views.jobs import events as event_jobs
from timetabling.views.jobs import lessons as lesson_jobs


def _timetable(route: str, kind: str) -> list[URLPattern]:
    return [
        path(route, timetables.week, {"kind": kind}, name=kind),
        path(f"{route}calendar.ics", feeds.feed, {"kind": kind}, name=f"{kind}-feed"),
        path(
            f"{route}timetable.<table:ending>",
            downloads.meetings,
            {"kind": kind},
            name=f"{kind}-table",
        ),
    ]


_JOBS = {
    "classes/new/": ("class-add", edit_jobs.AddClass),
    "classes/<int:pk>/edit/": ("class-edit", edit_jobs.EditClass),
    "classes/<int:pk>/periods/": ("class-wishes", availability_jobs.EditWishes),
    "teachers/<int:pk>/availability/": ("teacher-availability", availability_jobs.EditAvailability),
    "classes/<int:pk>/delete/": ("class-delete", edit_jobs.DeleteClass),
    "classes/<int:pk>/new-lesson/": ("lesson-add", edit_jobs.AddLesson),
    "lessons/<int:pk>/edit/": ("lesson-edit", edit_jobs.EditLesson),
    "lessons/<int:pk>/move/": ("lesson-move", lesson_jobs.MoveLesson),
    "lessons/<int:pk>/swap/": ("lesson-swap", lesson_jobs.SwapRooms),
    "lessons/<int:pk>/cancel/": ("lesson-cancel", lesson_jobs.CancelDates),
    "lessons/<int:pk>/restore/": ("lesson-restore", lesson_jobs.RestoreDates),
    "lessons/<int:pk>/make-up/": ("lesson-make-up", lesson_jobs.AddMakeUp),
    "lessons/<int:pk>/join/": ("lesson-join", lesson_jobs.JoinLessons),
    "lessons/<int:pk>/split/": ("lesson-split", lesson_jobs.SplitLesson),
    "lessons/<int:pk>/pin/": ("lesson-pin", lesson_jobs.PinLesson),
    "lessons/<int:pk>/unpin/": ("lesson-unpin", lesson_jobs.UnpinLesson),
    "lessons/<int:pk>/withdraw/": ("lesson-withdraw", lesson_jobs.WithdrawLesson),
    "rooms/<int:pk>/edit/": ("room-edit", edit_jobs.EditRoom),
    "events/new/": ("event-add", event_jobs.BookEvent),
    "events/<int:pk>/edit/": ("event-edit", event_jobs.EditEvent),
    "events/<int:pk>/extend/": ("event-extend", event_jobs.ExtendEvent),
    "events/<int:pk>/cancel/": ("event-cancel", event_jobs.CancelEvent),
    "events/<int:pk>/put-back/": ("event-put-back", event_jobs.PutBack),
    "bookings/<int:pk>/move/": ("booking-move", event_jobs.MoveBooking),
    "bookings/<int:pk>/cancel/": ("booking-cancel", event_jobs.CancelBooking),
    "history/<int:pk>/undo/": ("change-undo", edit_jobs.UndoChange),
}

urlpatterns = [
    path("", home.home, name="home"),
    path("clashes/", home.all_clashes, name="clashes"),
    path("attention/<slug:kind>/", home.concern, name="concern"),
    path("board/", board.board, name="board"),
    path("search/", search.search, name="search"),
    path("find/", finding.find_for_event, name="find"),
    path("inbox/", inbox.inbox, name="inbox"),
    path("requests/<int:pk>/", inbox.request_detail, name="request"),
    path("rooms/", lists.room_list, name="rooms"),
    path("rooms/sheets/", signs.door_sheets, name="door-sheets"),
    path("buildings/<int:pk>/lobby/", signs.lobby, name="lobby"),
    path("classes/", lists.class_list, name="classes"),
    path("lessons/<int:pk>/", lessons.lesson_detail, name="lesson"),
    path("lessons/<int:pk>/find/", finding.find_for_lesson, name="lesson-find"),
    path("events/", lists.event_list, name="events"),
    path("events/<int:pk>/", events.event_detail, name="event"),
    *_timetable("rooms/<int:pk>/", "room"),
    *_timetable("classes/<int:pk>/", "class"),
    *_timetable("teachers/<int:pk>/", "teacher"),
    *_timetable("programmes/<int:pk>/", "programme"),
    *_timetable("timetable/", "personal"),
    path("account/invite/", people.invite, name="invite"),
    path("account/forgot-password/", people.forgot_password, name="forgot-password"),
    path("data/", imports.data_home, name="data"),
    path("data/imports/<int:pk>/", imports.import_detail, name="import"),
    path("data/imports/<int:pk>/progress/", imports.import_progress, name="import-progress"),
    path("data/imports/<int:pk>/notes.<table:ending>", imports.import_notes, name="import-notes"),
    path("data/templates/<slug:name>.<table:ending>", downloads.template, name="template"),
    path(
        "data/terms/<int:pk>/timetable.<table:ending>", downloads.term_timetable, name="term-table"
    ),
    path("data/terms/<int:pk>/everything.xlsx", downloads.full_export, name="term-export"),
    path("data/terms/<int:pk>/next/", terms.next_term, name="term-next"),
    path("data/terms/<int:pk>/holidays/", terms.public_holidays, name="term-holidays"),
    path("data/terms/<int:pk>/use/", utilisation.report, name="utilisation"),
    path(
        "data/terms/<int:pk>/use/<slug:name>.<table:ending>",
        utilisation.table,
        name="utilisation-table",
    ),
    path("history/", history.history, name="history"),
    path("history/<int:pk>/", history.change_detail, name="change"),
    path("rooms/<int:pk>/history/", history.history, {"model": Classroom}, name="room-history"),
    path("classes/<int:pk>/history/", history.history, {"model": ClassGroup}, name="class-history"),
    path("lessons/<int:pk>/history/", history.history, {"model": Lesson}, name="lesson-history"),
    path("events/<int:pk>/history/", history.history, {"model": Event}, name="event-history"),
    *(path(route, job.as_view(), name=name) for route, (name, job) in _JOBS.items()),
]
