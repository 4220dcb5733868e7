"""A session on a simulated reaction, for a first look at an empty server."""

import math
import random

from asktell.problem.definition import Definition
from asktell.problem.schema import Params, validated
from asktell.sessions.ask import Ask, ask_trials
from asktell.sessions.create import create_session
from asktell.sessions.read import TrialQuery, list_trials
from asktell.sessions.service import Service, Target
from asktell.sessions.tell import Tell, tell_results
from asktell.sessions.views import SessionStatus

NAME = "Simulated reaction"

_DEFINITION = {
    "parameters": [
        {"name": "Temperature", "type": "float", "low": 60, "high": 140, "step": 1, "unit": "°C"},
        {"name": "Time", "type": "int", "low": 10, "high": 120, "step": 5, "unit": "min"},
        {"name": "Catalyst", "type": "float", "low": 0.5, "high": 5, "step": 0.1, "unit": "mol%"},
        {"name": "Solvent", "type": "categorical", "values": ["Toluene", "Dioxane", "DMF", "THF"]},
    ],
    "objectives": [{"name": "Yield", "goal": "maximize", "unit": "%"}],
    "budget": 30,
}
_SOLVENT_RATES = {"Toluene": 0.2, "Dioxane": 1.0, "DMF": 0.35, "THF": 0.1}
_NOISE = 0.8


def _simulated_yield(params: Params, trial_id: int) -> float:
    """A → product → tar, both of first order. Heat speeds up the second step more."""
    heat, catalyst = float(params["Temperature"]) - 100, float(params["Catalyst"])
    forming = 0.009 * _SOLVENT_RATES[str(params["Solvent"])] * catalyst * math.exp(heat / 25)
    decaying = 0.0006 * (1 + catalyst**2 / 4) * math.exp(heat / 11)
    minutes = float(params["Time"])
    left = math.exp(-decaying * minutes) - math.exp(-forming * minutes)
    noise = random.Random(trial_id).gauss(0, _NOISE)
    return round(min(max(100 * left * forming / (forming - decaying) + noise, 0), 100), 1)


def simulate_experiment(service: Service, target: Target) -> SessionStatus:
    """Measure the oldest pending trial, or a new one.

    Creating comes first, and refuses another session of this name: that one must get no made-up
    result.
    """
    create_session(service, target, validated(Definition, _DEFINITION))
    pending = list_trials(service, target, TrialQuery(status="pending", limit=1))["trials"]
    if pending:
        trial_id, params = pending[0]["id"], pending[0]["params"]
    else:
        asked, status = ask_trials(service, target, Ask(worker="simulator"))
        if not asked["trials"]:
            return status
        trial_id, params = asked["trials"][0]["id"], asked["trials"][0]["params"]
    result = Tell(trial=trial_id, value=_simulated_yield(params, trial_id))
    return tell_results(service, target, result)
