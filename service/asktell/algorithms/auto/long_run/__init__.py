"""What `auto` runs when evaluations are many: cheap searches, restarted and taking turns."""

from asktell.algorithms.auto.long_run.machine import LongRun, LongRunState

__all__ = ["LongRun", "LongRunState"]
