"""What an instrument does."""

from typing import cast

from asktell.api import metrics
from asktell.api.endpoint import SESSION, Call, Routes
from asktell.api.points import with_straight_params
from asktell.sessions.ask import Ask, Asked
from asktell.sessions.leases import Heartbeat, Leases, renew_leases
from asktell.sessions.tell import Tell, Told, tell_results
from asktell.sessions.views import SessionStatus

routes = Routes()


async def _ask(call: Call, wanted: Ask) -> tuple[Asked, SessionStatus]:
    asked, status = await call.runner.ask(call.target, wanted)
    metrics.TRIALS_ASKED.inc(len(asked["trials"]))
    if "fault" in status:
        metrics.FAULTS.inc()
    return asked, status


@routes.post(
    f"{SESSION}/ask",
    needs="measure",
    examples={"one trial": {}, "a batch": {"count": 4, "worker": "hplc-1", "request_id": "a1"}},
)
async def ask(call: Call, body: Ask) -> Asked:
    """Ask for settings to measure.

    With no trial to give, `state` is `waiting`, with `retry_after`, or `finished`, with `reason`.
    """
    return (await _ask(call, body))[0]


@routes.post(
    f"{SESSION}/tell",
    needs="measure",
    examples={
        "a result": {"trial": 1, "value": 73.2},
        "several quantities": {"trial": 2, "values": {"yield": 73.2, "impurity": 0.4}},
        "other settings were reached": {"trial": 3, "params": {"temp": 104.9}, "value": 73.2},
        "a failure": {"trial": 4, "status": "failed"},
        "with the next ask": {"trial": 5, "value": 73.2, "ask": {"worker": "hplc-1"}},
        "several results": {"results": [{"trial": 6, "value": 70}, {"trial": 7, "value": 68}]},
    },
)
async def tell(call: Call, body: Tell) -> Told:
    """Tell results.

    The reply comes once they are durable. The same result again changes nothing.
    """
    body = await with_straight_params(call, body)
    told = await call.runner.store(tell_results, call.target, body)
    metrics.RESULTS_TOLD.inc(len(told["told"]))
    next_ask = body.next_ask(told["told"])
    if next_ask is None:
        return cast(Told, told)
    asked, status = await _ask(call, next_ask)
    return {**status, "told": told["told"], "next": asked}


@routes.post(f"{SESSION}/heartbeat", needs="measure", examples={"one trial": {"trial": 1}})
async def heartbeat(call: Call, body: Heartbeat) -> Leases:
    """Extend the leases of trials that are still being measured."""
    return await call.runner.store(renew_leases, call.target, body)
