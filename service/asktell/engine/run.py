"""One run of an algorithm, from a start to a restart, and its saved form."""

import json
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from pydantic import ConfigDict, TypeAdapter

from asktell.algorithms.base import AnyAlgorithm, State, Ticket
from asktell.problem.schema import Params

FORMAT = 1


@dataclass
class Awaited:
    """A point whose result the algorithm is waiting for."""

    tickets: list[Ticket]
    times_dropped: int = 0
    """How often a trial of it was cancelled or expired."""


@dataclass
class Bookkeeping:
    sequence: int = 0
    """The last closed trial that was ingested."""
    awaited: dict[int, Awaited] = field(default_factory=dict)
    """By the point's key."""
    to_reissue: list[Params] = field(default_factory=list)


@dataclass
class Run:
    rng: np.random.Generator
    state: State | None = None
    """None until the algorithm has started."""
    books: Bookkeeping = field(default_factory=Bookkeeping)


class UnreadableStateError(Exception):
    """The state is from another version of the algorithm, or damaged."""


def dump_run(run: Run, algorithm: AnyAlgorithm) -> str:
    generator = run.rng.bit_generator.state
    header = {
        "format": FORMAT,
        "algorithm": algorithm.name,
        "version": algorithm.state_version,
        # As text, since few JSON readers keep 128-bit integers.
        "rng": {**generator, "state": {name: hex(n) for name, n in generator["state"].items()}},
    }
    books = _adapter(Bookkeeping).dump_json(run.books).decode()
    state = "null"
    if run.state is not None:
        state = _state_adapter(algorithm).dump_json(run.state, warnings="error").decode()
    return f'{json.dumps(header)[:-1]}, "books": {books}, "state": {state}}}'


def load_run(text: str, algorithm: AnyAlgorithm) -> Run:
    try:
        saved = json.loads(text)
        stamp = saved["format"], saved["algorithm"], saved["version"]
        if stamp != (FORMAT, algorithm.name, algorithm.state_version):
            raise UnreadableStateError(f"the saved state is of {stamp[1]}, version {stamp[2]}")
        rng = np.random.Generator(np.random.PCG64(0))
        numbers = {name: int(digits, 16) for name, digits in saved["rng"]["state"].items()}
        rng.bit_generator.state = {**saved["rng"], "state": numbers}
        state = saved["state"] and _state_adapter(algorithm).validate_python(saved["state"])
        return Run(rng, state, _adapter(Bookkeeping).validate_python(saved["books"]))
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        raise UnreadableStateError("the saved state is damaged") from error


def _state_adapter(algorithm: AnyAlgorithm) -> TypeAdapter[Any]:
    kind: type = algorithm.state_type
    return _adapter(kind)


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    # A config can be given only for a type that has none of its own, hence the union.
    return TypeAdapter(kind | None, config=ConfigDict(ser_json_inf_nan="strings"))
