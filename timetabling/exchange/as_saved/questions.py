"""What a file leaves open, for a person to settle."""

import shlex
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

Answers = dict[str, str]
"""By question, whose key is also its command-line option."""
REUSED_NAMES, COMMAS, OTHER_BUILDING = "reused-names", "commas", "other-building"


def teacher_key(name: str) -> str:
    """Of the question about one teacher's name."""
    return f"teacher {shlex.quote(name)}"


def is_about_names(key: str) -> bool:
    """Such a question is about who or what is meant, and not about how to read the files."""
    return key in (REUSED_NAMES, COMMAS) or key.startswith("teacher ")


@dataclass(frozen=True)
class Question:
    key: str
    text: str
    choices: dict[str, str] = field(default_factory=dict)
    """None means free text, like `example`."""
    example: str = ""

    def __str__(self) -> str:
        options = [
            f"--{self.key} {shlex.quote(value)}  ({label})" for value, label in self.choices.items()
        ]
        return "\n  ".join([self.text, *(options or [f"--{self.key} {self.example}"])])


class NeedsAnswers(Exception):
    def __init__(self, questions: list[Question]) -> None:
        super().__init__(questions)
        self.questions = list({question.key: question for question in questions}.values())

    def __str__(self) -> str:
        heading = _("The files leave something open, so none of them was used.")
        return "\n".join([heading, *map(str, self.questions)])
