"""The mass of wagons that locomotives may take.

Each function gives kilograms: infinite if its condition sets no limit, and None if the locomotives
fail it even alone. A train stands for its locomotives and its mix of wagons, whatever their number.
"""

import math
from itertools import pairwise

import numpy as np

from plant_model.calculations.checks import boundary, require_positive
from plant_model.calculations.train import Train, check_range
from plant_model.formulas import GRAVITY

SIDING_MARGIN_M = 10.0
_HEAVIEST_KG = 1e9


def hauled_mass(
    force_n: float, locomotive_kg: float, locomotive_drag: float, wagon_drag: float, grade: float
) -> float | None:
    """Q = (F - P (w' + i)) / (w'' + i), from bare figures. The drags are shares of weight."""
    spare_kg = force_n / GRAVITY - locomotive_kg * (locomotive_drag + grade)
    if spare_kg < 0.0:
        return None
    return spare_kg / (wagon_drag + grade) if wagon_drag + grade > 0.0 else math.inf


def ruling_mass(train: Train, grade: float, speed_m_per_s: float) -> float | None:
    """The mass that holds the rated speed on the ruling grade."""
    require_positive(speed_m_per_s=speed_m_per_s)
    locomotives, wagons = _parts(train)
    check_range(train, speed_m_per_s)
    drags = locomotives.drag(speed_m_per_s), wagons.drag(speed_m_per_s)
    return hauled_mass(train.pull_n(speed_m_per_s), locomotives.mass_kg, *drags, grade)


def starting_mass(train: Train, grade: float) -> float | None:
    """The mass that can be started after a long stand on a grade."""
    locomotives, _ = _parts(train)
    drag = train.starting_drag
    return hauled_mass(train.pull_n(0.0), locomotives.mass_kg, drag, drag, grade)


def siding_mass(train: Train, siding_m: float, margin_m: float = SIDING_MARGIN_M) -> float | None:
    """The mass of the whole wagons that fit a siding, with a margin for stopping inexactly."""
    locomotives, wagons = _parts(train)
    room_m = siding_m - margin_m - locomotives.length_m
    if room_m < 0.0:
        return None
    count = len(wagons.vehicles)
    return math.floor(room_m / wagons.length_m * count + 1e-9) * wagons.mass_kg / count


def momentum_mass(
    train: Train, grade: float, length_m: float, entry_m_per_s: float, rated_m_per_s: float
) -> float | None:
    """The mass that, entering a short grade at speed, still has the rated speed at its top."""
    require_positive(length_m=length_m, rated_m_per_s=rated_m_per_s)
    if entry_m_per_s < rated_m_per_s:
        raise ValueError("a momentum grade must be entered at no less than the rated speed")
    locomotives, wagons = _parts(train)
    check_range(train, entry_m_per_s)
    edges = np.linspace(rated_m_per_s, entry_m_per_s, 201)
    speeds = [rated_m_per_s, *((low + high) / 2.0 for low, high in pairwise(edges))]
    spare_n = np.array([train.pull_n(v) - locomotives.resistance_n(v) for v in speeds])
    spare_n -= locomotives.weight_n * grade
    wagon_n_per_kg = np.array([GRAVITY * (wagons.drag(v) + grade) for v in speeds])

    def reaches_top(mass_kg: float) -> bool:
        slowing_n = mass_kg * wagon_n_per_kg - spare_n
        if slowing_n.min() <= 0.0:
            return True  # it balances before it is down to the rated speed
        inertia_kg = locomotives.inertia_kg + mass_kg * wagons.inertia_kg / wagons.mass_kg
        return float(np.sum(inertia_kg * np.diff(edges**2) / 2.0 / slowing_n[1:])) >= length_m

    if reaches_top(_HEAVIEST_KG):
        return math.inf
    return boundary(reaches_top, 0.0, _HEAVIEST_KG) if reaches_top(0.0) else None


def _parts(train: Train) -> tuple[Train, Train]:
    if not train.locomotives.vehicles:
        raise ValueError("the train has no locomotive")
    if not train.wagons.vehicles:
        raise ValueError("the train has no wagons; give it at least one, as the kind to count in")
    return train.locomotives, train.wagons
