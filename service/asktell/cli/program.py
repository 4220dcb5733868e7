"""Runs a user's program for a trial, with no shell, and reads its result."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from functools import partial
from typing import IO, Any

from asktell.problem.errors import InvalidInputError, quoted, suggest
from asktell.tables.numbers import parse_number

_OUTPUT_READ, _CHARACTERS_QUOTED = 2**16, 500
_BETWEEN_PAIRS = re.compile(r"\s*(?:;|,(?![0-9]))\s*|\s+(?![0-9]+\s)")
_SECONDS_TO_CLEAN_UP = 2.0


class ProgramError(Exception):
    """The trial failed."""


class CannotStartError(InvalidInputError, BrokenExecutor):
    """No fault of the point's, so it ends the run and fails no trial."""


def filled(argument: str, fields: dict[str, Any]) -> str:
    """`{name}` becomes the setting, and `{{name}}` becomes `{name}`. Other braces stay."""

    def replacement(match: re.Match[str]) -> str:
        escaped, known, unknown = match.groups()
        if unknown:
            raise InvalidInputError(
                f"the command has {match[0]}, which is no parameter. {suggest(unknown, fields)} "
                f"To pass it on as it is, write {{{match[0]}}}."
            )
        value = f"{{{escaped}}}" if escaped else fields[known]
        return value if isinstance(value, str) else json.dumps(value)

    names, word = "|".join(map(re.escape, fields)), r"[^\W\d]\w*"
    pattern = rf"\{{\{{({names}|{word})\}}\}}|\{{({names})\}}|(?<!\$)\{{({word})\}}"
    return re.sub(pattern, replacement, argument)


def result_in(output: str) -> Any:
    """The last line: a number, NAME=VALUE pairs, or a JSON object."""
    line = (output.strip().splitlines() or [""])[-1].strip()
    try:
        if line.startswith("{"):
            return json.loads(line)
        if "=" not in line:
            return parse_number(line)
        return _named_numbers(line)
    except ValueError:
        # The measurement may be in the lines above, and they are kept nowhere else.
        above = output.strip().removesuffix(line)[-_CHARACTERS_QUOTED:].strip()
        raise ProgramError(
            f"its last line is {quoted(line)}. Print a number, NAME=VALUE pairs or a JSON object."
            + (f" Before it came: {above}" if above else "")
        ) from None


def _named_numbers(line: str) -> dict[str, float]:
    """Between two `=` stand a number and the next name, which may have spaces in it."""
    name, *middles, last = map(str.strip, line.split("="))
    pairs = []
    for middle in middles:
        text, next_name = _BETWEEN_PAIRS.split(middle, maxsplit=1)
        pairs.append((name, parse_number(text)))
        name = next_name
    named = dict([*pairs, (name, parse_number(last))])
    if "" in named or len(named) <= len(pairs):
        raise ValueError("a name is missing, or is given twice")
    return named


class Program:
    def __init__(self, command: list[str], timeout: float | None) -> None:
        if "{" not in command[0] and shutil.which(command[0]) is None:
            raise CannotStartError(
                f"cannot run {quoted(command[0])}. Check its path, and that it is executable. "
                "There is no shell: give the program and each argument as a word of its own."
            )
        self._command = command
        self._timeout = timeout
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._is_closed = False

    def evaluation(self, trial: int, params: dict[str, Any]) -> Callable[[], Any]:
        command = [filled(argument, {"trial": trial} | params) for argument in self._command]
        _refuse_unsafe_batch_file(command)
        variables = {"ASKTELL_TRIAL": str(trial), "ASKTELL_PARAMS": json.dumps(params)}
        return partial(self._run, command, os.environ | variables)

    def close(self) -> None:
        """End whatever still runs."""
        with self._lock:
            self._is_closed = True
            running = list(self._running)
        _end(running)

    def _run(self, command: list[str], environment: dict[str, str]) -> Any:
        # Files, since a pipe stays open for as long as any grandchild lives.
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            process = self._start(command, env=environment, stdout=output, stderr=errors)
            try:
                code = process.wait(self._timeout)
            except subprocess.TimeoutExpired:
                _end([process])
                code = None
            with self._lock:
                self._running.remove(process)
            if self._is_closed:
                raise ProgramError("it was interrupted, so what it printed is no result.")
            if code == 0:
                return result_in(_tail(output, _OUTPUT_READ))
            cause = f"exited with status {code}" if code else f"timed out after {self._timeout:g} s"
            # A program may crash or hang after it has printed its result.
            said, printed = (_tail(file, _CHARACTERS_QUOTED) for file in (errors, output))
            parts = (f"it {cause}.", said, printed and f"Its output ends: {printed}")
            raise ProgramError(" ".join(filter(None, parts)))

    def _start(self, command: list[str], **how: Any) -> "subprocess.Popen[bytes]":
        # In a group of its own, Ctrl-C does not make it look failed, and its children end with it.
        if sys.platform == "win32":
            how["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        else:
            how["start_new_session"] = True
        with self._lock:
            if self._is_closed:
                raise CannotStartError("the run is over.")
            try:
                process = subprocess.Popen(command, stdin=subprocess.DEVNULL, **how)
            except OSError as error:
                raise CannotStartError(f"cannot run {quoted(command[0])}: {error}") from None
            self._running.add(process)
        return process


def _refuse_unsafe_batch_file(command: list[str]) -> None:
    """Windows gives a batch file's arguments to its shell, however they are quoted."""
    is_batch = (shutil.which(command[0]) or "").lower().endswith((".bat", ".cmd"))
    if is_batch and any(re.search(r'[&|<>^%!"\r\n]', argument) for argument in command[1:]):
        raise CannotStartError(
            "a batch file would run part of an argument as a command. Call the program itself, "
            "or read the settings from ASKTELL_PARAMS."
        )


def _tail(file: IO[bytes], size: int) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - size))
    return file.read().decode("utf-8-sig", errors="replace").strip()


def _end(processes: list["subprocess.Popen[bytes]"]) -> None:
    """With their children. Each may first clean up: a valve may have to close."""
    for process in processes:
        _signal(process, is_final=False)
    for process in processes:
        with suppress(subprocess.TimeoutExpired):
            process.wait(_SECONDS_TO_CLEAN_UP)
        _signal(process, is_final=True)
        process.wait()


def _signal(process: "subprocess.Popen[bytes]", is_final: bool) -> None:
    with suppress(OSError):
        if sys.platform != "win32":
            os.killpg(process.pid, signal.SIGKILL if is_final else signal.SIGTERM)
        elif not is_final:
            process.send_signal(signal.CTRL_BREAK_EVENT)
        elif process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
            process.kill()
