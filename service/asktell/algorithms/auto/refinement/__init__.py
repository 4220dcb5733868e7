"""The second stage, for results that have shown themselves exact: steps in a trust region."""

from asktell.algorithms.auto.refinement.schedule import (
    Refinement,
    RefinementState,
    can_refine,
    is_refinable,
)
from asktell.algorithms.auto.refinement.step import LocalStep

__all__ = ["LocalStep", "Refinement", "RefinementState", "can_refine", "is_refinable"]
