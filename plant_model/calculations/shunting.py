"""The time of a shunting half-trip, and fits that turn such times into tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plant_model.calculations.checks import require_not_negative, require_positive, warn_outside
from plant_model.formulas import KMH_PER_M_PER_S

_TOP_SHUNTING_KMH = 60.0
_LARGEST_DEVIATION = 0.05


@dataclass(frozen=True)
class HalfTrip:
    """One move from rest to rest with no change of direction."""

    length_m: float
    wagons: int
    limit_m_per_s: float

    def __post_init__(self) -> None:
        require_positive(length_m=self.length_m, limit_m_per_s=self.limit_m_per_s)
        require_not_negative(wagons=self.wagons)
        limit_kmh = self.limit_m_per_s * KMH_PER_M_PER_S
        warn_outside("the shunting norm", limit_kmh, 0.0, _TOP_SHUNTING_KMH, "km/h")

    @property
    def seconds_per_speed(self) -> float:
        """a: the time to gain one m/s and to lose it again."""
        return (2.44 + 0.1 * self.wagons) * KMH_PER_M_PER_S

    @property
    def norm_s(self) -> float:
        """The time by the norm in force, which assumes that the limit is reached."""
        return self._time_s(self.limit_m_per_s)

    @property
    def free_peak_m_per_s(self) -> float:
        """The speed at which braking would have to start if there were no limit."""
        return math.sqrt(2.0 * self.length_m / self.seconds_per_speed)

    @property
    def peak_m_per_s(self) -> float:
        return min(self.free_peak_m_per_s, self.limit_m_per_s)

    @property
    def improved_s(self) -> float:
        """The time by Zhuravel's method: the norm at the speed that is really reached."""
        return min(self._time_s(self.peak_m_per_s), self.norm_s)  # min() only against rounding

    @property
    def length_to_limit_m(self) -> float:
        """The shortest half-trip that reaches the limit."""
        return self.seconds_per_speed * self.limit_m_per_s**2 / 2.0

    def _time_s(self, speed_m_per_s: float) -> float:
        return self.seconds_per_speed * speed_m_per_s / 2.0 + self.length_m / speed_m_per_s


@dataclass(frozen=True)
class Frolov:
    """Frolov's time, a' + b' m, for half-trips of the one length at which they were timed."""

    engine_s: float
    per_wagon_s: float

    @classmethod
    def fit(cls, wagons: Sequence[float], times_s: Sequence[float]) -> "Frolov":
        """Both figures by least squares."""
        return cls(*_line(wagons, times_s, "numbers of wagons"))

    def time_s(self, wagons: int) -> float:
        require_not_negative(wagons=wagons)
        return self.engine_s + self.per_wagon_s * wagons


@dataclass(frozen=True)
class RootFit:
    """The time b0 + b1 √l, with l in metres, and how well it fits.

    `f_ratio` is the total over the residual variance, infinite for an exact fit.
    """

    b0_s: float
    b1_s: float
    largest_deviation: float
    f_ratio: float
    f_critical: float

    @classmethod
    def fit(
        cls, lengths_m: Sequence[float], times_s: Sequence[float], significance: float = 0.05
    ) -> "RootFit":
        from scipy.special import fdtri  # slow to import, and only a fit needs it

        count = len(lengths_m)
        if count < 3:
            raise ValueError(f"the F-test needs at least 3 half-trips, not {count}")
        require_positive(length_m=min(lengths_m), time_s=min(times_s))
        roots, times = np.sqrt(lengths_m), np.array(times_s)
        b0_s, b1_s = _line(roots.tolist(), times_s, "lengths")
        residuals = times - b0_s - b1_s * roots
        deviation = float(np.max(np.abs(residuals) / times))
        total, residual = float(np.var(times, ddof=1)), float(np.sum(residuals**2)) / (count - 2)
        f_ratio = total / residual if deviation > 1e-12 else math.inf
        f_critical = float(fdtri(count - 1, count - 2, 1.0 - significance))
        return cls(b0_s, b1_s, deviation, f_ratio, f_critical)

    @property
    def close_enough(self) -> bool:
        return self.largest_deviation <= _LARGEST_DEVIATION

    @property
    def significant(self) -> bool:
        return self.f_ratio > self.f_critical

    def time_s(self, length_m: float) -> float:
        return self.b0_s + self.b1_s * math.sqrt(length_m)


def _line(xs: Sequence[float], ys: Sequence[float], what: str) -> tuple[float, float]:
    if len(set(xs)) < 2:
        raise ValueError(f"a fit needs half-trips of at least two different {what}")
    slope, intercept = np.polyfit(xs, ys, 1)
    return float(intercept), float(slope)
