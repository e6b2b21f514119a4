"""What goes into and comes out of one step, in SI units. Tension and pulling are positive."""

from enum import IntEnum
from typing import Literal, NamedTuple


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
