"""Simultaneous perturbation (Spall 1992): every pair of runs says a little about every setting.

Both runs of a pair share a seed. Each setting is raised in one and lowered in the other, by chance.
A regression over the pairs gives each setting's effect, and can leave any problem out for free.
"""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.tuning.settings_file import Values, exists, read, trying
from benchmarks.tuning.targets import Target

FIRST_SEED = 10_000
"""Far from those that are published."""


@dataclass
class Experiment:
    centre: Values
    factors: Values
    differences: dict[str, list[float]] = field(default_factory=dict)
    """By problem, for each pair: the loss with `signs`, less that with their opposites."""

    @classmethod
    def around_the_settings(cls, target: Target) -> "Experiment":
        return cls({path: read(path) for path in target.factors}, target.factors)

    @classmethod
    def load(cls, file: Path) -> "Experiment":
        return cls(**json.loads(file.read_text(encoding="utf-8")))

    def save(self, file: Path) -> None:
        """In one step, so that an interrupted experiment keeps its pairs."""
        text, scratch = json.dumps(asdict(self), separators=(",", ":")), file.with_suffix(".new")
        scratch.write_text(text + "\n", encoding="utf-8")
        scratch.replace(file)

    def signs(self, problem: str, pair: int) -> np.ndarray:
        return np.random.default_rng([pair, *problem.encode()]).choice([-1, 1], len(self.centre))

    def moved(self, steps: np.ndarray) -> Values:
        """A setting that no longer exists keeps its place in `signs`, which old pairs rely on."""
        return {
            path: float(value * self.factors[path] ** step)
            for (path, value), step in zip(self.centre.items(), steps, strict=True)
            if exists(path)
        }

    def add_pair(self, target: Target, problem: str) -> None:
        done, losses = self.differences.setdefault(problem, []), []
        for direction in (1, -1):
            with trying(self.moved(direction * self.signs(problem, len(done)))):
                losses.append(target.loss(problem, FIRST_SEED + len(done)))
        done.append(round(losses[0] - losses[1], 3))

    def effects(self, without: str | None = None) -> tuple[np.ndarray, np.ndarray]:
        """What a step up adds to the loss, and the standard error of that."""
        kept = {name: each for name, each in self.differences.items() if name != without}
        signs = np.array([self.signs(name, i) for name in kept for i in range(len(kept[name]))])
        halves = np.concatenate(list(kept.values())) / 2
        effects = np.linalg.lstsq(signs, halves)[0]
        return effects, np.full(len(effects), (halves - signs @ effects).std() / len(halves) ** 0.5)

    def tuned(self, without: str | None = None) -> Values:
        """Downhill by as much as an effect exceeds its error, and at most one step."""
        effects, errors = self.effects(without)
        return self.moved(-np.sign(effects) * np.clip((np.abs(effects) / errors - 1) / 2, 0, 1))
