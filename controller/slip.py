"""Meets a wheel slip with sand and a cut in effort, then feels the way back."""

from math import inf
from typing import NamedTuple

from controller.alarms import Alarms
from controller.traction import Traction


class Reflex(NamedTuple):
    """The share of the effort that a slip leaves, what a worse one takes too, and the way back."""

    cut: float
    deeper_cut: float
    slow_return: float  # of the largest pull, each second


SMOOTH = Reflex(0.92, 0.15, 0.005)
NOTCHED = Reflex(0.97, 0.08, 0.015)  # any cut costs a whole notch
QUICK_RETURN = 0.05
NEAR = 0.06  # the return is slow within this share of the effort at which the wheels last slipped
SAME_SLIP_S = 1.0
SAND_S = 60.0
QUIET_S = 120.0


class SlipControl:
    """`ceiling_n` bounds the effort either way, and `sand` works the sanders."""

    def __init__(self, traction: Traction, alarms: Alarms) -> None:
        self._largest_n, self._alarms = traction.largest_n, alarms
        self._notched = traction.notched
        self._slipped_at_n = self._gripped_at_n = 0.0
        self._since_s = inf
        self.ceiling_n = inf
        self.sand = False
        self.active = False

    def update(self, severity: float | None, effort_n: float, step_s: float) -> None:
        """Take one tick, with no `severity` while the wheels grip. Then only `active` needs it."""
        effort_n = abs(effort_n)
        cut, deeper_cut, slow_return = NOTCHED if self._notched else SMOOTH
        if severity is not None:
            if self._since_s > SAME_SLIP_S:
                self._slipped_at_n = effort_n
            self._alarms.begin("low-adhesion")
            self.active, self.sand, self._since_s, self._gripped_at_n = True, True, 0.0, effort_n
            share = cut - deeper_cut * max(severity - 1, 0.0) if severity else 1.0
            self.ceiling_n = max(share, 0.0) * effort_n
            return
        self._since_s += step_s
        near = abs(self.ceiling_n - self._slipped_at_n) < NEAR * self._slipped_at_n
        rate = (slow_return if near else QUICK_RETURN) * self._largest_n
        self.ceiling_n = max(self.ceiling_n, cut * self._gripped_at_n) + rate * step_s
        self.sand = self._since_s < SAND_S and effort_n > self._gripped_at_n / 2
        if self._since_s > QUIET_S:
            self.active, self.ceiling_n = False, inf
            self._alarms.end("low-adhesion")
