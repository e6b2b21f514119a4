"""Finds a sensor that has lost its noise, which is how a dead or stuck one first shows."""

from math import ceil, inf, log, pi, sqrt

from controller.screening import Channel

# A sound sensor repeats itself this long with a chance of e to the minus this, on each tick.
IMPROBABLE = 28.0
# The link's steps: 0.1 kN and 0.1 kPa.
STEP = 100.0
LIVELY_S = 1.0


def repeats_allowed(noise: float, chance_of_repeat: float | None = None) -> float:
    """How often a sound sensor with this much noise may repeat a reading."""
    if noise < 2 * STEP:
        return inf
    return ceil(IMPROBABLE / -log(chance_of_repeat or STEP / (2 * sqrt(pi) * noise)))


class Frozen:
    """Says whether one noisy sensor is frozen, and takes it back once it is lively again."""

    def __init__(self, channel: Channel, allowed: float, allowed_at_zero: float) -> None:
        self._channel = channel
        self._allowed, self._allowed_at_zero = allowed, allowed_at_zero
        self._lively_s = 0.0
        self.kind: str | None = None

    def review(self, elapsed_s: float, others_live: bool) -> None:
        """A source that repeats every signal is a script on a bench, and not a fault."""
        value, repeats = self._channel.value, self._channel.repeats
        if value is None:
            return
        if self.kind:
            self._lively_s = self._lively_s + elapsed_s if repeats < 5 else 0.0
            if self._lively_s > LIVELY_S:
                self.kind = None
        elif others_live and repeats > (self._allowed if value else self._allowed_at_zero):
            self.kind, self._lively_s = "stuck" if value else "dead", 0.0
