"""The train as the estimators see it: three parts, and the effort that each can give."""

from collections.abc import Sequence

import numpy as np

from controller.filters import Vector
from controller.settings import GRAVITY, EffortTable, Manifest, Vehicle
from controller.traction import NOTCHES

# A typical prior for the running resistance, which is then learned: a share of the weight, and
# for each axle a constant and a term in the square of the speed.
WAGON_RESISTANCE, LOCOMOTIVE_RESISTANCE = 0.0007, 0.0026
AXLE_N, AXLE_N_S2_PER_M2 = 45.0, 0.48
LEAST_REAR_SHARE = 0.15  # of the front part's axles

_SPEEDS = np.arange(0.0, 50.0, 0.5)


def axle_resistance(speed_m_per_s: float) -> float:
    """Return the prior for the part of the running resistance that each axle adds."""
    return AXLE_N + AXLE_N_S2_PER_M2 * speed_m_per_s * speed_m_per_s


def _tabulate(table: EffortTable | None) -> Vector:
    if table is None:
        return np.zeros((NOTCHES, len(_SPEEDS)))
    return np.array([np.interp(_SPEEDS, table.speeds_m_per_s, row) for row in table.notches_n])


class Part:
    """The vehicles ahead of the helper unit, in it, or behind it, with the manifest's figures."""

    def __init__(self, vehicles: Sequence[Vehicle]) -> None:
        self.mass_kg = sum(vehicle.mass_kg for vehicle in vehicles)
        self.inertia_kg = sum(each.mass_kg * (1 + each.rotating_mass_share) for each in vehicles)
        self.length_m = sum(vehicle.length_m for vehicle in vehicles)
        self.axles = sum(vehicle.axles for vehicle in vehicles)
        self.rolling_resistance_n = sum(_rolling_resistance(vehicle) for vehicle in vehicles)
        drives = [vehicle.drive for vehicle in vehicles if vehicle.drive]
        self.count = len(vehicles)
        self.largest_pull_n = sum(max(drive.traction.notches_n[-1]) for drive in drives)
        self.has_helper = any(vehicle.role == "helper" for vehicle in vehicles)
        self._efforts_n = np.zeros((2 * NOTCHES + 1, len(_SPEEDS)))
        self._range_m_per_s: float | None = None
        self._range_n = 0.0, 0.0
        for drive in drives:
            self._efforts_n[NOTCHES + 1 :] += _tabulate(drive.traction)
            self._efforts_n[:NOTCHES] -= _tabulate(drive.dynamic_brake)[::-1]

    def effort(self, notch: int, speed_m_per_s: float) -> float:
        """Return the signed effort of all the part's locomotives in one notch."""
        place = min(abs(speed_m_per_s) * 2.0, len(_SPEEDS) - 1.001)
        column, at = int(place), self._efforts_n.item
        low: float = at(notch + NOTCHES, column)
        high: float = at(notch + NOTCHES, column + 1)
        return low + (place - column) * (high - low)

    def range_n(self, speed_m_per_s: float) -> tuple[float, float]:
        """Return the efforts of the last notches of braking and of traction."""
        if speed_m_per_s != self._range_m_per_s:  # a decision asks many times at one speed
            self._range_m_per_s = speed_m_per_s
            self._range_n = (
                self.effort(-NOTCHES, speed_m_per_s),
                self.effort(NOTCHES, speed_m_per_s),
            )
        return self._range_n

    def matching(self, other: "Part", effort_n: float, speed_m_per_s: float) -> float:
        """Return this part's effort when it works as hard as another that gives `effort_n`."""
        end = 1 if effort_n > 0 else 0
        most_n = other.range_n(speed_m_per_s)[end]
        return min(effort_n / most_n, 1.0) * self.range_n(speed_m_per_s)[end] if most_n else 0.0


def _rolling_resistance(vehicle: Vehicle) -> float:
    return (
        vehicle.mass_kg * GRAVITY * (LOCOMOTIVE_RESISTANCE if vehicle.drive else WAGON_RESISTANCE)
    )


class Consist:
    """The three parts, and arrays with one entry for each vehicle, head first."""

    def __init__(self, manifest: Manifest) -> None:
        self.ahead, self.own = Part(manifest.ahead), Part(manifest.own)
        self.behind = Part(manifest.behind)
        vehicles = (*manifest.ahead, *manifest.own, *manifest.behind)
        pulls_n = [part.largest_pull_n for part in (self.ahead, self.own, self.behind)]
        shares = [each / max(sum(pulls_n), 1.0) for each in pulls_n]
        self.ahead_share, self.own_share, self.behind_share = shares
        # The share of the pull ahead that the lead gives itself; the rest is other helpers'.
        leads = Part([vehicle for vehicle in manifest.ahead if vehicle.role == "lead"])
        self.head_share = leads.largest_pull_n / max(self.ahead.largest_pull_n, 1.0)
        # Enough wagons are behind to show what the air brake and the grade do to those ahead.
        self.rear_is_sample = self.behind.axles > LEAST_REAR_SHARE * self.ahead.axles
        self.alone_at_tail = not (self.rear_is_sample or self.ahead.has_helper)
        self.first_behind = self.ahead.count + self.own.count
        self.masses_kg = np.array([vehicle.mass_kg for vehicle in vehicles], dtype=float)
        self.lengths_m = np.array([vehicle.length_m for vehicle in vehicles], dtype=float)
        # The vehicles' ends, measured forwards from the front of the helper unit.
        self.ends_m = self.ahead.length_m - np.append(0.0, self.lengths_m.cumsum())
