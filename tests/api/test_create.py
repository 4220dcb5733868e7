from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.problems import ALGORITHMS, floats


def test_the_same_definition_resumes_and_another_conflicts(api):
    session = api.create(budget=5)
    session.tell(session.ask()[0]["id"], 1.5)
    without_seed = {name: v for name, v in session.definition.items() if name != "seed"}
    for definition in (session.definition, without_seed, without_seed | {"allow_repeats": False}):
        assert api.post("/v1/sessions", definition)["counts"]["completed"] == 1
    refusal = api.post("/v1/sessions", session.definition | {"parameters": floats("ab", 0, 2)}, 409)
    assert refusal["code"] == "definition_conflict"
    assert "parameters[0].high is 1.0 there and 2.0 here" in refusal["detail"]


def test_creates_that_race_make_one_session(api):
    definition = {"name": "raced", "parameters": floats("a"), "algorithm": "random"}
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda _: api.http.post("/v1/sessions", json=definition), range(8)))
    assert sorted(reply.status_code for reply in replies) == [200] * 7 + [201]
    assert len({reply.json()["seed"] for reply in replies}) == 1


def test_defaults_are_filled_in_and_reported(api):
    status = api.post("/v1/sessions", {"parameters": floats("a")}, 201)
    definition = api.get(f"/v1/sessions/{status['name']}")["definition"]
    assert (status["state"], status["algorithm"]) == ("running", "auto")
    assert status["counts"] == dict.fromkeys(
        ["completed", "pending", "failed", "cancelled", "expired"], 0
    )
    assert definition["seed"] == status["seed"]
    assert definition["objectives"] == [{"name": "value", "goal": "minimize"}]
    assert api.post("/v1/sessions", definition) == status


@pytest.mark.parametrize("name", ["Plate 7 (µL)", "a?b#c%41", "'; DROP TABLE trials; --", "<b>\\"])
def test_any_text_serves_as_a_name(api, name):
    session = api.create(name=name, parameters=floats([name]))
    assert list(session.ask(worker=name)[0]["params"]) == [name]
    assert session.tell(1, 2.0, note=name)["name"] == name
    assert session.trials()[0]["note"] == name


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"budgte": 4}, "unknown_field", "Did you mean 'budget'?"),
        ({"constraints": ["a >= 2"]}, "infeasible_constraints", "Loosen"),
        ({"constraints": ["a <= 9**9**9"]}, "invalid_constraint", "constraints[0]"),
        (
            {"algorithm": "vns", "objectives": [{"name": "x"}, {"name": "y"}]},
            "unsupported_problem",
            "Use auto",
        ),
        ({"algorithm": "vns", "options": {"shceme": "basic"}}, "unknown_field", "options: unknown"),
        ({"parameters": floats(["\ud800"])}, "invalid_input", "parameters[0].name"),
    ],
)
def test_a_refusal_names_the_cause_and_creates_nothing(api, fields, code, words):
    refusal = api.post("/v1/sessions", {"name": "bad", "parameters": floats("a"), **fields}, 422)
    assert refusal["code"] == code
    assert words in refusal["detail"]
    assert api.get("/v1/sessions/bad", 404)["code"] == "session_not_found"


def test_sessions_are_listed_in_pages(api):
    names = [api.create(name=f"zz{index}").name for index in range(3)]
    first = api.get("/v1/sessions", after="zz", limit=2)
    second = api.get("/v1/sessions", after=first["next_after"], limit=2)
    assert [each["name"] for each in first["sessions"] + second["sessions"]] == names
    assert "next_after" not in second


def test_algorithms_are_listed_with_their_options(api):
    listed = {each["name"]: each for each in api.get("/v1/algorithms")["algorithms"]}
    assert list(listed) == ALGORITHMS
    assert listed["vns"]["options"]["properties"]
    assert not listed["vns"]["takes"]["categorical_parameters"]


def test_wrong_routes_and_methods_are_problems_too(api):
    assert api.get("/v1/session", 404)["code"] == "route_not_found"
    assert api.get("/v1/sessions/any/ask", 405)["code"] == "method_not_allowed"
    assert api.get("/v1/sessions/%00", 422)["field"] == "name"
