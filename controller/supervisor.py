"""The last word on every demand. It has no clock, and knows nothing of the law."""

from dataclasses import dataclass
from enum import IntEnum

from controller.events import Reaction
from controller.signals import Brake, State

PROVING_S = 0.1


class Pipe(IntEnum):
    """What the brake pipe says. A pipe that is down but rising is released."""

    RELEASED = 0
    APPLIED = 1
    EMERGENCY = 2


@dataclass(slots=True)
class Situation:
    """All that the supervisor decides by."""

    inputs_valid: bool = False
    enabled: bool = False
    reaction: Reaction = Reaction.NONE
    pipe: Pipe = Pipe.RELEASED
    standing: bool = True
    lead_pulling: bool = False
    delivered_n: float = 0.0


class Supervisor:
    """Passes a wish on, or less of it: never more, and never of the other sign."""

    def __init__(self, fade_n_per_s: float, split_pipe: bool) -> None:
        self._fade_n_per_s = fade_n_per_s
        self._split_pipe = split_pipe
        self._valid_s = 0.0
        self._allowed_n = 0.0
        self.state = State.WAITING

    def effort(self, wish_n: float, now: Situation, elapsed_s: float) -> float:
        """Move to this step's state, and return the effort that it allows."""
        self._valid_s = self._valid_s + elapsed_s if now.inputs_valid else 0.0
        self.state = self._state(now)
        self._allowed_n = self._limit(wish_n, now, elapsed_s)
        return self._allowed_n

    def valve(self, wish: Brake | None, now: Situation) -> Brake | None:
        """Return the valve's position: an emergency is passed on, and never fed against."""
        if now.pipe is not Pipe.EMERGENCY:
            return wish
        if self._split_pipe or wish is Brake.EMERGENCY:
            return Brake.EMERGENCY
        return None

    def _state(self, now: Situation) -> State:
        if now.reaction is Reaction.STOP:
            return State.SAFE
        if self._valid_s < PROVING_S or not now.enabled:
            return State.WAITING
        return State.DEGRADED if now.reaction is Reaction.DEGRADE else State.RUNNING

    def _limit(self, wish_n: float, now: Situation, elapsed_s: float) -> float:
        if self.state in (State.WAITING, State.SAFE) or now.pipe is Pipe.EMERGENCY:
            return 0.0
        if now.standing and not now.lead_pulling:
            return min(wish_n, 0.0)
        if now.pipe is Pipe.APPLIED:
            # From what is delivered, so that the effort itself falls at once.
            fading_n = min(self._allowed_n, now.delivered_n) - self._fade_n_per_s * elapsed_s
            return min(wish_n, max(fading_n, 0.0))
        return wish_n
