"""Braking distance by speed intervals, and its two inverse problems."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from itertools import pairwise

from plant_model.calculations.checks import boundary, require_not_negative, require_positive
from plant_model.calculations.shoes import BrakingRatio
from plant_model.calculations.train import Train, check_range
from plant_model.formulas import KMH_PER_M_PER_S

_INTERVAL_M_PER_S = 10.0 / KMH_PER_M_PER_S
# The rules' 4.17 m per (km/h)² at 1 N/kN, in SI. It allows 6 % for rotating masses.
_METRES_PER_SQUARED_SPEED = 4.17 * KMH_PER_M_PER_S**2 / 1000.0
# Up to so many axles, the preparation time is the first figure less the second times i / b.
_PREPARATION = ((200, 7.0, 10.0), (300, 10.0, 15.0), (math.inf, 12.0, 18.0))

LARGEST_RATIO = 2.0
HIGHEST_SPEED_M_PER_S = 400.0 / KMH_PER_M_PER_S


@dataclass(frozen=True)
class Interval:
    """One step down in speed. The drags are shares of weight at its mean speed."""

    from_m_per_s: float
    to_m_per_s: float
    brake_drag: float
    basic_drag: float
    distance_m: float

    @property
    def time_s(self) -> float:
        return 2.0 * self.distance_m / (self.from_m_per_s + self.to_m_per_s)


@dataclass(frozen=True)
class Stop:
    """A run at full speed while the brakes come on, and then the intervals."""

    preparation_s: float
    preparation_m: float
    intervals: tuple[Interval, ...]

    @property
    def distance_m(self) -> float:
        return self.preparation_m + sum(interval.distance_m for interval in self.intervals)

    @property
    def time_s(self) -> float:
        return self.preparation_s + sum(interval.time_s for interval in self.intervals)


@dataclass(frozen=True)
class Braking:
    """A brake application on a grade.

    `ratio` is the emergency one, of which `share` is used: 0.8 is full service. With no
    `preparation_s` the rule's typical time is taken.
    """

    train: Train
    ratio: BrakingRatio
    grade: float = 0.0
    _: KW_ONLY
    share: float = 1.0
    preparation_s: float | None = None
    to_m_per_s: float = 0.0

    def __post_init__(self) -> None:
        require_positive(share=self.share)
        require_not_negative(to_m_per_s=self.to_m_per_s, preparation_s=self.preparation_s or 0.0)

    def stop(self, speed_m_per_s: float) -> Stop | None:
        """The stop from a speed, or None if the train cannot slow down on this grade."""
        if not self.to_m_per_s <= speed_m_per_s < math.inf:
            raise ValueError("the speed to brake from must not be below the speed to brake to")
        check_range(self.train, speed_m_per_s, pulling=False)
        return self._stop(speed_m_per_s)

    def ratio_needed(self, speed_m_per_s: float, distance_m: float) -> BrakingRatio | None:
        """The least emergency ratio, in this mix of shoes, that stops within a distance.

        None if no ratio up to `LARGEST_RATIO` does. An unbraked train is given cast iron.
        """
        require_positive(distance_m=distance_m)
        self.stop(speed_m_per_s)
        mix = self.ratio.times(1.0 / self.ratio.total) if self.ratio.total else BrakingRatio(1.0)

        def enough(total: float) -> bool:
            return replace(self, ratio=mix.times(total))._stops_within(speed_m_per_s, distance_m)

        # Uphill the rule's preparation time grows with the ratio, so more is not always shorter.
        totals = [LARGEST_RATIO * (step / 200) ** 2 for step in range(201)]
        for before, total in pairwise([0.0, *totals]):
            if enough(total):
                return mix.times(boundary(enough, total, before))
        return None

    def highest_speed(self, distance_m: float) -> float | None:
        """The speed up to which the train always stops within a distance, or None if none.

        The search ends at `HIGHEST_SPEED_M_PER_S`.
        """
        require_positive(distance_m=distance_m)

        def stops(speed_m_per_s: float) -> bool:
            return self._stops_within(speed_m_per_s, distance_m)

        safe = self.to_m_per_s
        if not stops(safe + 1e-6):
            return None
        while safe < HIGHEST_SPEED_M_PER_S:
            trial = min(safe + 1.0, HIGHEST_SPEED_M_PER_S)
            if not stops(trial):
                safe = boundary(stops, safe, trial)
                break
            safe = trial
        check_range(self.train, safe, pulling=False)
        return safe

    def preparation_rule(self) -> tuple[float, float]:
        """The two figures of t = A - B i / b for this train's number of axles."""
        return next((a, b) for axles, a, b in _PREPARATION if self.train.axles <= axles)

    def brake_drag(self, speed_m_per_s: float) -> float:
        return self.share * self.ratio.drag(speed_m_per_s)

    def _stops_within(self, speed_m_per_s: float, distance_m: float) -> bool:
        stop = self._stop(speed_m_per_s)
        return stop is not None and stop.distance_m <= distance_m

    def _stop(self, speed_m_per_s: float) -> Stop | None:
        edges = _interval_edges(speed_m_per_s, self.to_m_per_s)
        means = [(high + low) / 2.0 for high, low in pairwise(edges)]
        if min(sum(self._drags(speed)) for speed in edges + means) + self.grade <= 0.0:
            return None
        intervals = []
        for (high, low), mean in zip(pairwise(edges), means, strict=True):
            brake, basic = self._drags(mean)
            distance_m = (
                _METRES_PER_SQUARED_SPEED * (high**2 - low**2) / (brake + basic + self.grade)
            )
            intervals.append(Interval(high, low, brake, basic, distance_m))
        preparation_s = self._preparation_s(speed_m_per_s) if intervals else 0.0
        return Stop(preparation_s, preparation_s * speed_m_per_s, tuple(intervals))

    def _drags(self, speed_m_per_s: float) -> tuple[float, float]:
        return self.brake_drag(speed_m_per_s), self.train.drag(speed_m_per_s, powered=False)

    def _preparation_s(self, speed_m_per_s: float) -> float:
        if self.preparation_s is not None:
            return self.preparation_s
        brake = self.brake_drag(speed_m_per_s)
        if brake == 0.0:
            return 0.0  # there is no brake to wait for
        a, b = self.preparation_rule()
        return max(0.0, a - b * self.grade / brake)


def _interval_edges(high: float, low: float) -> list[float]:
    """Both speeds and each whole 10 km/h between them, falling."""
    steps = range(math.ceil(high / _INTERVAL_M_PER_S), 0, -1)
    between = [v for step in steps if low + 1e-9 < (v := step * _INTERVAL_M_PER_S) < high - 1e-9]
    return [high, *between, low] if high > low else [high]
