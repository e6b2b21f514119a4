"""The building blocks of the estimators and monitors: lags, a debounce and a Kalman filter."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]

SAME_STEP_S = 1e-6


def clamp(value: float, low: float, high: float) -> float:
    """Return the nearest number from `low` to `high`."""
    return low if value < low else high if value > high else value


class Debounce:
    """Confirms a condition once it has held, without a break, for longer than `delay_s`."""

    __slots__ = ("delay_s", "held_s")

    def __init__(self, delay_s: float) -> None:
        self.delay_s, self.held_s = delay_s, 0.0

    @property
    def confirmed(self) -> bool:
        """Whether the condition has held for long enough."""
        return self.held_s > self.delay_s

    def update(self, condition: bool, seconds: float) -> bool:
        """Take the condition over the last `seconds`, and return whether it is confirmed."""
        self.held_s = self.held_s + seconds if condition else 0.0
        return self.held_s > self.delay_s

    def reset(self) -> None:
        """Start timing again."""
        self.held_s = 0.0


class Lag:
    """A first-order lag, which starts at its first input unless it is given a value."""

    __slots__ = ("_started", "lag_s", "value")

    def __init__(self, lag_s: float, value: float | None = None) -> None:
        self.lag_s = lag_s
        self.value, self._started = value or 0.0, value is not None

    def add(self, signal: float, seconds: float) -> float:
        """Take the input over the last `seconds`, and return the output."""
        if self._started:
            self.value += (signal - self.value) * seconds / (self.lag_s + seconds)
        else:
            self.value, self._started = signal, True
        return self.value


class LaggedAcceleration:
    """The second derivative of a position, taken through a first-order lag."""

    def __init__(self, lag_s: float) -> None:
        self._place = Lag(lag_s)
        self._speed = 0.0

    def add(self, place: float, seconds: float) -> float:
        """Take the place over the last `seconds`, and return the acceleration."""
        speed = (place - self._place.add(place, seconds)) / self._place.lag_s
        acceleration, self._speed = (speed - self._speed) / seconds, speed
        return acceleration


class Smoother:
    """Three equal lags in series, applied alike to every term of a balance."""

    def __init__(self, size: int, lag_s: float) -> None:
        self._lag_s = lag_s
        self._rows = np.zeros((4, size))  # the input, and each lag's output
        self._step_s = 0.0
        self._step = np.eye(4)

    def add(self, terms: Sequence[float], seconds: float) -> Vector:
        """Take the terms' means over the last `seconds`, and return them smoothed."""
        if abs(seconds - self._step_s) > SAME_STEP_S:
            self._step_s, self._step = seconds, np.eye(4)
            share = seconds / (self._lag_s + seconds)
            for lag in (1, 2, 3):
                self._step[lag] += share * (self._step[lag - 1] - self._step[lag])
        self._rows[0] = terms
        self._rows = self._step.dot(self._rows)
        smoothed: Vector = self._rows[3]
        return smoothed

    def reset(self) -> None:
        """Forget the past. A linear balance that holds for the terms still holds for the output."""
        self._rows.fill(0.0)


class KalmanFilter:
    """A linear Kalman filter that takes one measurement at a time."""

    def __init__(self, values: Sequence[float], deviations: Sequence[float]) -> None:
        self.values: Vector = np.array(values, dtype=float)
        self.covariance: Vector = np.diag(np.square(deviations, dtype=float))

    def predict(self, transition: Vector, drive: ArrayLike, noise: ArrayLike) -> None:
        """Move on by `x = transition @ x + drive`, with this covariance of process noise."""
        self.values = transition.dot(self.values) + drive
        self.covariance = transition.dot(self.covariance).dot(transition.T) + noise

    def measure(self, state: int, measured: float, noise: float) -> None:
        """Take a measurement of one state, with its standard deviation."""
        cross = self.covariance[state]
        self._correct(cross, measured - self.values.item(state), cross.item(state) + noise**2)

    def _correct(self, cross: Vector, innovation: float, variance: float) -> None:
        self.values = self.values + cross * (innovation / variance)
        self.covariance = self.covariance - cross[:, None] * (cross / variance)


class ParameterFilter(KalmanFilter):
    """A Kalman filter for slowly wandering parameters, which it keeps within bounds.

    Each parameter is a random walk, given as (prior, its standard deviation, the walk's in one
    second, bound). The estimate stays within the bound of the prior.
    """

    OUTLIER = 3.0  # an innovation of more standard deviations than this is down-weighted

    def __init__(self, *parameters: tuple[float, float, float, float]) -> None:
        prior, deviation, walk, bound = np.array(parameters).T
        super().__init__(prior, deviation)
        self._walk, self._most = np.diag(walk**2), deviation**2
        self._low, self._high = prior - bound, prior + bound

    def wander(self, seconds: float) -> None:
        """Add the process noise, but never beyond the prior's variance."""
        self.covariance += self._walk * (seconds * (self.covariance.diagonal() < self._most))

    def update(self, weights: Sequence[float], measured: float, noise: float) -> None:
        """Take one measurement of the weighted sum of the parameters."""
        row = np.array(weights)
        cross = self.covariance @ row
        innovation = measured - float(row @ self.values)
        variance = max(float(row @ cross) + noise**2, (innovation / self.OUTLIER) ** 2)
        self._correct(cross, innovation, variance)
        self.values = np.minimum(np.maximum(self.values, self._low), self._high)
