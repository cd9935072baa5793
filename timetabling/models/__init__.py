from timetabling.models.classes import ClassGroup, Cohort, Programme, Subject, Teacher
from timetabling.models.events import Event, Standby
from timetabling.models.history import Change, ChangeEntry, Submission
from timetabling.models.imports import Export, Import, ImportFile, SavedMapping
from timetabling.models.institution import Institution, SigningKey
from timetabling.models.lessons import AllowedRoom, Attendance, Lesson, PreferredRoom, RoomLoan
from timetabling.models.lookups import Among
from timetabling.models.names import KnownName
from timetabling.models.plans import DateChange, Displacement, EarlierStretch, Visit
from timetabling.models.requests import Notice, RoomRequest
from timetabling.models.reservations import Reservation
from timetabling.models.rooms import Building, Classroom, DepartmentRule, Feature, RoomShare
from timetabling.models.terms import Holiday, Period, SubstituteDay, Term

__all__ = [
    "AllowedRoom",
    "Among",
    "Attendance",
    "Building",
    "Change",
    "ChangeEntry",
    "ClassGroup",
    "Classroom",
    "Cohort",
    "DateChange",
    "DepartmentRule",
    "Displacement",
    "EarlierStretch",
    "Event",
    "Export",
    "Feature",
    "Holiday",
    "Import",
    "ImportFile",
    "Institution",
    "KnownName",
    "Lesson",
    "Notice",
    "Period",
    "PreferredRoom",
    "Programme",
    "Reservation",
    "RoomLoan",
    "RoomRequest",
    "RoomShare",
    "SavedMapping",
    "SigningKey",
    "Standby",
    "Subject",
    "Submission",
    "SubstituteDay",
    "Teacher",
    "Term",
    "Visit",
]
