"""A train with no slack as viscoelastic rods between rigid locomotives, in closed form.

The forces are those of steady acceleration plus a series in the train's free vibrations, each of
which is a damped oscillator under an effort that rises as `1 - exp(-t / lag)`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq

__all__ = ["Locomotive", "Rod", "natural_frequencies", "rod_forces"]

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Locomotive:
    """A rigid mass whose effort rises with a first-order lag from `start_s`.

    The stiffness is that of a connection of its own gear, half of whose give is at each end.
    """

    mass_kg: float
    effort_n: float = 0.0
    lag_s: float = 0.0
    start_s: float = 0.0
    stiffness_n_per_m: float = math.inf


@dataclass(frozen=True)
class Rod:
    """A group of like wagons. The mass is one wagon's, and the stiffness one connection's."""

    wagons: int
    mass_kg: float
    stiffness_n_per_m: float


Train = Sequence[Locomotive | Rod]


class _Mode(NamedTuple):
    """A free vibration: each vehicle's travel and the force behind it, and the modal mass."""

    travel: Floats
    force: Floats
    mass: float


def natural_frequencies(train: Train, count: int = 5) -> Floats:
    """The lowest frequencies of a train's free vibration in Hz, its motion as one body aside.

    >>> natural_frequencies([Rod(50, 80e3, 20e6)], 2).round(3)
    array([0.158, 0.316])
    """
    return _angular_frequencies(train, count) / math.tau


def rod_forces(
    train: Train, times_s: ArrayLike, retardation_s: float = 0.0, modes: int = 200
) -> Floats:
    """Tension in N, indexed [time, connection], in a train that starts at rest and unstrained.

    `train` is given head first. `retardation_s` is a connection's viscosity over its stiffness,
    which must be the same all along the train for its vibrations to be independent.
    """
    if retardation_s < 0:
        raise ValueError("the retardation time cannot be negative")
    frequencies = _angular_frequencies(train, modes)
    shapes = [_mode(train, frequency) for frequency in frequencies]
    times = np.atleast_1d(np.asarray(times_s, dtype=np.float64))
    vehicles = [part for part in train for _ in range(_vehicles_in(part))]
    masses = np.array([vehicle.mass_kg for vehicle in vehicles])
    share_ahead = np.cumsum(masses) / masses.sum()
    forces = np.zeros((len(times), len(vehicles)))
    for place, source in enumerate(vehicles):
        if isinstance(source, Rod) or not source.effort_n:
            continue
        running = times >= source.start_s
        elapsed = times[running] - source.start_s
        rise = -np.expm1(-elapsed / source.lag_s) if source.lag_s else np.ones_like(elapsed)
        steady = (np.arange(len(vehicles)) >= place) - share_ahead
        weights = np.array([mode.force * mode.travel[place] / mode.mass for mode in shapes])
        ringing = _ringing(frequencies, retardation_s, source.lag_s, elapsed)
        forces[running] += source.effort_n * (np.outer(rise, steady) - ringing @ weights)
    return forces[:, :-1]


def _vehicles_in(part: Locomotive | Rod) -> int:
    return part.wagons if isinstance(part, Rod) else 1


def _angular_frequencies(train: Train, count: int) -> Floats:
    rods = [part for part in train if isinstance(part, Rod)]
    if not rods:
        raise ValueError("a train needs at least one rod")
    if not all(min(p.mass_kg, p.stiffness_n_per_m, _vehicles_in(p)) > 0 for p in train):
        raise ValueError("every mass, stiffness and number of wagons must be positive")
    crossing_s = sum(rod.wagons * math.sqrt(rod.mass_kg / rod.stiffness_n_per_m) for rod in rods)

    def root(order: int) -> float:
        # A joint between unlike parts sets the phase back by less than half a turn.
        highest = (order + len(train)) * math.pi / crossing_s
        return float(brentq(lambda omega: _tail_phase(train, omega) - order * math.pi, 0, highest))

    return np.array([root(order) for order in range(1, count + 1)])


def _tail_phase(train: Train, omega: float) -> float:
    """The angle whose tangent is force over impedance times speed, carried from head to tail.

    It passes each multiple of π once, where the tail is free, so that no mode is missed.
    """
    phase, impedance = 0.0, math.sqrt(train[0].mass_kg * 1e7)
    for part in train:
        if isinstance(part, Locomotive):
            give = omega * impedance / (2 * part.stiffness_n_per_m)
            phase = _sheared(phase - math.pi / 2, 1, give) + math.pi / 2
            phase = _sheared(phase, 1, part.mass_kg * omega / impedance)
            phase = _sheared(phase - math.pi / 2, 1, give) + math.pi / 2
        else:
            ahead, impedance = impedance, math.sqrt(part.mass_kg * part.stiffness_n_per_m)
            phase = _sheared(phase, ahead / impedance, 0)
            phase += omega * part.wagons * part.mass_kg / impedance
    return phase


def _sheared(angle: float, factor: float, term: float) -> float:
    """The angle on the same branch whose tangent is `factor` times this one's, plus `term`."""
    turns = round(angle / math.pi) * math.pi
    within = min(max(angle - turns, -math.pi / 2), math.pi / 2)
    return turns + math.atan(factor * math.tan(within) + term)


def _mode(train: Train, omega: float) -> _Mode:
    travels: list[float] = []
    forces, travel, mass = [0.0], 1.0, 0.0
    for part in train:
        force = forces[-1]
        if isinstance(part, Locomotive):
            travels.append(travel - force / (2 * part.stiffness_n_per_m))
            forces.append(force + part.mass_kg * omega**2 * travels[-1])
            travel = travels[-1] - forces[-1] / (2 * part.stiffness_n_per_m)
            mass += part.mass_kg * travels[-1] ** 2
            continue
        scale = omega * math.sqrt(part.mass_kg * part.stiffness_n_per_m)
        each = omega * math.sqrt(part.mass_kg / part.stiffness_n_per_m)
        size, start = math.hypot(travel, force / scale), math.atan2(force / scale, travel)
        angles = start + each * np.arange(1, part.wagons + 1)
        travels.extend(size * np.cos(angles))
        forces.extend(size * scale * np.sin(angles))
        travel = travels[-1]
        swing = (math.sin(2 * angles[-1]) - math.sin(2 * start)) / (4 * each)
        mass += part.mass_kg * size**2 * (part.wagons / 2 + swing)
    return _Mode(np.array(travels), np.array(forces[1:]), mass)


def _ringing(omega: Floats, retardation_s: float, lag_s: float, times: Floats) -> Floats:
    """How far each mode lags its steady deflection, indexed [time, mode].

    This is the inverse transform of s / (ω² (1 + lag s) (s² + retardation ω² s + ω²)).
    """
    decay = retardation_s * omega**2 / 2
    # The nudge parts the two roots of a critically damped mode.
    fast = -decay - np.sqrt(decay**2 - omega**2 * (1 + 1e-10j))
    poles = [fast, omega**2 / fast]
    if lag_s:
        poles.append(np.full_like(fast, -1 / lag_s))
    total = np.zeros((len(times), len(omega)))
    for index, pole in enumerate(poles):
        others = np.prod([pole - other for other in poles[:index] + poles[index + 1 :]], axis=0)
        total += (pole / others * np.exp(np.outer(times, pole))).real
    return total / (omega**2 * (lag_s or 1.0))
