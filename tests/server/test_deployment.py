"""The compose topology, as processes: no Docker engine is needed."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from asktell_client import Client
from tests.support.api import checked
from tests.support.problems import bowl, floats
from tests.support.server import free_port

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
DOCKERFILE = [
    line.split(maxsplit=1)
    for line in (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    if line
]


def instruction(name):
    return [arguments for word, arguments in DOCKERFILE if word == name]


def test_the_compose_file_meets_its_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema=vendor.compose-spec"]
    subprocess.run([*check, ROOT / "docker-compose.yml"], check=True)


def test_there_is_no_default_password_no_root_and_no_port_but_the_proxys():
    services = COMPOSE["services"]
    passwords = [v for s in services.values() for k, v in s["environment"].items() if "PASSW" in k]
    assert len(passwords) == 3
    assert all(re.fullmatch(r"\$\{POSTGRES_PASSWORD:\?.+\}", each) for each in passwords)
    assert [name for name, service in services.items() if "ports" in service] == ["proxy"]
    assert int(instruction("USER")[-1]) > 0


@pytest.fixture
def image(tmp_path):
    """The Dockerfile's build stage, run in a folder. Gives the image's environment."""
    source, prefix = tmp_path / "source", tmp_path / "opt"
    source.mkdir()
    for *origins, destination in (
        each.split() for each in instruction("COPY") if "--from" not in each
    ):
        for origin in origins:
            copy = shutil.copytree if (ROOT / origin).is_dir() else shutil.copy
            copy(ROOT / origin, source / destination)
    outside = {name: v for name, v in os.environ.items() if name != "PYTHONPATH"}
    outside["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{outside['PATH']}"
    install = instruction("RUN")[0].replace("/opt/asktell", str(prefix))
    subprocess.run(install, shell=True, cwd=source, env=outside, check=True, capture_output=True)
    shutil.rmtree(source)
    variables = dict(each.split("=", 1) for each in shlex.split(instruction("ENV")[0]))
    path = variables["PATH"].replace("/opt/asktell", str(prefix)).replace("$PATH", outside["PATH"])
    return outside | variables | {"PATH": path}


def wait_until_healthy(process, environment):
    check = json.loads(instruction("HEALTHCHECK")[0].partition("CMD")[2])
    while subprocess.run(check, env=environment, capture_output=True, check=False).returncode:
        assert process.poll() is None
        time.sleep(0.3)


def test_two_replicas_start_together_behind_the_proxy_and_one_can_die(request, postgres, tmp_path):
    if not shutil.which("caddy"):
        pytest.skip("Caddy is not installed")
    replica = request.getfixturevalue("image") | COMPOSE["services"]["replica-1"]["environment"]
    replica |= {"ASKTELL_DATABASE": postgres.new_database(), "ASKTELL_HOST": "127.0.0.1"}
    *ports, front = (str(free_port()) for _ in range(3))
    environments = [replica | {"ASKTELL_PORT": port} for port in ports]
    proxy = {"HOME": str(tmp_path), "PATH": os.environ["PATH"], "ASKTELL_BIND": "127.0.0.1"}
    proxy |= {
        "ASKTELL_SITE": f":{front}",
        "ASKTELL_REPLICAS": " ".join(f"127.0.0.1:{p}" for p in ports),
    }

    with ExitStack() as stack:

        def start(command, environment):
            process = stack.enter_context(subprocess.Popen(command, env=environment, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        command = json.loads(instruction("CMD")[0])
        replicas = [start(command, environment) for environment in environments]
        caddy = start(["caddy", "run", "--config", ROOT / "deploy" / "Caddyfile"], proxy)
        for process, environment in zip(replicas, environments, strict=True):
            wait_until_healthy(process, environment)
        wait_until_healthy(caddy, replica | {"ASKTELL_PORT": front})

        url = f"http://127.0.0.1:{front}"
        assert httpx.get(f"{url}/v1/sessions", trust_env=False).status_code == 401
        token = subprocess.check_output(["asktell", "token", "create", "x"], env=replica, text=True)
        definition = {"parameters": floats("ab"), "budget": 12}
        session = Client(url, token.strip(), retry_seconds=60, outbox=tmp_path).create(definition)
        for trial in session:
            # Each replica in turn, so that the one in use is among them.
            if trial.id in (4, 8):
                replicas[trial.id // 8].kill()
            if trial.id == 6:
                replicas[0] = start(command, environments[0])
                wait_until_healthy(replicas[0], environments[0])
            session.tell(trial.id, bowl(trial.params))
        assert session.status()["counts"]["completed"] == 12
        replicas[0].kill()
        replicas[0].wait()
        reply = httpx.post(f"{url}/v1/sessions", trust_env=False)
        assert checked(reply, 503)["code"] == "replica_unavailable"
        assert reply.headers["retry-after"] == "1"
