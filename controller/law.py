"""What a control law sees and what it may ask for. The supervisor has the last word."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from controller.signals import Brake


@dataclass(slots=True)
class Sensed:
    """The screened inputs of one step. None marks a signal that is stale or not trusted.

    The controller updates one instance in place, so copy any value that you want to keep.
    """

    time_s: float = 0.0
    front_force_n: float | None = None
    rear_force_n: float | None = None
    speed_m_per_s: float = 0.0  # from the sound axles, at the wheels' nominal diameter
    slipping: bool = False
    effort_n: float = 0.0  # delivered by the whole unit
    pipe_pa: float | None = None
    braking: bool = False  # the pipe is down and not rising
    fix_m: float | None = None  # only on the step on which a fix arrives
    radio_notch: int | None = None
    radio_brake: Brake | None = None
    restarted: bool = False  # the trip began before this controller did, so `start_m` is wrong


class Request(NamedTuple):
    """A law's wish: a signed effort, or a notch, which then takes its place.

    `lead_pulling` is the law's evidence that the lead has taken power.
    """

    effort_n: float = 0.0
    notch: int | None = None
    brake: Brake | None = None
    lead_pulling: bool = False


class Law(Protocol):
    """A control law. Its class is called with the controller's `Settings`."""

    def step(self, sensed: Sensed) -> Request:
        """Return the request for this step."""
