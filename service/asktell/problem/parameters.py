"""Parameters as users define them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from asktell.problem import limits
from asktell.problem.errors import InvalidInputError, quoted
from asktell.problem.schema import Integer, Name, Number, Schema, Setting

_MOST_STEPS = 1e12
_SMALLEST_SPAN = 1e-150


class _Parameter(Schema):
    name: Name = Field(description="Any text, such as `Flow (µL/min)`.")
    unit: Name | None = Field(None, description="Shown beside the values.")


def _check_range(low: float, high: float, step: float | None, log: bool) -> None:
    if low > high:
        raise InvalidInputError(f"{low} is above high, {high}. Swap them.", field="low")
    if log and low < _SMALLEST_SPAN:
        raise InvalidInputError(f"must be above 0 on a log scale, not {low}.", field="low")
    if 0 < high - low < _SMALLEST_SPAN:
        raise InvalidInputError("is too close to low. Use a smaller unit.", field="high")
    if step is None or low == high:
        return
    if step > (high - low) * (1 + 1e-9):
        raise InvalidInputError(
            f"{step} is wider than the range {low} to {high}. Use a smaller step, "
            "or fix the parameter with low equal to high.",
            field="step",
        )
    if max(high - low, abs(low), abs(high)) / step > _MOST_STEPS:
        raise InvalidInputError(
            f"{step} is too fine for bounds this large. Use a float with no step.", field="step"
        )


class FloatParameter(_Parameter):
    type: Literal["float"]
    low: Number
    high: Number
    step: Annotated[Number, Field(gt=0)] | None = Field(
        None, description="Values are then low, low + step, and so on up to high."
    )
    log: bool = Field(False, description="Search on a logarithmic scale.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_range(self.low, self.high, self.step, self.log)
        return self


class IntParameter(_Parameter):
    type: Literal["int"]
    low: Integer
    high: Integer
    step: Annotated[Integer, Field(gt=0)] = 1
    log: bool = Field(False, description="Search on a logarithmic scale.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_range(self.low, self.high, self.step, self.log)
        return self


class ListedParameter(_Parameter):
    type: Literal["ordinal", "categorical"]
    values: list[Setting] = Field(
        min_length=1,
        max_length=limits.MAX_LISTED_VALUES,
        description="Of one kind. Ordinal numbers are ordered by size, ordinal texts as listed.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len({kind_of(value) for value in self.values}) > 1:
            raise InvalidInputError(
                "mixes kinds. Use all numbers, all texts, or true and false.", field="values"
            )
        seen = set()
        for value in self.values:
            if value in seen:
                raise InvalidInputError(
                    f"holds {quoted(value)} twice. List it once.", field="values"
                )
            seen.add(value)
        return self


Parameter = Annotated[FloatParameter | IntParameter | ListedParameter, Field(discriminator="type")]

Kind = Literal["boolean", "text", "number"]


def kind_of(value: object) -> Kind:
    if isinstance(value, bool):
        return "boolean"
    return "text" if isinstance(value, str) else "number"
