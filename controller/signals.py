"""What goes into and out of the controller, and of its law, in one step.

Units are SI. Tension and pulling are positive.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple, Protocol


class Brake(IntEnum):
    """A position of the brake valve."""

    RELEASE = 0
    MINIMUM = 1
    FULL_SERVICE = 2
    EMERGENCY = 3


class State(IntEnum):
    """What the supervisor lets the helper do."""

    WAITING = 0
    RUNNING = 1
    DEGRADED = 2
    SAFE = 3


class Event(NamedTuple):
    """Something that the crew should know, in plain words."""

    level: Literal["info", "warning", "fault"]
    name: str
    detail: str


class Inputs(NamedTuple):
    """What arrived over the link since the last step. None means that nothing new and valid did.

    `rejected` lists each message that the link refused, with why: `damaged`, `repeated`, `late`,
    `out-of-range`, or `lost` for a gap in its counter.
    """

    time_s: float
    front_force_n: float | None = None
    rear_force_n: float | None = None
    axle_speeds_m_per_s: tuple[float | None, ...] = ()
    pipe_pa: float | None = None
    effort_n: float | None = None
    enabled: bool | None = None
    position_m: float | None = None  # of the helper unit's front
    radio_notch: int | None = None
    radio_brake: int | None = None
    rejected: tuple[tuple[str, str], ...] = ()
    stopping: bool = False  # the program is about to end, so the demand is to ramp to zero
    rear_pipe_pa: float | None = None  # where there is a sensor behind the helper
    radio_reduction_pa: float | None = None  # what the lead's handle asks for, in service


class Outputs(NamedTuple):
    """The demand on the helper unit. With a `notch`, `effort_n` is what that notch should give.

    With no `brake` the helper's valve is cut out, and neither feeds nor vents the pipe.
    """

    effort_n: float = 0.0
    notch: int | None = None
    sand: bool = False
    brake: Brake | None = None
    state: State = State.WAITING
    events: tuple[Event, ...] = ()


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
    braking: bool = False  # the shoes next to the helper are on or going on, and not releasing
    fix_m: float | None = None  # only on the step on which a fix arrives
    radio_notch: int | None = None
    radio_brake: Brake | None = None
    restarted: bool = False  # the trip began before this controller did, so `start_m` is wrong
    estimates: Mapping[str, float] | None = None  # for a law that sets `uses_estimates`
    rear_pipe_pa: float | None = None
    radio_reduction_pa: float | None = None


class Request(NamedTuple):
    """A law's wish: a signed effort, or a notch, which then takes its place.

    `lead_pulling` is the law's evidence that the lead has taken power.
    """

    effort_n: float = 0.0
    notch: int | None = None
    brake: Brake | None = None
    lead_pulling: bool = False


class Law(Protocol):
    """A control law. Its class is called with the controller's `Settings`.

    It may also have `PARAMETERS`, a dict of `Parameter`s that fills `settings.parameters`;
    `uses_estimates = True`, which fills `sensed.estimates`; and a method `signals()`, which returns
    a dict of numbers to record.
    """

    def step(self, sensed: Sensed) -> Request:
        """Return the request for this step."""
