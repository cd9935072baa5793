from django.urls import path

from timetabling.views import board, events, home, lessons, rooms, search

urlpatterns = [
    path("", home.home, name="home"),
    path("attention/<slug:kind>/", home.concern, name="concern"),
    path("board/", board.board, name="board"),
    path("search/", search.search, name="search"),
    path("rooms/", rooms.room_list, name="rooms"),
    path("rooms/<int:pk>/", rooms.room_week, name="room"),
    path("classes/<int:pk>/", lessons.class_week, name="class"),
    path("lessons/<int:pk>/", lessons.lesson_detail, name="lesson"),
    path("events/<int:pk>/", events.event_detail, name="event"),
]
