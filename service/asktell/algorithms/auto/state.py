"""What `auto` saves between asks. Its model needs nothing: it follows from the results."""

from dataclasses import dataclass, field

from asktell.algorithms.auto.long_run import LongRunState
from asktell.algorithms.auto.refinement import RefinementState
from asktell.algorithms.base import State
from asktell.problem.arrays import Array


@dataclass(kw_only=True)
class AutoState(State):
    opening: Array | None = None
    """(k, d) The opening's points that are still to be given. None before it is drawn."""
    modelled_in_a_row: int = 0
    """Points that were chosen since the last result."""
    probes: int = 0
    fine_probe_due: int = 0
    """The count of results before which there is no further one."""
    is_noisy: bool = False
    """As it was judged at the last ask, if there is one objective."""
    refinement: RefinementState = field(default_factory=RefinementState)
    long_run: LongRunState | None = None
