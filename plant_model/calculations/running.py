"""The least running time over a route.

A pass from the end finds the highest speed from which the train can still brake for all that
lies ahead. A pass from the start then drives at full power under that ceiling.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from plant_model.calculations.braking import HIGHEST_SPEED_M_PER_S
from plant_model.calculations.checks import require_not_negative, require_positive
from plant_model.calculations.profile import sections
from plant_model.calculations.shoes import BrakingRatio
from plant_model.calculations.traction import FULL_SERVICE_SHARE
from plant_model.calculations.train import Floats, Train, check_range
from plant_model.route import Route

FREIGHT_BRAKING_M_PER_S2 = 0.225

_STEP_M, _FEWEST_STEPS, _MOST_STEPS = 10.0, 1000, 200_000
# At a crawl the pull changes much within one step, so no piece of it may take much longer.
_PIECE_S, _SHORTEST_PIECE_M = 1.0, 0.02


@dataclass(frozen=True, kw_only=True)
class Driving:
    """How the train is driven, from rest to rest unless the two speeds say otherwise.

    It brakes at `braking_m_per_s2` if that is given, and else with `brake_share` of its own
    brakes; an unbraked train is given 0.225 m/s². An infinite `to_m_per_s` runs through the end.
    """

    limit_m_per_s: float = math.inf
    braking_m_per_s2: float | None = None
    brake_share: float = FULL_SERVICE_SHARE
    spread: bool = False  # grades and curves act on each vehicle, and not on a point at the head
    from_m_per_s: float = 0.0
    to_m_per_s: float = 0.0


@dataclass(frozen=True)
class Run:
    """The head's progress, with the limit that binds the train and the work done at its wheels.

    The curves end where the train stalls. They are only the start if its brakes cannot keep it
    to the limits, which they fail to do at `overruns_at_m`.
    """

    positions_m: Floats
    speeds_m_per_s: Floats
    limits_m_per_s: Floats
    times_s: Floats
    traction_j: Floats
    braking_j: Floats
    stalls_at_m: float | None = None
    overruns_at_m: float | None = None

    @property
    def time_s(self) -> float | None:
        """The running time, or None if the train does not get there."""
        arrives = self.stalls_at_m is None and self.overruns_at_m is None
        return float(self.times_s[-1]) if arrives else None


def running_time(train: Train, route: Route, driving: Driving | None = None) -> Run:
    """Drive a route in the least time, starting with the head at its start."""
    how = driving or Driving()
    require_positive(limit_m_per_s=how.limit_m_per_s, brake_share=how.brake_share)
    require_not_negative(from_m_per_s=how.from_m_per_s, to_m_per_s=how.to_m_per_s)
    if not train.locomotives.vehicles:
        raise ValueError("the train has no locomotive")
    nodes_m = _nodes(route, train.length_m)
    limits = np.minimum(_step_limits(route, nodes_m, train.length_m), how.limit_m_per_s)
    limits = np.minimum(np.append(limits, np.inf), np.insert(limits, 0, np.inf))
    if how.from_m_per_s > limits[0]:
        raise ValueError("the speed at the start is above the limit there")
    line_n = _line_forces(train, route, nodes_m, how.spread)
    ceiling, overruns_at_m = _ceiling(nodes_m, limits, line_n, _deceleration(train, how), how)
    if overruns_at_m is None:
        rows, stalls_at_m = _drive(train, nodes_m, line_n, ceiling, how.from_m_per_s)
    else:
        rows, stalls_at_m = [(0.0, how.from_m_per_s, 0.0, 0.0)], None
    positions_m, speeds, steps_s, work_j = np.array(rows).T
    check_range(train, float(speeds.max()))
    traction_j, braking_j = np.cumsum(work_j.clip(min=0.0)), np.cumsum((-work_j).clip(min=0.0))
    curves = positions_m, speeds, limits[: len(rows)], np.cumsum(steps_s), traction_j, braking_j
    return Run(*curves, stalls_at_m, overruns_at_m)


def _nodes(route: Route, train_length_m: float) -> Floats:
    """Even steps, cut again wherever the head enters a section or the tail leaves one."""
    starts_m = np.array([section.start_m for section in sections(route)])
    steps = min(max(math.ceil(route.length_m / _STEP_M), _FEWEST_STEPS), _MOST_STEPS)
    cuts_m = np.concatenate([starts_m, starts_m[1:] + train_length_m])
    return np.union1d(np.linspace(0.0, route.length_m, steps + 1), cuts_m[cuts_m < route.length_m])


def _step_limits(route: Route, nodes_m: Floats, train_length_m: float) -> Floats:
    """The lowest limit under any part of the train, in each step."""
    middles_m = (nodes_m[:-1] + nodes_m[1:]) / 2.0
    limits = np.full(len(middles_m), np.inf)
    ends_m = (*route.starts_m[1:], route.length_m)
    for start_m, end_m, limit in zip(route.starts_m, ends_m, route.limits_m_per_s, strict=True):
        require_positive(speed_limit=limit)
        first, last = np.searchsorted(middles_m, [start_m, end_m + train_length_m])
        limits[first:last] = np.minimum(limits[first:last], limit)
    return limits


def _line_forces(train: Train, route: Route, nodes_m: Floats, spread: bool) -> Floats:
    """The mean force of grades and curves in each step, from the height that they amount to."""
    parts = sections(route)
    edges_m = np.array([-train.length_m, *(part.start_m for part in parts), route.length_m])
    grades = np.array([part.outward_grade for part in (parts[0], *parts)])
    heights_m = np.insert(np.cumsum(grades * np.diff(edges_m)), 0, 0.0)
    masses = [(0.0, train.mass_kg)]
    if spread:
        tails_m = np.cumsum([vehicle.length_m for vehicle in train.vehicles])
        pairs = zip(tails_m, train.vehicles, strict=True)
        masses = [(tail_m - v.length_m / 2.0, v.mass_kg) for tail_m, v in pairs]
    # Steps may be tiny where two cuts nearly meet, so the slope is read over at least a millimetre.
    middles_m = (nodes_m[:-1] + nodes_m[1:]) / 2.0
    half_m = np.maximum(np.diff(nodes_m), 1e-3) / 2.0
    rise_kg_m = np.zeros(len(middles_m))
    for behind_m, mass_kg in masses:
        ahead = np.interp(middles_m + half_m - behind_m, edges_m, heights_m)
        rise_kg_m += mass_kg * (
            ahead - np.interp(middles_m - half_m - behind_m, edges_m, heights_m)
        )
    forces_n: Floats = rise_kg_m / (2.0 * half_m) / train.mass_kg * train.weight_n
    return forces_n


def _deceleration(train: Train, how: Driving) -> Callable[[float, float], float]:
    """The rate of braking, by speed and by the force of the line."""
    ratio = BrakingRatio.of(train).times(how.brake_share)
    if how.braking_m_per_s2 is not None or ratio.total == 0.0:
        rate = FREIGHT_BRAKING_M_PER_S2 if how.braking_m_per_s2 is None else how.braking_m_per_s2
        require_positive(braking_m_per_s2=rate)
        return lambda speed_m_per_s, line_n: rate

    def by_own_brakes(speed_m_per_s: float, line_n: float) -> float:
        drag = ratio.drag(speed_m_per_s) + train.drag(speed_m_per_s, powered=False)
        return (drag * train.weight_n + line_n) / train.inertia_kg

    return by_own_brakes


def _ceiling(
    nodes_m: Floats,
    limits: Floats,
    line_n: Floats,
    deceleration: Callable[[float, float], float],
    how: Driving,
) -> tuple[list[float], float | None]:
    """The highest speed at each node, and where the brakes fail to keep to it, if they do."""
    ceiling: list[float] = np.minimum(limits, HIGHEST_SPEED_M_PER_S).tolist()
    ceiling[-1] = min(ceiling[-1], how.to_m_per_s)
    binding_m = float(nodes_m[-1])  # the place of the limit that is being braked for
    for step in reversed(range(len(line_n))):
        length_m, force_n = float(nodes_m[step + 1] - nodes_m[step]), float(line_n[step])
        squared = _squared_speed_after(ceiling[step + 1], length_m, deceleration, force_n)
        if squared < 0.0:
            return ceiling, binding_m
        if squared < ceiling[step] ** 2:
            ceiling[step] = math.sqrt(squared)
        else:
            binding_m = float(nodes_m[step])
    return ceiling, binding_m if how.from_m_per_s > ceiling[0] else None


def _drive(
    train: Train, nodes_m: Floats, line_n: Floats, ceiling: list[float], speed: float
) -> tuple[list[tuple[float, float, float, float]], float | None]:
    """Rows of position, speed, and the time and work since the row before; and where it stalls."""

    def acceleration(speed_m_per_s: float, force_n: float) -> float:
        net_n = train.pull_n(speed_m_per_s) - train.resistance_n(speed_m_per_s) - force_n
        return net_n / train.inertia_kg

    rows = [(0.0, speed, 0.0, 0.0)]
    ends_m, forces_n = nodes_m[1:].tolist(), line_n.tolist()
    for end_m, force_n, (high, low) in zip(ends_m, forces_n, pairwise(ceiling), strict=True):
        start_m, time_s, work_j = rows[-1][0], 0.0, 0.0
        at_m = start_m
        while at_m < end_m:
            next_m = min(end_m, at_m + max(speed * _PIECE_S, _SHORTEST_PIECE_M))
            squared = _squared_speed_after(speed, next_m - at_m, acceleration, force_n)
            if squared <= 0.0:
                return [*rows, (at_m, 0.0, time_s, work_j)], at_m
            left = (end_m - next_m) / (end_m - start_m)
            after = math.sqrt(min(squared, low**2 + (high**2 - low**2) * left))
            mean = (speed + after) / 2.0
            time_s += (next_m - at_m) / mean
            work_j += train.inertia_kg * (after**2 - speed**2) / 2.0
            work_j += (train.resistance_n(mean) + force_n) * (next_m - at_m)
            at_m, speed = next_m, after
        rows.append((end_m, speed, time_s, work_j))
    return rows, None


def _squared_speed_after(
    speed: float, length_m: float, rate: Callable[[float, float], float], line_n: float
) -> float:
    """One midpoint step of d(v²)/ds = 2 a."""
    halfway = math.sqrt(max(speed**2 + rate(speed, line_n) * length_m, 0.0))
    return speed**2 + 2.0 * rate(halfway, line_n) * length_m
