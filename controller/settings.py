"""What a controller is told at the start: only what a crew would know. SI units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from controller.modes import Mode

GRAVITY = 9.80665
MANIFEST_TOLERANCE = 0.15  # the share by which a manifest's masses may be wrong
TOUCHING = 0.5  # of the minimum reduction; a lighter one does not overcome the cylinder's spring

Regulated = Literal["front-force", "rear-force", "speed"]


@dataclass(frozen=True)
class EffortTable:
    """Force at the rail for notches 1 to 8, linear between speeds and held past both ends."""

    speeds_m_per_s: tuple[float, ...]
    notches_n: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Drive:
    """One locomotive's traction and dynamic brake, from its data sheet."""

    traction: EffortTable
    dynamic_brake: EffortTable | None = None
    lag_s: float = 0.0
    rise_n_per_s: float = float("inf")
    fall_n_per_s: float = float("inf")
    notched: bool = False


@dataclass(frozen=True)
class Vehicle:
    """One line of the manifest. Only a working locomotive has a drive."""

    mass_kg: float
    length_m: float
    axles: int
    role: Literal["wagon", "lead", "helper"] = "wagon"
    drive: Drive | None = None
    rotating_mass_share: float = 0.0


@dataclass(frozen=True)
class Manifest:
    """The train, head first, split at this controller's own helper unit."""

    ahead: tuple[Vehicle, ...]
    own: tuple[Vehicle, ...]
    behind: tuple[Vehicle, ...]


@dataclass(frozen=True)
class RouteMap:
    """Sections from their starts; the end sections continue beyond the ends.

    Grades are rises over distance. Curve drags are shares of the weight.
    """

    starts_m: tuple[float, ...]
    grades: tuple[float, ...]
    curve_drags: tuple[float, ...]
    limits_m_per_s: tuple[float, ...]


class FromMap:
    """Tables that follow from the map alone. A stored state leaves them out, as they are large."""

    def __init__(self, route: RouteMap) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class Memory:
    """The grades that earlier trips observed, in cells of `cell_m` from `first_m` onwards.

    A grade includes the drag of curves. `passes` counts the trips behind each cell, and is zero
    where nothing is known.
    """

    first_m: float
    cell_m: float
    grades: tuple[float, ...]
    passes: tuple[int, ...]


@dataclass(frozen=True)
class Accuracy:
    """The sensors' data sheets, which bound what a sound sensor may read.

    A sensor that is given noise is taken to be stuck when it repeats itself exactly.
    """

    gauge_noise_n: float = 3e3
    gauge_zero_n: float = 20e3  # with its drift over temperature
    gauge_gain_error: float = 0.01
    wheel_diameter_error: float = 0.02
    tacho_ripple: float = 0.002
    tacho_pulses_per_turn: int = 0
    tacho_dead_below_m_per_s: float = 1 / 3.6
    pipe_noise_pa: float = 1e3
    position_noise_m: float = 10.0


@dataclass(frozen=True)
class Settings:
    """A controller's settings. `start_m` is where the front of its helper unit stands."""

    manifest: Manifest
    mode: Mode = "autonomous"
    rate_hz: float = 50.0
    route_map: RouteMap | None = None
    start_m: float = 0.0
    position_fix: bool = True
    radio_delay_s: float = 2.0
    pipe: Literal["through", "split", "synchronised"] = "through"
    charge_pa: float = 510e3
    minimum_reduction_pa: float = 60e3
    full_service_reduction_pa: float = 150e3
    regulated: Regulated = "front-force"
    accuracy: Accuracy = Accuracy()
    parameters: Mapping[str, float] = field(default_factory=dict, hash=False)  # of the law
    graduated_release: bool = False  # the brakes ease off as the pipe rises, as UIC's and ECP do
    start_grade: float | None = None  # the crew's word on the least grade under the standing train
