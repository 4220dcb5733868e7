"""A trial: one point, with its result."""

from dataclasses import dataclass, field
from typing import Literal

from asktell.problem.schema import Params

Status = Literal["pending", "completed", "failed", "cancelled", "expired", "excluded"]
Flag = Literal[
    "outside_bounds", "breaks_parameter_constraint", "breaks_measured_constraint", "missing_outcome"
]

MEASURED: tuple[Status, ...] = ("completed", "failed")
"""The statuses that cost budget and that algorithms learn from."""
TAKEN: tuple[Status, ...] = (*MEASURED, "pending")
"""The statuses whose point is not proposed again."""


@dataclass(slots=True, kw_only=True)
class Trial:
    id: int
    status: Status = "pending"
    params: Params
    """The settings: as asked for, until others are told."""
    values: dict[str, float] = field(default_factory=dict)
    std: dict[str, float] = field(default_factory=dict)
    asked_params: Params | None = None
    """What was asked for, if the instrument reached other settings."""
    flags: tuple[Flag, ...] = ()
    """Why it can never be best."""
    note: str | None = None
    sequence: int = 0
    """Its place in the order in which trials were closed; 0 while pending."""

    @property
    def eligible(self) -> bool:
        """Whether it may count as best."""
        return self.status == "completed" and not self.flags

    @property
    def asked(self) -> Params:
        return self.asked_params or self.params

    def copy(self) -> "Trial":
        return Trial(
            id=self.id,
            status=self.status,
            params=self.params.copy(),
            values=self.values.copy(),
            std=self.std.copy(),
            asked_params=self.asked_params and self.asked_params.copy(),
            flags=self.flags,
            note=self.note,
            sequence=self.sequence,
        )
