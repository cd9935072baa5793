"""Bounds far past any real value, so that a slip of the finger is refused and not stored."""

LONGEST_NAME = 200
MOST_PEOPLE = 1_000_000
MOST_METRES = 100_000_000
STRONGEST_PREFERENCE = 100_000
LAST_YEAR_OF_STUDY = 99
MOST_WEEKLY_PERIODS = 60

# Ten times a university of 10,000 lessons is 100,000 rows and 6 MB.
LARGEST_FILE = 50_000_000
LARGEST_UNPACKED_FILE = 500_000_000
MOST_ROWS = 500_000
MOST_CELLS = 20_000_000

MOST_BOOKINGS = 2000
"""That one event can make at once: its rooms times its dates."""
LONGEST_NOTE = 2000
MOST_FILES = 30
"""In one import."""
LARGEST_PAGE = 500
"""Rows in one answer of the API."""
