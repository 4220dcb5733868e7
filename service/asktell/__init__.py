"""Ask-tell optimization. The names below are the public Python interface; the rest is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

from asktell.problem.errors import AsktellError, ConflictError, InvalidInputError, NotFoundError

if TYPE_CHECKING:
    from asktell.engine.engine import Recommended
    from asktell.optimizer import Optimizer
    from asktell.problem.trial import Trial

__all__ = [
    "AsktellError",
    "ConflictError",
    "InvalidInputError",
    "NotFoundError",
    "Optimizer",
    "Recommended",
    "Trial",
]


def __getattr__(name: str) -> object:
    # NumPy and SciPy take a second to load, which `asktell tell` in a shell loop should not pay.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("asktell.optimizer"), name)
