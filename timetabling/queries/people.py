"""Who teaches what. A lesson's own teachers, where it has any, replace those of its classes."""

from timetabling.models import Lesson, Teacher


def teachers_of(lesson: Lesson) -> list[Teacher]:
    of_classes = Teacher.objects.filter(classes__lessons=lesson).distinct()
    return list(lesson.teachers.all()) or list(of_classes)
