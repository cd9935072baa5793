"""What a file leaves open, for a person to settle."""

from dataclasses import dataclass, field

from django.utils.translation import gettext as _

Answers = dict[str, str]
"""By question, whose key is also its command-line option."""


@dataclass(frozen=True)
class Question:
    key: str
    text: str
    choices: dict[str, str] = field(default_factory=dict)
    """None means free text, like `example`."""
    example: str = ""

    def __str__(self) -> str:
        options = [f"--{self.key} {value}  ({label})" for value, label in self.choices.items()]
        return "\n  ".join([self.text, *(options or [f"--{self.key} {self.example}"])])


class NeedsAnswers(Exception):
    def __init__(self, questions: list[Question]) -> None:
        super().__init__(questions)
        self.questions = list({question.key: question for question in questions}.values())

    def __str__(self) -> str:
        heading = _("The files leave something open, so none of them was used.")
        return "\n".join([heading, *map(str, self.questions)])
