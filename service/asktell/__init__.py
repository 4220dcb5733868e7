"""Ask-tell optimization. The names below are the public Python interface; the rest is internal."""

from asktell.engine.engine import Recommended
from asktell.optimizer import Optimizer
from asktell.problem.errors import AsktellError, ConflictError, InvalidInputError, NotFoundError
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
