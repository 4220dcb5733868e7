"""Runs the blocking calls of `asktell.sessions` away from the event loop."""

from collections.abc import Callable
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar
from weakref import WeakValueDictionary

import anyio

from asktell.sessions.service import Service, Target

P = ParamSpec("P")
T = TypeVar("T")

_THREADS = 12


class Runner:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._storing = anyio.CapacityLimiter(_THREADS)
        self._computing = anyio.CapacityLimiter(_THREADS)
        self._turns: WeakValueDictionary[tuple[str, str], anyio.Lock] = WeakValueDictionary()

    async def run(
        self, call: Callable[Concatenate[Service, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """For a call that only reads or stores."""
        work = partial(call, self._service, *args, **kwargs)
        return await anyio.to_thread.run_sync(work, limiter=self._storing)

    async def compute(
        self,
        call: Callable[Concatenate[Service, Target, P], T],
        target: Target,
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> T:
        """For a call that runs an algorithm or a model, and so may be slow.

        Those of one session wait in line here, where waiting takes no thread from a tell.
        """
        work = partial(call, self._service, target, *args, **kwargs)
        async with self._turns.setdefault((target.team, target.name), anyio.Lock()):
            return await anyio.to_thread.run_sync(work, limiter=self._computing)
