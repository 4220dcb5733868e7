"""What the tests of clients share."""

import time
import uuid

import httpx

from tests.support.problems import floats


def definition(**fields):
    """With a name of its own; by default, of floats a and b under `random`."""
    basis = {"name": uuid.uuid4().hex, "parameters": floats("ab"), "algorithm": "random", "seed": 1}
    return basis | fields


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never came to pass"
        time.sleep(0.02)


class Cable(httpx.HTTPTransport):
    """Real HTTP that can be unplugged, or lose the replies to requests that did arrive."""

    def __init__(self):
        super().__init__(verify=False)
        self.is_plugged = True
        self.after_reply = lambda request: None

    def handle_request(self, request):
        if not self.is_plugged:
            raise httpx.ConnectError("unplugged")
        response = super().handle_request(request)
        response.read()
        self.after_reply(request)
        return response
