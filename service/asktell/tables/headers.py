"""Which column holds what. The export's headers are named here too, so the two cannot drift."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

from asktell.problem.errors import InvalidInputError, quoted
from asktell.problem.problem import Problem
from asktell.tables.formulas import unguarded

Kind = Literal["setting", "value", "std", "asked", "own"]
Role = tuple[Kind, str]

OWN_COLUMNS = {
    "id": ("trial", "trial id"),
    "status": (),
    "note": ("notes", "comment", "comments"),
    "flags": (),
    "worker": (),
    "asked_at": (),
    "told_at": (),
}
"""The columns that every session has, with their other names."""

_WITH_UNIT = re.compile(
    r"(.+?)\s*(?:[(（](.+)[)）]|\[(.+)\]|(?:\s/|,|\sin\s)\s*(.+)|(%))", re.DOTALL
)
_LONGEST_HEADER = 500
_EXACT, _FOLDED, _LOOSE, _SYNONYM = range(4)
_DEGREES = re.compile(r"[°º˚\s]|\Adeg(?:rees?)?")
_MEGA = re.compile(r"(Pa|Hz|W|V|J|N|Ω|eV)\b")


def folded(text: str) -> str:
    """Without what differs between two people's ways of typing a name."""
    return re.sub(r"[\s_\u200b\ufeff]+", "", unicodedata.normalize("NFKC", text).casefold())


def _letters(text: str) -> str:
    """What is left of a name after R or MATLAB has made an identifier of it."""
    return "".join(filter(str.isalnum, folded(text)))


def split_unit(header: str) -> tuple[str, str | None]:
    match = _WITH_UNIT.fullmatch(header.strip()) if len(header) < _LONGEST_HEADER else None
    if match is None:
        return header.strip(), None
    return match[1], next(unit for unit in match.groups()[1:] if unit).strip()


def same_unit(one: str, other: str) -> bool:
    """Case counts only where it tells milli from mega: mPa and MPa, but not mL and ML."""
    one, other = (
        _DEGREES.sub("", unicodedata.normalize("NFKC", unit)).replace("μ", "u")
        for unit in (one, other)
    )
    if {one[:1], other[:1]} == {"m", "M"} and one[1:] == other[1:] and _MEGA.match(one[1:]):
        return False
    return one.casefold() == other.casefold()


@dataclass
class Column:
    index: int
    unit: str | None
    """The session's, or else the header's."""


