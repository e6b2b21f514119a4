"""A gauge's zero: what it reads while its coupler floats in the slack."""

import math

import numpy as np

BOUND_N = 30e3
BIN_N = 1e3
QUIET_N = 1.5e3  # between one reading and the next
VOTES_A_VISIT = 4  # a steady small force is quiet too, so a long stay counts no more than this
VOTES_NEEDED = 5.0
FORGET_S = 600.0

_LEVELS_N = np.arange(-BOUND_N, BOUND_N + BIN_N / 2, BIN_N)


class ZeroFinder:
    """Finds the small, quiet reading to which a gauge keeps coming back."""

    def __init__(self) -> None:
        self.zero_n = 0.0
        self._news = False
        self._votes = np.zeros(len(_LEVELS_N))
        self._last_n = math.inf
        self._visit_n = math.inf
        self._visit_votes = 0
        self._unforgotten_s = 0.0

    def update(self, force_n: float | None, seconds: float) -> None:
        """Take a reading from a moving train."""
        self._unforgotten_s += seconds
        last_n, self._last_n = self._last_n, math.inf if force_n is None else force_n
        if force_n is None:
            return
        if abs(force_n - self._visit_n) > 3 * QUIET_N:
            self._visit_n, self._visit_votes = force_n, 0
        quiet = abs(force_n) < BOUND_N and abs(force_n - last_n) < QUIET_N
        if quiet and self._visit_votes < VOTES_A_VISIT:
            self._visit_votes += 1
            self._vote((force_n + last_n) / 2)

    def take_news(self) -> float | None:
        """Return the zero if it has been seen since the last call."""
        news, self._news = self._news, False
        return self.zero_n if news else None

    def _vote(self, force_n: float) -> None:
        self._votes *= math.exp(-self._unforgotten_s / FORGET_S)
        self._unforgotten_s = 0.0
        self._votes[round((max(min(force_n, BOUND_N), -BOUND_N) + BOUND_N) / BIN_N)] += 1
        peak = int(np.convolve(self._votes, (1.0, 1.5, 1.0), "same").argmax())
        near = slice(max(peak - 1, 0), peak + 2)
        votes = float(self._votes[near].sum())
        if votes >= VOTES_NEEDED:
            self.zero_n, self._news = float(self._votes[near] @ _LEVELS_N[near]) / votes, True
