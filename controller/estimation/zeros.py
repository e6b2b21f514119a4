"""A gauge's zero: what it reads while its coupler floats in the slack."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Sequence
from itertools import chain

import numpy as np

from controller.estimation.readings import PERIOD_S
from controller.settings import Settings

WINDOW_READINGS = 4
LEAST_NOISE_N, LEAST_QUIET_N = 1.5e3, 1e3
QUIET_DEVIATIONS = 3.3  # the spread of a window's means, which a loaded coupler's ripple exceeds
STILL, BLOW = 2.0, 8.0  # standard deviations of the gauge's noise, from the window's median
STILL_SHARE = 0.7  # of the window's samples
VISIT_N = 8e3  # a reading this far from the last visit's begins a new one
VOTES_A_VISIT = 6  # a steady small force is quiet too, so a long stay counts no more than this
VOTES_NEEDED = 3
LEVELS, VOTE_DEVIATION_N = 81, 2e3
STRAY = 0.1  # the likelihood of a vote from a coupler that was lightly loaded
TEMPER = 0.5  # windows overlap, so each counts for less
FORGET_S = 1800.0


class ZeroFinder:
    """A grid Bayes filter on the levels at which the coupler seems to float.

    One sign of that is a gauge that lies still beside a blow, which only closing slack gives.
    Another is a quiet one, but not at the tail, where no wagons behind shake a loaded coupler.
    """

    def __init__(self, settings: Settings) -> None:
        accuracy = settings.accuracy
        self._noise_n = max(accuracy.gauge_noise_n, LEAST_NOISE_N)
        mean_noise_n = accuracy.gauge_noise_n / math.sqrt(settings.rate_hz * PERIOD_S)
        self._quiet_n = max(QUIET_DEVIATIONS * mean_noise_n, LEAST_QUIET_N)
        self._at_tail = not settings.manifest.behind
        self._bound_n = accuracy.gauge_zero_n + VOTE_DEVIATION_N
        self._levels_n = np.linspace(-self._bound_n, self._bound_n, LEVELS)
        self._evidence = np.zeros(LEVELS)
        self._samples_n: deque[Sequence[float]] = deque(maxlen=WINDOW_READINGS)
        self._means_n: deque[float] = deque(maxlen=WINDOW_READINGS)
        self._visit_n = math.inf
        self._votes = self._visit_votes = 0
        self._unforgotten_s = 0.0
        self._new = False
        self.zero_n: float | None = None

    def update(self, samples_n: Sequence[float], seconds: float) -> None:
        """Take one period's samples from a moving train, or none if the gauge was missing."""
        self._unforgotten_s += seconds
        if not samples_n:
            self._means_n.clear()
            return
        means_n, mean_n = self._means_n, sum(samples_n) / len(samples_n)
        means_n.append(mean_n)
        self._samples_n.append(samples_n)
        if abs(mean_n - self._visit_n) > VISIT_N:
            self._visit_n, self._visit_votes = mean_n, 0
        if len(means_n) < WINDOW_READINGS or min(map(abs, means_n)) > self._bound_n:
            return
        if max(means_n) - min(means_n) >= self._quiet_n:
            self._look_for_a_blow(sorted(chain.from_iterable(self._samples_n)))
        elif not self._at_tail and self._visit_votes < VOTES_A_VISIT:
            self._visit_votes += 1
            self._vote(sum(means_n) / WINDOW_READINGS)

    def take_new_zero(self) -> float | None:
        """Return the zero if it has been seen since the last call."""
        new, self._new = self._new, False
        return self.zero_n if new else None

    def _look_for_a_blow(self, sorted_n: list[float]) -> None:
        median_n, noise_n = sorted_n[len(sorted_n) // 2], self._noise_n
        blow_n = max(sorted_n[-1] - median_n, median_n - sorted_n[0])
        first, end = (bisect_left(sorted_n, median_n + way * STILL * noise_n) for way in (-1, 1))
        if blow_n > BLOW * noise_n and end - first >= STILL_SHARE * len(sorted_n):
            self._vote(sum(sorted_n[first:end]) / (end - first))

    def _vote(self, level_n: float) -> None:
        if abs(level_n) > self._bound_n:
            return
        likelihood = np.exp(-0.5 * ((self._levels_n - level_n) / VOTE_DEVIATION_N) ** 2) + STRAY
        kept = math.exp(-self._unforgotten_s / FORGET_S)
        self._evidence = kept * self._evidence + TEMPER * np.log(likelihood)
        self._unforgotten_s = 0.0
        self._votes += 1
        if self._votes >= VOTES_NEEDED:
            weights = np.exp(self._evidence - self._evidence.max())
            self.zero_n, self._new = float(weights @ self._levels_n / weights.sum()), True
