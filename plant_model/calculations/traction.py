"""What a train's pull leaves over its resistance, and the speeds that follow from it."""

import math
from dataclasses import dataclass

import numpy as np

from plant_model.calculations.braking import HIGHEST_SPEED_M_PER_S
from plant_model.calculations.checks import boundary, require_not_negative
from plant_model.calculations.shoes import BrakingRatio
from plant_model.calculations.train import Train, check_range

FULL_SERVICE_SHARE = 0.8
_SEARCH_SPEEDS: list[float] = np.linspace(0.0, HIGHEST_SPEED_M_PER_S, 801).tolist()


@dataclass(frozen=True)
class NetForces:
    """The force that speeds a train up on level track, as shares of its weight."""

    pulling: float
    coasting: float
    dynamic_braking: float
    service_braking: float
    emergency_braking: float


def net_forces(
    train: Train, speed_m_per_s: float, service_share: float = FULL_SERVICE_SHARE
) -> NetForces:
    """One row of the diagram of net force. On a grade, take the grade from each figure."""
    require_not_negative(speed_m_per_s=speed_m_per_s)
    check_range(train, speed_m_per_s)
    coasting = -train.drag(speed_m_per_s, powered=False)
    brakes = BrakingRatio.of(train).drag(speed_m_per_s)
    return NetForces(
        pulling=_net_pull(train, speed_m_per_s),
        coasting=coasting,
        dynamic_braking=coasting - train.dynamic_brake_n(speed_m_per_s) / train.weight_n,
        service_braking=coasting - service_share * brakes,
        emergency_braking=coasting - brakes,
    )


def balancing_speed(train: Train, grade: float) -> float | None:
    """The speed that a train reaches from rest at full power on an endless grade.

    None if it cannot move, and infinite if it is still gaining speed at 400 km/h.
    """

    def gains(speed_m_per_s: float) -> bool:
        return _net_pull(train, speed_m_per_s) > grade

    if not gains(0.0):
        return None
    too_fast = next((speed for speed in _SEARCH_SPEEDS if not gains(speed)), None)
    if too_fast is None:
        return math.inf
    speed_m_per_s = boundary(gains, too_fast - _SEARCH_SPEEDS[1], too_fast)
    check_range(train, speed_m_per_s)
    return speed_m_per_s


def rated_speed(train: Train) -> float | None:
    """The speed at which the lead locomotive's pull starts to fall with its power.

    That is the knee of its curve, where force × power is greatest, or the speed at which the
    curve comes down to the adhesion limit if that is higher. None if the curve never falls.
    """
    lead = train.part(train.locomotives.vehicles[:1])
    if not lead.vehicles or lead.vehicles[0].drive is None:
        raise ValueError("the train has no locomotive")
    speeds = lead.vehicles[0].drive.traction.speeds_m_per_s
    knee = max(speeds, key=lambda speed: lead.drive_n(speed) ** 2 * speed)
    if lead.drive_n(speeds[-1]) >= lead.drive_n(knee):
        return None

    def adhesion_binds(speed_m_per_s: float) -> bool:
        return lead.pull_n(speed_m_per_s) < lead.drive_n(speed_m_per_s)

    if not adhesion_binds(knee):
        return knee
    free = next((speed for speed in speeds if speed > knee and not adhesion_binds(speed)), None)
    return None if free is None else boundary(adhesion_binds, knee, free)


def _net_pull(train: Train, speed_m_per_s: float) -> float:
    return train.pull_n(speed_m_per_s) / train.weight_n - train.drag(speed_m_per_s)