class Headers:
    def __init__(self, problem: Problem) -> None:
        definition = problem.definition
        self.titles: dict[Role, str] = {("setting", name): name for name in problem.space.axes}
        """The header that an export gives each column."""
        self.titles |= {("value", name): name for name in problem.quantities}
        declared = {p.name: p.unit for p in definition.parameters}
        declared |= {objective.name: objective.unit for objective in definition.objectives}
        self.units = {
            role: declared.get(name) or split_unit(name)[1] for role, name in self.titles.items()
        }
        self._objectives: list[Role] = [("value", name) for name in problem.signs]
        self._settings: list[Role] = [("setting", axis.name) for axis in problem.space.free]
        self._name_own_columns(problem)
        self._exact = {title: role for role, title in self.titles.items()}
        self._folded = _index((folded(title), role) for role, title in self.titles.items())
        self._stems = _index((folded(split_unit(role[1])[0]), role) for role in self.units)
        self._letters = _index(
            (_letters(title + unit), role)
            for role, title in self.titles.items()
            for unit in {"", self.units.get(role) or ""}
        )
        self._synonyms = _index((_letters(name), role) for name, role in _synonyms(problem))

    def _name_own_columns(self, problem: Problem) -> None:
        wanted: dict[Role, str] = {("own", name): name for name in OWN_COLUMNS}
        wanted |= {("std", name): f"{name} std" for name in problem.quantities}
        wanted |= {("asked", name): f"asked {name}" for name in problem.space.axes}
        taken = set(map(folded, self.titles.values()))
        for role, title in wanted.items():
            while folded(title) in taken:
                title = f"trial {title}"
            taken.add(folded(title))
            self.titles[role] = title

    def _match(self, header: str) -> tuple[int, list[Role]]:
        """How closely a header names a column, and which it may name."""
        if header in self._exact:
            return _EXACT, [self._exact[header]]
        if len(header) > _LONGEST_HEADER or not (header := unguarded(header).strip()):
            return _SYNONYM, []
        if roles := self._folded.get(folded(header)):
            return _FOLDED, [self._exact[header]] if header in self._exact else roles
        if roles := self._letters.get(_letters(header)):
            return _LOOSE, roles
        if roles := self._synonyms.get(_letters(header)):
            return _SYNONYM, roles
        stem = folded(split_unit(header)[0])
        named = [role for role in self._folded.get(stem, ()) if role[0] != "own"]
        return _LOOSE, named or self._stems.get(stem, [])

    def score(self, cells: list[str]) -> int:
        return len(self._named(cells))

    def fits(self, cells: list[str]) -> bool:
        return not self.lacking(self._named(cells))

    def _named(self, cells: list[str]) -> set[Role]:
        return {role for cell in cells for role in self._match(cell)[1][:1]}

    def lacking(self, found: Collection[Role]) -> list[Role]:
        """The columns that a table needs besides these."""
        needed = self._objectives
        if ("own", "id") not in found:
            needed = needed + self._settings
        elif ("own", "status") in found or any(kind == "value" for kind, _ in found):
            needed = []
        return [role for role in needed if role not in found]

    def columns(self, header: list[str]) -> dict[Role, Column]:
        matches: dict[Role, list[tuple[int, int]]] = {}
        for index, text in enumerate(header):
            closeness, roles = self._match(text)
            if len(roles) > 1:
                names = " or ".join(quoted(self.titles[role]) for role in roles[:2])
                raise _ambiguous(f"the column {quoted(text)} could be {names}. Use the exact name.")
            for role in roles:
                matches.setdefault(role, []).append((closeness, index))
        return {role: self._closest(role, sorted(found), header) for role, found in matches.items()}

    def _closest(self, role: Role, found: list[tuple[int, int]], header: list[str]) -> Column:
        (closeness, index), *others = found
        is_data = role[0] != "own"
        if others and is_data and max(closeness, _FOLDED) >= others[0][0]:
            raise _ambiguous(
                f"the columns {quoted(header[index])} and {quoted(header[others[0][1]])} both "
                f"name {quoted(self.titles[role])}. Rename or remove one."
            )
        written = split_unit(header[index])[1] if closeness == _LOOSE else None
        if role[0] in ("setting", "value"):
            self.check_unit(role, written, header[index])
        return Column(index, self.units.get(role) or written)

    def check_unit(self, role: Role, written: str | None, header: str) -> None:
        unit = self.units.get(role)
        if unit and written and not same_unit(unit, written):
            raise InvalidInputError(
                f"the column {quoted(header)} is in {quoted(written)}, but the session has "
                f"{quoted(role[1])} in {quoted(unit)}. Convert the values, or mend the header.",
                code="unit_mismatch",
            )


def _synonyms(problem: Problem) -> Iterable[tuple[str, Role]]:
    for own, names in OWN_COLUMNS.items():
        yield from ((name, ("own", own)) for name in names)
    for word in ("std", "sd", "stdev", "std dev"):
        for name in problem.quantities:
            yield f"{name} {word}", ("std", name)
            yield f"{word} {name}", ("std", name)
        if len(problem.signs) == 1:
            yield word, ("std", next(iter(problem.signs)))


def _index(pairs: Iterable[tuple[str, Role]]) -> dict[str, list[Role]]:
    index: dict[str, list[Role]] = {}
    for key, role in pairs:
        if key and role not in index.setdefault(key, []):
            index[key].append(role)
    return index


def _ambiguous(detail: str) -> InvalidInputError:
    return InvalidInputError(detail, code="ambiguous_column")
