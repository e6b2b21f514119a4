"""From a law's request to the demand: bounds, slip, notches, and then the supervisor."""

from math import copysign, inf

from controller.events import STOP
from controller.monitoring.situation import Situation
from controller.protection.notches import NotchPicker
from controller.protection.supervisor import Supervisor
from controller.signals import Request
from controller.traction import NOTCHES, Traction

# The time from zero to the largest pull, after a cut. It is longer after a fault, since the slack
# has run in or out by then.
RETURN_S, RETURN_FROM_FAULT_S = 6.0, 25.0
FADE_S, EASE_S = 2.0, 20.0  # from the largest pull to nothing
# Traction must be gone in 5 s, and a drive takes this many lags to follow.
GONE_S, LAGS = 4.5, 3.5
AT_ONCE_S = 1e-3


def fade_rate(traction: Traction) -> float:
    """Return how fast the supervisor takes effort away. A slow drive needs no ramp of ours."""
    gentle = traction.fall_n_per_s * FADE_S <= traction.largest_n
    seconds = AT_ONCE_S if gentle else min(max(GONE_S - LAGS * traction.lag_s, AT_ONCE_S), FADE_S)
    return traction.largest_n / seconds


def _bounded(effort_n: float, most_n: float) -> float:
    return effort_n if -most_n <= effort_n <= most_n else copysign(most_n, effort_n)


class Demand:
    """`effort_n` and `notch` are what the locomotive is asked for."""

    def __init__(self, traction: Traction, supervisor: Supervisor) -> None:
        self._traction, self._supervisor = traction, supervisor
        self._picker = NotchPicker(traction)
        self._return_s = RETURN_S
        self._returned_n = inf
        self._ease_n_per_s = traction.largest_n / EASE_S
        self._asked_n = 0.0
        self._left_n = inf
        self._gripping = True  # no slip has cut the notch, or it has come back since
        # A derated drive is asked for more traction, so that it gives what is meant. Not for more
        # braking, since half a brake shakes the slack more than a weak one does.
        self.given_share = 1.0
        self.effort_n = 0.0
        self.notch: int | None = None

    def ease(self, request: Request, step_s: float) -> Request:
        """Replace a request with a slow ramp to zero. A sudden cut would run the slack in."""
        effort_n = self._asked_n - _bounded(self._asked_n, self._ease_n_per_s * step_s)
        self._returned_n, self._return_s = abs(effort_n), RETURN_FROM_FAULT_S
        meant_n = effort_n * self.given_share if effort_n > 0 else effort_n
        return Request(meant_n, None, request.brake, request.lead_pulling)

    def wind_down(self, step_s: float) -> float:
        """Return a ceiling that falls from the present demand to zero as it is asked for."""
        from_n = abs(self.effort_n) if self._left_n == inf else self._left_n
        self._left_n = max(from_n - self._traction.largest_n / FADE_S * step_s, 0.0)
        return self._left_n

    def update(self, request: Request, ceiling_n: float, now: Situation, step_s: float) -> None:
        """Take one tick. A law's own notch is passed on untouched unless it has to be cut."""
        traction, notch = self._traction, request.notch
        picked = notch is None and traction.notched
        meant_n = request.effort_n / self.given_share if request.effort_n > 0 else request.effort_n
        if notch is None:
            self._returned_n += traction.largest_n / self._return_s * step_s
            top_n = traction.effort(NOTCHES) if meant_n > 0 else -traction.effort(-NOTCHES)
            wish_n = _bounded(_bounded(meant_n, top_n), self._returned_n)
            if picked:
                notch = self._picker.propose(wish_n, step_s)
        if notch is not None:
            wish_n = traction.effort(notch)
        gripping_n = _bounded(wish_n, ceiling_n)
        effort_n = self._supervisor.effort(gripping_n, now, step_s)
        if effort_n != gripping_n:
            self._returned_n = max(abs(effort_n), abs(now.delivered_n))
            self._return_s = RETURN_FROM_FAULT_S if now.reaction is STOP else RETURN_S
        if effort_n != wish_n or (notch and not effort_n):
            notch = traction.notch_within(effort_n) if traction.notched else None
        self._asked_n = _bounded(meant_n, abs(effort_n)) if picked else effort_n
        if traction.notched and notch is not None:
            self._gripping = gripping_n == wish_n and (self._gripping or notch == self.notch)
            notch = self._picker.settle(notch, step_s, at_once=self._gripping and not picked)
        self.notch = notch
        self.effort_n = effort_n if notch is None else traction.effort(notch)
