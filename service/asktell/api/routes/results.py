"""What has been learned."""

from asktell.api.endpoint import SESSION, Call, Routes
from asktell.api.points import with_straight_params
from asktell.sessions import model
from asktell.sessions.findings import Optima, list_optima

routes = Routes()


@routes.get(f"{SESSION}/optima", needs="read")
async def optima(call: Call) -> Optima:
    """List the distinct optima found, best first.

    With several objectives, the Pareto set. Until the method has found one, the best trial.
    """
    return await call.runner.compute(list_optima, call.target)


_POINT = {"temp": 105, "catalyst": 0.01, "cycles": 3, "conc": 0.1, "base": "KOAc"}


@routes.post(f"{SESSION}/predict", needs="read", examples={"one point": {"points": [_POINT]}})
async def predict(call: Call, body: model.Points) -> model.Predictions:
    """Predict the results at given points, with their uncertainty."""
    body = await with_straight_params(call, body)
    return await call.runner.compute(model.predict_points, call.target, body)


@routes.get(f"{SESSION}/importance", needs="read")
async def importance(call: Call) -> model.Importance:
    """Estimate how much each parameter matters."""
    return await call.runner.compute(model.measure_importance, call.target)
