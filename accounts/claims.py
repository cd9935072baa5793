"""What an OpenID Connect provider says of a person, in its ID token and its user information."""

import string
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

_SMALL_LETTERS = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_LONGEST_ADDRESS = 254


def folded(address: str) -> str:
    """In ASCII alone: by Unicode's rules, a dotless i would pass for an ordinary one."""
    return address.strip().translate(_SMALL_LETTERS)


def _text(source: dict[str, Any], claim: str) -> str:
    return value if isinstance(value := source.get(claim), str) else ""


@dataclass(frozen=True)
class Claims:
    sources: list[dict[str, Any]]

    @classmethod
    def of(cls, answers: dict[str, Any]) -> "Claims":
        """From what allauth keeps with a link. Before 65.11 that was one source, unnamed."""
        return cls(
            [answers[key] for key in ("userinfo", "id_token") if key in answers] or [answers]
        )

    def text(self, claim: str) -> str:
        return next(filter(None, (_text(source, claim) for source in self.sources)), "")

    @property
    def are_of_one_person(self) -> bool:
        return len({str(source.get("sub")) for source in self.sources}) == 1

    @property
    def address(self) -> str:
        """Empty unless it is well formed."""
        try:
            validate_email(address := folded(self.text("email")))
        except ValidationError:
            return ""
        return address if len(address) <= _LONGEST_ADDRESS else ""

    @property
    def is_verified(self) -> bool | None:
        """None if the provider does not say. One denial is enough, and a yes must name it."""
        verdicts = {
            (folded(_text(source, "email")), str(verdict).lower() in ("true", "1"))
            for source in self.sources
            if (verdict := source.get("email_verified")) is not None
        }
        if verdicts & {(self.address, False), ("", False)}:
            return False
        return (self.address, True) in verdicts or None

    def deny(self, address: str) -> bool:
        """Whether they give this address, and say that it is not verified."""
        return bool(address) and self.address == folded(address) and self.is_verified is False
