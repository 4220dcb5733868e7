import json
import subprocess
import sys

from tests.support.api import Api
from tests.support.problems import bowl
from tests.support.server import Server

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance"
CHECKS += ",response_schema_conformance"


def test_every_example_in_the_document_works(server):
    api = Api(server.url)
    paths = api.http.get("/openapi.json").json()["paths"]
    examples = {}
    for path, methods in paths.items():
        content = methods.get("post", {}).get("requestBody", {}).get("content", {})
        named = content.get("application/json", {}).get("examples", {})
        examples[path] = [example["value"] for example in named.values()]
    (definition,) = examples.pop("/v1/sessions")
    session = api.create(**definition | {"name": "from-the-examples"})
    session.ask(8)
    assert sum(map(len, examples.values())) > 12
    for path, bodies in examples.items():
        for body in bodies:
            api.post(path.format(name=session.name, trial=1), body)


def test_schemathesis_finds_no_server_error_and_no_reply_off_its_schema(tmp_path):
    # Without a session and a trial that exist, nearly every call would end at a 404.
    (tmp_path / "schemathesis.toml").write_text(
        '[parameters]\n"path.name" = "fuzzed"\n"path.trial" = 1\n'
    )
    with Server(tmp_path / "fuzzed.db") as server:
        api = Api(server.url)
        api.create(name="fuzzed").drive(bowl, 6)
        document = api.http.get("/openapi.json").json()
        # Last, since it takes the session away.
        delete = "/v1/sessions/{name}/delete"
        document["paths"][delete] = document["paths"].pop(delete)
        (tmp_path / "openapi.json").write_text(json.dumps(document))
        command = [sys.executable, "-m", "schemathesis.cli", "run", "openapi.json"]
        command += [f"--url={server.url}", f"--checks={CHECKS}", "--phases=fuzzing", "--seed=1"]
        command += ["--max-examples=25", "--suppress-health-check=all", "--no-shrink"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert run.returncode == 0, run.stdout[-6000:] + run.stderr + server.output[-3000:]
