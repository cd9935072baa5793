"""Settings under which the broker keeps a running task's message, and so can deliver it again."""

from timetabling.site.settings import *  # noqa: F403
from timetabling.site.settings import LOGGING

CELERY_TASK_ACKS_LATE = True
LOGGING["loggers"]["celery"] = {"level": "INFO"}
