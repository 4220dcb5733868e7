"""The errors that asktell raises on purpose.

AsktellError
├── InvalidInputError   the input is wrong in itself
├── ConflictError       the input contradicts what is stored
└── NotFoundError       the input names something that does not exist
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_LONGEST_QUOTE = 80
_MOST_NAMES_LISTED = 20


class AsktellError(Exception):
    """`code` is stable, `detail` names the cause and the remedy, `field` is a path in the input."""

    code = "error"

    def __init__(self, detail: str, *, field: str | None = None, code: str | None = None) -> None:
        self.cause = detail
        self.field = field
        self.code = code or self.code
        super().__init__(self.detail)

    @property
    def detail(self) -> str:
        return f"{self.field}: {self.cause}" if self.field else self.cause

    def __str__(self) -> str:
        return self.detail

    def within(self, parent: str) -> None:
        """Place the field inside a larger input."""
        joint = "." if self.field and not self.field.startswith("[") else ""
        self.field = f"{parent}{joint}{self.field or ''}"


class InvalidInputError(AsktellError, ValueError):
    code = "invalid_input"


class ConflictError(AsktellError):
    code = "conflict"


class NotFoundError(AsktellError, LookupError):
    code = "not_found"


@contextmanager
def inside(field: str) -> Iterator[None]:
    """Errors raised here concern a part of this field."""
    try:
        yield
    except AsktellError as error:
        error.within(field)
        raise


def quoted(value: object) -> str:
    """A user's value, fit for a message: short, and with nothing unprintable."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the list."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name[:200].casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {quoted(by_folded[nearest[0]])}?"
    if not by_folded:
        return "Leave it out."
    listed = ", ".join(quoted(known) for known in list(by_folded.values())[:_MOST_NAMES_LISTED])
    return f"Use one of {listed}{', …' if len(by_folded) > _MOST_NAMES_LISTED else ''}."
