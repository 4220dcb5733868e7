"""Runs the examples in a page of the manual.

A page's fenced blocks run in order, in one folder, against a server that has no sessions. Its `sh`
blocks share their variables, and its `python` blocks their names. After the language may stand:

    file=NAME          the block is written to that file
    not-run="reason"   a test cannot run it
    fails              it shows an error, and must fail

A block that ends in `asktell serve` runs in the background, and serves the rest of the page.
"""

import json
import os
import re
import select
import shlex
import signal
import subprocess
import sys
import tomllib
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
from markdown_it import MarkdownIt

from tests.support.clients import wait_until
from tests.support.server import free_port

ROOT = Path(__file__).parents[2]
PROGRAMS = {"matlab": "octave-cli", "r": "Rscript", "sh": "bash"}

_ONLY_SHOWN = {"text", "mermaid", "csv", "yaml", "ini", "nginx", "http", "math"}
_PARSERS = {"json": json.loads, "toml": tomllib.loads}
_SERVE = re.compile(
    r"^(?:\w+=\S+ )*(?:python -m )?asktell serve\b(?:\\\n|[^\n#])*(?=(#.*)?\s*\Z)", re.M
)
_SECONDS = 300
_INTERPRETER = """
import os, sys, traceback
verdicts, names = os.fdopen(int(sys.argv[1]), "w", buffering=1), sys.modules["__main__"].__dict__
for _file in open(int(sys.argv[2])):
    try:
        exec(compile(open(_file.strip(), encoding="utf-8").read(), _file.strip(), "exec"), names)
        print(0, file=verdicts)
    except Exception:
        traceback.print_exc()
        print(1, file=verdicts)
"""


@dataclass
class Block:
    line: int
    language: str
    marks: dict[str, str]
    text: str

    @property
    def runs(self):
        return self.language in ("python", *PROGRAMS) and not self.marks.keys() & {
            "file",
            "not-run",
        }


def blocks_of(markdown):
    blocks = []
    for token in MarkdownIt().parse(markdown):
        if token.type in ("fence", "code_block"):
            language, *words = shlex.split(token.info) or [""]
            marks = dict(word.partition("=")[::2] for word in words)
            language = "sh" if language == "bash" else language.lower()
            blocks.append(Block(token.map[0] + 1, language, marks, token.content))
    return blocks


def check_form(block):
    """What can be checked with nothing run."""
    where = f"the block at line {block.line}"
    assert block.marks.keys() <= {"file", "not-run", "fails"}, f"{where} has an unknown mark"
    assert all(block.marks.get(mark, True) for mark in ("file", "not-run")), (
        f"{where} needs a value"
    )
    is_known = block.language in (*_ONLY_SHOWN, *_PARSERS, *PROGRAMS, "python")
    assert is_known or block.marks.keys() - {"fails"}, f"{where} needs a known language"
    if block.language in _PARSERS:
        _PARSERS[block.language](block.text)
    if block.language == "python":
        compile(block.text, where, "exec")
    for module in re.findall(r"python -m (benchmarks[\w.]*)", block.text):
        path = ROOT.joinpath(*module.split("."))
        assert path.is_dir() or path.with_suffix(".py").is_file(), f"{where}: no module {module}"


class Reader(ExitStack):
    """Someone who types in a page's examples."""

    def __init__(self, server, folder):
        super().__init__()
        self._own, self._folder, self._port = folder, folder / "work", server.port
        self._folder.mkdir()
        for name in ("clients", "examples", "benchmarks"):
            (self._folder / name).symlink_to(ROOT / name)
        self._log = self.enter_context((folder / "log").open("a+", errors="replace"))
        self._python = None
        self._variables = self._environment(server)
        (folder / "state").touch()
        (folder / ".curlrc").write_text('fail-with-body\nnoproxy = "127.0.0.1,localhost"\n')

    def _environment(self, server):
        commands = self._own / "bin"
        commands.mkdir()
        for name, arguments in {"python": "", "asktell": "-m asktell"}.items():
            (commands / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" {arguments} "$@"\n')
            (commands / name).chmod(0o755)
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("ASKTELL_")}
        return inherited | {
            "PATH": f"{commands}{os.pathsep}{os.environ['PATH']}",
            "LC_ALL": "C.UTF-8",
            "PYTHONUNBUFFERED": "1",
            "CURL_HOME": str(self._own),
            "ASKTELL_DATABASE": server.database,
            "ASKTELL_OUTBOX": str(self._own / "outbox"),
            "ASKTELL_URL": server.url,
        }

    def read(self, block):
        text = re.sub(r"(127\.0\.0\.1|localhost):8000\b", f"127.0.0.1:{self._port}", block.text)
        if name := block.marks.get("file"):
            (self._folder / name).write_text(text, encoding="utf-8")
            (self._folder / name).chmod(0o755 if text.startswith("#!") else 0o644)
        if not block.runs:
            return
        self._log.truncate(0)
        if block.language == "sh" and _SERVE.search(text):
            has_failed = not self._serve(text)
        elif block.language == "python":
            has_failed = self._run_python(text, block.line)
        else:
            has_failed = self._start(block.language, text).wait(_SECONDS) != 0
        self._log.seek(0)
        verdict = "failed" if has_failed else "should have failed"
        assert has_failed == ("fails" in block.marks), (
            f"the block at line {block.line} {verdict}:\n{text}\n{self._log.read()[-3000:]}"
        )

    def _spawn(self, command, **how):
        process = subprocess.Popen(
            command,
            cwd=self._folder,
            env=self._variables,
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
            **how,
        )
        self.callback(_end_group, process)
        return process

    def _start(self, language, text):
        if language == "sh":
            state = shlex.quote(str(self._own / "state"))
            keep = f"{{ export -p; declare -f; printf 'cd %q' \"$PWD\"; }} >{state}"
            text = f". {state}\nset -aeo pipefail\ntrap {shlex.quote(keep)} EXIT\n{text}"
        script = self._own / f"example.{'m' if language == 'matlab' else language}"
        script.write_text(text, encoding="utf-8")
        return self._spawn([PROGRAMS[language], script])

    def _serve(self, text):
        self._port = free_port()
        url = self._variables["ASKTELL_URL"] = f"http://127.0.0.1:{self._port}"
        with (self._own / "state").open("a") as state:
            state.write(f"\nexport ASKTELL_URL={url}\n")
        # The last of an option counts, so a test never listens beyond loopback.
        where = f" --host 127.0.0.1 --port {self._port} "
        process = self._start("sh", _SERVE.sub(lambda found: found[0].rstrip() + where, text))

        def is_healthy():
            with suppress(httpx.TransportError):
                return httpx.get(f"{url}/healthz", trust_env=False, verify=False).is_success

        wait_until(lambda: process.poll() is not None or is_healthy(), _SECONDS)
        return process.poll() is None

    def _run_python(self, text, line):
        if self._python is None:
            (verdicts, their_end), (their_start, files) = os.pipe(), os.pipe()
            theirs = (their_end, their_start)
            self._spawn([sys.executable, "-c", _INTERPRETER, *map(str, theirs)], pass_fds=theirs)
            for descriptor in theirs:
                os.close(descriptor)
            self._python = [
                self.enter_context(os.fdopen(*end)) for end in [(files, "w"), (verdicts,)]
            ]
        files, verdicts = self._python
        script = self._own / f"line_{line}.py"
        script.write_text(text, encoding="utf-8")
        print(script, file=files, flush=True)
        assert select.select([verdicts], [], [], _SECONDS)[0], f"the block at line {line} hangs"
        return verdicts.readline() != "0\n"


def _end_group(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
