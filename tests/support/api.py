"""Plain HTTP calls that check, on every reply, what the contract says of all replies."""

import json
import uuid
from urllib.parse import quote

import httpx
import pytest

from tests.support.problems import floats


def _has_null(value):
    children = value.values() if isinstance(value, dict) else value
    return value is None or (isinstance(value, dict | list) and any(map(_has_null, children)))


def checked(response, status=200):
    """The reply's JSON."""
    assert response.status_code == status, response.text
    kind = "application/json" if status < 400 else "application/problem+json"
    assert response.headers["content-type"] == f"{kind}; charset=utf-8"
    body = json.loads(response.text, parse_constant=pytest.fail)
    assert not _has_null(body)
    return body


class Api:
    def __init__(self, url, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.http = httpx.Client(
            base_url=url, headers=headers, timeout=60, trust_env=False, verify=False
        )

    def get(self, path, status=200, **query):
        return checked(self.http.get(path, params=query or None), status)

    def post(self, path, body=None, status=200):
        return checked(self.http.post(path, content=json.dumps(body or {})), status)

    def create(self, **fields):
        """A session with a name of its own; by default, of floats a and b under `random`."""
        definition = {"name": uuid.uuid4().hex, "parameters": floats("ab"), "algorithm": "random"}
        definition |= {"seed": 1} | fields
        self.post("/v1/sessions", definition, 201)
        return SessionApi(self, definition)


class SessionApi:
    def __init__(self, api, definition):
        self.api = api
        self.definition = definition
        self.name = definition["name"]
        self.path = f"/v1/sessions/{quote(self.name, safe='')}"

    def get(self, route, status=200, **query):
        return self.api.get(f"{self.path}/{route}", status, **query)

    def post(self, route, body=None, status=200):
        return self.api.post(f"{self.path}/{route}", body, status)

    def ask(self, count=1, **fields):
        return self.post("ask", {"count": count, **fields})["trials"]

    def tell(self, trial, value, **fields):
        return self.post("tell", {"trial": trial, "value": value, **fields})

    def trials(self):
        return self.get("trials", limit=10_000)["trials"]

    def drive(self, function, evaluations):
        """Ask and tell one trial at a time. Returns the points."""
        points = []
        while len(points) < evaluations and (trials := self.ask()):
            self.tell(trials[0]["id"], function(trials[0]["params"]))
            points.append(trials[0]["params"])
        return points
