"""The dashboard's own routes, on each database."""

import random

import pytest

from asktell.web.demonstration import NAME

ODD_NAME = 'size "µm" \\ $.[0]'
LEVELS = ["low", "medium", "high"]


def ui(session, route=""):
    return session.path.replace("/v1/", "/ui/") + route


def tell_all(session, count, function):
    results = [{"trial": t["id"], "value": function(t["params"])} for t in session.ask(count)]
    session.post("tell", {"results": results})


def test_the_table_sorts_by_any_column(api):
    session = api.create(
        parameters=[
            {"name": ODD_NAME, "type": "float", "low": -50, "high": 200},
            {"name": "id", "type": "ordinal", "values": LEVELS},
            {"name": "base", "type": "categorical", "values": ["b", "a", "c"]},
            {"name": "stir", "type": "categorical", "values": [True, False]},
        ]
    )
    tell_all(session, 12, lambda params: -params[ODD_NAME] if params["stir"] else None)
    session.ask(2)
    trials = session.trials()

    def ids(**query):
        return [trial["id"] for trial in api.get(ui(session, "/table"), **query)["trials"]]

    for name, rank in [(ODD_NAME, float), ("id", LEVELS.index), ("base", str), ("stir", bool)]:
        for descending in (False, True):
            ordered = sorted(trials, key=lambda t: rank(t["params"][name]), reverse=descending)
            assert ids(sort=name, descending=descending) == [trial["id"] for trial in ordered]
    told = sorted((t["values"]["value"], t["id"]) for t in trials if "values" in t)
    untold = [trial["id"] for trial in trials if "values" not in trial]
    assert ids(sort="value", descending=True) == [each for _, each in reversed(told)] + untold
    assert ids(descending=True, offset=3, limit=2) == [11, 10]
    assert api.get(ui(session, "/table?status=pending")) == {"trials": trials[12:], "total": 2}
    assert "Did you mean 'base'" in api.get(ui(session, "/table"), 422, sort="bse")["detail"]


def test_a_sample_is_bounded_and_its_best_so_far_counts_every_trial(api):
    session, rng = api.create(), random.Random(1)
    assert api.get(ui(session, "/sample")) == {"trials": [], "thinned": False}
    tell_all(session, 40, lambda _: rng.random())
    whole = api.get(ui(session, "/sample"))
    assert [trial["id"] for trial in whole["trials"]] == list(range(1, 41))
    assert not whole["thinned"]

    tell_all(session, 1200, lambda _: rng.random())
    values = [trial["values"]["value"] for trial in session.trials()]
    sample = api.get(ui(session, "/sample"))
    assert sample["thinned"]
    assert len(sample["trials"]) <= 501
    assert {1, 1240, values.index(min(values)) + 1} <= {trial["id"] for trial in sample["trials"]}
    assert all(each["best_so_far"] == min(values[: each["id"]]) for each in sample["trials"])


def test_the_version_changes_with_the_results_alone(service):
    session = service.create()
    versions = []
    for route, body in [
        ("ask", {}),
        ("ask", {}),
        ("tell", {"trial": 1, "value": 1}),
        ("trials/1/correct", {"value": 2}),
    ]:
        session.post(route, body)
        versions.append(service.get(ui(session))["results_version"])
    assert versions[0] == versions[1] != versions[2] != versions[3]


def test_sections_agree_with_predict_and_mark_what_constraints_forbid(service):
    session = service.create(
        parameters=[
            {"name": "a", "type": "float", "low": 0.01, "high": 10, "log": True},
            {"name": "n", "type": "int", "low": 1, "high": 4},
        ],
        constraints=["a * n <= 12"],
    )
    path, cuts = ui(session, "/sections"), {"quantity": "value", "along": [["a", "n"]]}
    assert service.post(path, cuts, 409)["code"] == "not_enough_data"
    tell_all(session, 10, lambda params: params["a"] - params["n"])
    reply = service.post(path, cuts)
    [section] = reply["sections"]
    points = [{"a": a, "n": n} for a in section["settings"][0] for n in section["settings"][1]]
    predicted = session.post("predict", {"points": points})["predictions"]
    assert reply["through"] == session.get("status")["best"]["params"]
    assert section["settings"][1] == [1, 2, 3, 4]
    assert section["mean"] == pytest.approx(
        [each["values"]["value"] for each in predicted], abs=1e-6
    )
    assert section["allowed"] == [point["a"] * point["n"] <= 12 for point in points]
    for along in (["a", "a"], ["b"], []):
        service.post(path, cuts | {"along": [along]}, 422)


def test_the_demonstration_puts_no_result_into_a_real_session(service):
    real = service.create(name=NAME)
    real.ask()
    service.post("/ui/demonstration", status=409)
    assert real.trials()[0]["status"] == "pending"
    real.post("delete")


def test_files_are_cached_and_only_the_pages_own_are_served(service):
    script = service.http.get("/ui/static/main.js")
    assert script.headers["content-type"].startswith("text/javascript")
    again = service.http.get(
        "/ui/static/main.js", headers={"If-None-Match": script.headers["etag"]}
    )
    assert again.status_code == 304
    plain = service.http.get("/ui/static/main.js", headers={"Accept-Encoding": "identity"})
    assert plain.content == script.content
    assert service.get("/ui/static/..%2Fassets.py", 404)["code"] == "route_not_found"
