from timetabling.admin import bookings, classes, lessons, people, rooms, terms

__all__ = ["bookings", "classes", "lessons", "people", "rooms", "terms"]
