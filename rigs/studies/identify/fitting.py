"""The search for the best fit, and how sure that fit is.

The cost has a local minimum wherever a wrong wave lines up with a right one. So the search scans
a wide box under a heavy blur, descends from many of its best points as the blur is lifted and
more of the record is let in, and only then frees the lesser figures.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from rigs.scenario import Scenario
from rigs.studies.identify import model
from rigs.studies.identify.descent import Valley
from rigs.studies.identify.misfit import Misfit
from rigs.studies.identify.record import Floats, Gauge
from rigs.studies.identify.search import Descent, Problem, Scan, Stage
from rigs.studies.measures import Measured
from rigs.studies.runner import Run, Runner

MAIN = (model.LOADING, model.UNLOADING, model.SLACK)
REPORTED = (*MAIN, model.STRUCTURE, model.PRELOAD)
ALL = tuple(range(len(model.UNKNOWNS)))

SCANNED, SCANS, STARTS, HOPEFULS, FINALISTS = 256, 16, 10, 4, 2
RUNS = SCANS + STARTS + HOPEFULS + FINALISTS + 2 * len(REPORTED)
SIMULATIONS = 1500
# Half the width of the scanned box about the first guess, on the search's scale.
BOX = np.log([3.0, 4.0, 3.0, 2.0, 1.0, 1.0, 1.0])
FINEST_BLUR_S = 0.05
SEARCHED_S = 40.0
PROBE = 0.2


class Found(NamedTuple):
    point: Floats
    cost: float


class Fit(NamedTuple):
    """The best point, each unknown's standard deviation about it, and the finest misfit."""

    point: Floats
    deviations: Floats
    misfit: Misfit


def fit_record(runner: Runner, scenario: Scenario, problem: Problem) -> Fit:
    def each(doing: str, steps: Sequence[Callable[[Scenario], Measured]]) -> list[Measured | None]:
        runs = [Run(f"{doing}, {n}", scenario, step) for n, step in enumerate(steps, 1)]
        return runner.run(runs, doing)

    def descend(doing: str, descents: Sequence[Descent]) -> list[Found]:
        found = [Found(np.array(r["point"]), r["cost"]) for r in each(doing, descents) if r]
        return sorted(found, key=lambda one: one.cost)

    onset_s, end_s = _onset_s(problem.gauges), max(g.time_s[-1] for g in problem.gauges)
    early_s, searched_s = onset_s + SEARCHED_S / 2, onset_s + SEARCHED_S
    rough = Stage(0.8, early_s, (*MAIN, model.STRUCTURE), 5)
    middling = Stage(0.3, early_s, ALL, 6)
    fine = [Stage(0.15, searched_s, ALL, 6), Stage(FINEST_BLUR_S, float(end_s), ALL, 8)]

    batches = np.split(_box(model.first_guess(scenario.gear[problem.gear])), SCANS)
    scans = each("Scanning", [Scan(problem, rough, batch.tolist()) for batch in batches])
    scanned = [
        Found(point, cost)
        for batch, scan in zip(batches, scans, strict=True)
        for point, cost in zip(batch, scan["costs"] if scan else (), strict=False)
    ]
    starts = _apart(sorted(scanned, key=lambda one: one.cost), STARTS, 0.3)
    valleys = descend("Descending", [Descent(problem, [rough], start) for start in starts])
    starts = _apart(valleys, HOPEFULS, 0.1)
    valleys = descend("Narrowing", [Descent(problem, [middling], start) for start in starts])
    finalists = _apart(valleys, FINALISTS, 0.05)
    found = descend("Refining", [Descent(problem, fine, start) for start in finalists])
    misfit = problem.misfit(scenario, fine[-1])
    for _ in range(3):
        best = found[0]
        covariance, worth = _covariance(misfit, best.point)
        probes = descend("Probing", _probes(problem, fine[-1], best.point, covariance))
        found = sorted([*found, *probes], key=lambda one: one.cost)
        if found[0].cost > best.cost - 4 * worth:
            break
        # A probe found a deeper valley.
        found = descend("Refining", [Descent(problem, fine, found[0].point.tolist())]) + found
        found.sort(key=lambda one: one.cost)
    else:
        best = found[0]
    return Fit(best.point, _deviations(best, found, covariance, worth), misfit)


def _onset_s(gauges: list[Gauge]) -> float:
    """When the first gauge first feels the manoeuvre."""
    return min(float(arrival_s(gauge)) for gauge in gauges)


def arrival_s(gauge: Gauge) -> float:
    """When a gauge's force has first gone a third of its way."""
    change = np.abs(gauge.force_kn - np.median(gauge.force_kn[:3]))
    return float(gauge.time_s[np.argmax(change >= np.percentile(change, 99) / 3)])


def _box(guess: Floats) -> Floats:
    """The first guess, and points spread evenly about it."""
    spread = 2 * qmc.Sobol(len(guess), seed=1).random(SCANNED) - 1
    spread[0] = 0
    return np.asarray(np.clip(guess + BOX * spread, model.LOWEST, model.HIGHEST))


def _apart(found: Sequence[Found], count: int, distance: float) -> list[list[float]]:
    """The first points that are not close to an earlier one in the main figures."""
    kept: list[Floats] = []
    for point, _ in found:
        if all(np.abs(point - other)[list(MAIN)].max() > distance for other in kept):
            kept.append(point)
    return [point.tolist() for point in kept[:count]]


def _covariance(misfit: Misfit, point: Floats) -> tuple[Floats, float]:
    """The linearised covariance, and the rise in cost that one standard deviation is worth.

    Errors that linger from one sample to the next are fewer than they look, and raise both.
    """
    errors = [errors for errors, _ in misfit.compare(point)]
    worth = max(float(np.mean([_long_run_variance(each) for each in errors])), 1.0)
    valley = Valley(misfit, point, ALL)
    for _ in range(3):  # the first two find the valley's axes
        jacobian = valley.slopes()[: -len(ALL)]
    return np.linalg.inv(jacobian.T @ jacobian / worth + np.diag(model.DOUBTS**-2)), worth


def _long_run_variance(errors: Floats) -> float:
    """The sum of the autocovariances' sizes, out to where chance would hide them."""
    lags = range(1, min(len(errors) // 10, 40) + 1)
    lagged = np.array([abs(errors[lag:] @ errors[:-lag]) for lag in lags]) / len(errors)
    variance = float(np.mean(errors**2))
    return variance + 2 * float(lagged[lagged > 2 * variance / np.sqrt(len(errors))].sum())


def _probes(problem: Problem, stage: Stage, point: Floats, covariance: Floats) -> list[Descent]:
    """Hold each figure well off the best, each way, and let the others make up for it."""
    probes = []
    for index in REPORTED:
        others = stage._replace(free=tuple(other for other in ALL if other != index), steps=2)
        valley = covariance[index] / covariance[index, index]
        for way in (-PROBE, PROBE):
            if model.LOWEST[index] < point[index] + way < model.HIGHEST[index]:
                start = point + way * np.clip(valley, -3, 3)
                probes.append(Descent(problem, [others], start.tolist()))
    return probes


def _deviations(best: Found, found: list[Found], covariance: Floats, worth: float) -> Floats:
    """The linearised deviations, widened to whatever any rival point shows.

    On a rough cost the slopes claim more than the record knows.
    """
    deviations = np.sqrt(np.diag(covariance))
    for point, cost in found:
        sigmas = np.sqrt(max((cost - best.cost) / worth, 1.0))
        deviations = np.maximum(deviations, np.abs(point - best.point) / sigmas)
    return np.asarray(deviations)
