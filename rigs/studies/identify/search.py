"""The steps of the search, each of which a worker makes as one run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from rigs.scenario import Scenario
from rigs.studies.identify.misfit import Misfit
from rigs.studies.identify.model import HIGHEST, LAG, LOWEST, UNKNOWNS
from rigs.studies.identify.record import Floats, Gauge
from rigs.studies.measures import Measured

Point = Sequence[float]


class Stage(NamedTuple):
    """One descent: how the record is seen, which unknowns move, and how many steps it may take."""

    blur_s: float
    until_s: float
    free: tuple[int, ...]
    steps: int


@dataclass(frozen=True)
class Problem:
    """A record, and the name of the gear that is to explain it."""

    gauges: list[Gauge]
    gear: str

    def misfit(self, scenario: Scenario, stage: Stage) -> Misfit:
        return Misfit(scenario, self.gear, self.gauges, stage.blur_s, stage.until_s)


@dataclass(frozen=True)
class Scan:
    """The cost at each of some points."""

    problem: Problem
    stage: Stage
    points: Sequence[Point]

    def __call__(self, scenario: Scenario) -> Measured:
        misfit = self.problem.misfit(scenario, self.stage)
        return {"costs": [misfit.cost(np.array(point)) for point in self.points]}


@dataclass(frozen=True)
class Descent:
    """Least squares from one point, through some stages in turn."""

    problem: Problem
    stages: Sequence[Stage]
    start: Point

    def __call__(self, scenario: Scenario) -> Measured:
        point, cost = np.array(self.start), 0.0
        for stage in self.stages:
            point, cost = _descend(self.problem.misfit(scenario, stage), point, stage)
        return {"point": point.tolist(), "cost": cost}


def slopes(misfit: Misfit, point: Floats, free: Sequence[int], step: float) -> Floats:
    """The residuals' derivatives, over a step wide enough to pass over the cost's fine grain."""
    here, columns = misfit(point), {}
    for index in sorted(free, reverse=True):  # the lag is first, since it needs no new run
        size = step * (0.05 if index == LAG else 1)
        size = size if point[index] + size < HIGHEST[index] else -size
        columns[index] = (misfit(point + size * np.eye(len(UNKNOWNS))[index]) - here) / size
    return np.column_stack([columns[index] for index in free])


def _descend(misfit: Misfit, start: Floats, stage: Stage) -> tuple[Floats, float]:
    free = list(stage.free)
    start = np.clip(start, LOWEST + 1e-3, HIGHEST - 1e-3)

    def moved(move: Floats) -> Floats:
        point = start.copy()
        point[free] += move
        return point

    fit = least_squares(
        lambda move: misfit(moved(move)),
        np.zeros(len(free)),
        lambda move: slopes(misfit, moved(move), free, 0.005 + 0.03 * stage.blur_s),
        bounds=((LOWEST - start)[free], (HIGHEST - start)[free]),
        x_scale=[0.01 if index == LAG else 0.3 for index in free],
        ftol=1e-3,
        xtol=1e-3,
        max_nfev=stage.steps,
    )
    return moved(fit.x), 2 * float(fit.cost)
