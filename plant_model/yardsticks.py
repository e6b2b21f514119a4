"""Simple figures of a train, which its transients are measured against."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from plant_model.locomotives import find_units, top_pull_n
from plant_model.outputs import History
from plant_model.stock import Gear, Vehicle

Floats = NDArray[np.float64]


def inertias_kg(vehicles: Sequence[Vehicle]) -> Floats:
    """Each vehicle's mass, with its rotating parts."""
    return np.array([vehicle.mass_kg * (1 + vehicle.rotating_mass_share) for vehicle in vehicles])


def absorbed_share(gear: Gear) -> float:
    """The share of the work of a full, slow stroke that the gear does not give back."""
    travel = np.array(gear.travel_m)
    taken, returned = (
        float(np.sum(np.diff(travel) * (curve[1:] + curve[:-1])))
        for curve in (np.add(gear.loading_n, gear.preload_n), np.array(gear.unloading_n))
    )
    return 1 - returned / taken


def wave_speed_m_per_s(vehicles: Sequence[Vehicle], stiffness_n_per_m: float) -> float:
    """The mean speed of a force wave along these vehicles when their slack is taken up."""
    crossing_s = float(np.sqrt(inertias_kg(vehicles) / stiffness_n_per_m).sum())
    return sum(vehicle.length_m for vehicle in vehicles) / crossing_s


def departure_from_steady_n(vehicles: Sequence[Vehicle], history: History) -> float:
    """The RMS departure of the watched forces from those of a train that pulls away as one body."""
    efforts = np.zeros((len(history.time_s), len(vehicles)))
    totals = [history.train["lead_effort_n"], *(unit["effort_n"] for unit in history.units)]
    pulls = np.array([top_pull_n(vehicle.drive) if vehicle.drive else 0.0 for vehicle in vehicles])
    leads = [index for index, vehicle in enumerate(vehicles) if vehicle.role == "lead"]
    units = [list(range(unit.first, unit.last + 1)) for unit in find_units(vehicles)]
    for total, members in zip(totals, [leads, *units], strict=True):
        efforts[:, members] = np.outer(total, pulls[members] / pulls[members].sum())
    inertia = inertias_kg(vehicles)
    ahead = efforts.cumsum(axis=1)
    steady = ahead - np.outer(ahead[:, -1], inertia.cumsum() / inertia.sum())
    departures = [force - steady[:, number - 1] for number, force in history.watched.items()]
    return math.sqrt(np.mean(np.square(departures)))
