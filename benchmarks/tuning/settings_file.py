"""Reads, tries and writes the settings, each named by a path such as `model.noise.median`."""

import ast
import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from typing import Any

from asktell.surrogates import settings
from asktell.surrogates.settings import SETTINGS

Values = dict[str, float]


def read(path: str) -> Any:
    return reduce(getattr, path.split("."), SETTINGS)


def exists(path: str) -> bool:
    try:
        read(path)
    except AttributeError:
        return False
    return True


@contextmanager
def trying(values: Values) -> Iterator[None]:
    """In this process, and only inside the block."""
    before = dict(vars(SETTINGS))
    try:
        for path, value in values.items():
            group, *rest = path.split(".")
            setattr(SETTINGS, group, _replaced(getattr(SETTINGS, group), rest, value))
        yield
    finally:
        vars(SETTINGS).update(before)


def _replaced(owner: Any, names: list[str], value: float) -> Any:
    if not names:
        return value
    inner = _replaced(getattr(owner, names[0]), names[1:], value)
    return dataclasses.replace(owner, **{names[0]: inner})


def write(values: Values, file: Path = Path(settings.__file__)) -> None:
    """Replaces each number where it stands in the source."""
    for path, value in values.items():
        source = file.read_text(encoding="utf-8")
        node, lines = _literal(ast.parse(source), path), source.encode().split(b"\n")
        line = lines[node.lineno - 1]
        lines[node.lineno - 1] = b"%s%r%s" % (
            line[: node.col_offset],
            float(f"{value:.2g}"),
            line[node.end_col_offset :],
        )
        file.write_bytes(b"\n".join(lines))


def _literal(module: ast.Module, path: str) -> ast.expr:
    """A keyword where the owner is built with one, or else the default in the owner's class."""
    classes = {node.name: node for node in module.body if isinstance(node, ast.ClassDef)}
    owner, node = SETTINGS, None
    for name in path.split("."):
        keywords = {each.arg: each.value for each in getattr(node, "keywords", [])}
        body = classes[type(owner).__name__].body
        defaults = {each.target.id: each.value for each in body if isinstance(each, ast.AnnAssign)}
        owner, node = getattr(owner, name), (defaults | keywords)[name]
    return node
