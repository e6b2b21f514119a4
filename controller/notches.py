"""Turns a smooth effort into whole notches, without flutter."""

from controller.traction import NOTCHES, Traction

# A little over 3 s, so that the rule still holds after a tick of jitter on the link.
DWELL_S = 3.1
# In notches. Half a notch is only rounding; what lies beyond it builds up the case for a change.
DEAD_BAND = 0.6
PATIENCE_NOTCH_S = 0.6


class NotchPicker:
    """Changes notch at once for a large error, late for a small one, and never for rounding."""

    def __init__(self) -> None:
        self._changed_s = float("-inf")
        self._pressure = 0.0
        self.notch = 0

    def pick(self, effort_n: float, traction: Traction, time_s: float, elapsed_s: float) -> int:
        """Return the notch for this effort."""
        wanted = _in_notches(effort_n, traction)
        excess = abs(wanted - self.notch) - DEAD_BAND
        self._pressure = self._pressure + excess * elapsed_s if excess > 0 else 0.0
        if self._pressure > PATIENCE_NOTCH_S and time_s - self._changed_s >= DWELL_S:
            self.force(round(wanted), time_s)
        return self.notch

    def force(self, notch: int, time_s: float) -> None:
        """Take a notch now, as for a cut, and wait before the next change."""
        self.notch, self._changed_s, self._pressure = notch, time_s, 0.0


def _in_notches(effort_n: float, traction: Traction) -> float:
    """The effort on the scale of notches, with a fraction."""
    step = 1 if effort_n > 0 else -1
    if not traction.effort(step * NOTCHES):
        return 0.0
    below = traction.notch_within(effort_n)
    if abs(below) == NOTCHES:
        return below
    low, high = traction.effort(below), traction.effort(below + step)
    return below + step * (effort_n - low) / (high - low) if high != low else below
