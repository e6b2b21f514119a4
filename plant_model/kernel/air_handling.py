"""When the driver applies, deepens and releases the air brake."""

import math

from plant_model.kernel.brakes import RECHARGE_S, air_brake_n, application, shoes_force_n
from plant_model.kernel.jit import jit
from plant_model.kernel.outlook import AIR_LOOK_S, KMH, NOTCH_INTERVAL_S, Outlook, train_effort_n
from plant_model.kernel.records import Rows
from plant_model.kernel.state import FULL_SERVICE, MINIMUM, RELEASE, TOP_NOTCH, State
from plant_model.kernel.tables import EffortRow

FRONT_TRAVEL_S = 15.0  # after this the driver feels what an application really gives
RELEASE_LAG_S = 10.0
RELEASE_BELOW = 2 * KMH  # the target, where the air will be needed again
LOWEST_CYCLE = 3.5 * KMH  # under the target; to go lower, the driver would rather pull
DEEPEN_ABOVE = 1.5 * KMH  # the ceiling
LEAST_DECELERATION = 0.02  # m/s²; an application that gives less cannot win speed back
RECHARGE_STEP_S = 10.0
LONGEST_RECHARGE_S = 300.0


@jit
def air_coming_n(state: State, position: int) -> float:
    """The force that a handle position will give in the end, from the reservoirs as they are."""
    air, cab, force_n = state.air, state.cab, 0.0
    unfelt = position != cab.brake or state.clock.now_s - cab.brake_since_s < FRONT_TRAVEL_S
    for i in range(state.chain.count if position != RELEASE else 0):
        if unfelt or air.called[i] == position:
            share = application(air, position, air.reference_pa[i])
            force_n += shoes_force_n(air, i, share, state.bodies.mean_speed)
    return force_n


@jit
def first_application(state: State, efforts: Rows[EffortRow], outlook: Outlook) -> int:
    """Apply if the train would pass the ceiling although the driver notches down all the way."""
    cab, mass_kg = state.cab, state.bodies.total_inertia_kg
    steps = round(0.5 * AIR_LOOK_S / NOTCH_INTERVAL_S)
    notch = max(cab.notch - steps, 0 if cab.notch > 0 else -TOP_NOTCH)
    effort_n = train_effort_n(state, efforts, notch) - cab.shortfall_n
    acceleration = (effort_n - outlook.drag_n - 0.5 * air_brake_n(state)) / mass_kg
    passing = outlook.speed + acceleration * AIR_LOOK_S > outlook.ceiling and cab.notch <= steps
    if not passing and outlook.target > 0.0:
        return RELEASE
    holds = air_coming_n(state, MINIMUM) / mass_kg > outlook.runaway - LEAST_DECELERATION
    return MINIMUM if holds else FULL_SERVICE


@jit
def too_weak(state: State, outlook: Outlook, coming_n: float) -> bool:
    """Whether this application, with all the dynamic brake, is not enough."""
    deceleration = coming_n / state.bodies.total_inertia_kg - outlook.runaway
    running_away = outlook.speed > outlook.ceiling + DEEPEN_ABOVE
    if outlook.target <= 0.0:
        return deceleration < LEAST_DECELERATION
    late = outlook.speed > outlook.ceiling and deceleration < outlook.urgency
    return late or (running_away and deceleration < 0.0)


@jit
def release_speed(state: State, outlook: Outlook) -> float:
    """The speed from which the brakes can recharge before the train is back at the ceiling."""
    if outlook.runaway < -LEAST_DECELERATION:
        return outlook.target
    usual = max(outlook.target - RELEASE_BELOW, 0.5 * outlook.target)
    if outlook.runaway <= 0.0:
        return usual
    return min(usual, outlook.ceiling - outlook.runaway * _recharge_s(state, outlook))


@jit
def keeps_air_on(state: State, outlook: Outlook, release_at: float) -> bool:
    """Whether the descent is too steep for cycles of the minimum application."""
    return state.cab.brake == MINIMUM and release_at < outlook.target - LOWEST_CYCLE


@jit
def speed_after_release(state: State, efforts: Rows[EffortRow], outlook: Outlook) -> float:
    """The speed that the train would have once its brakes had let go."""
    cab = state.cab
    effort_n = train_effort_n(state, efforts, cab.notch) - cab.shortfall_n
    force_n = effort_n - outlook.drag_n - air_brake_n(state)
    return outlook.speed + RELEASE_LAG_S * force_n / state.bodies.total_inertia_kg


@jit
def _recharge_s(state: State, outlook: Outlook) -> float:
    """How long a release must last for the same application to hold the train again."""
    air, position = state.air, min(state.cab.brake, FULL_SERVICE)
    needed_n = (outlook.runaway + LEAST_DECELERATION) * state.bodies.total_inertia_kg
    used_pa = air.level_pa[RELEASE] - air.level_pa[position]
    recharge_s = 0.0
    while recharge_s < LONGEST_RECHARGE_S and not air.wave:
        recharge_s += RECHARGE_STEP_S
        reservoir_pa = air.level_pa[RELEASE] - used_pa * math.exp(-recharge_s / RECHARGE_S)
        share, force_n = application(air, position, reservoir_pa), 0.0
        for i in range(state.chain.count):
            force_n += shoes_force_n(air, i, share, outlook.ceiling)
        if force_n > needed_n:
            break
    return recharge_s + AIR_LOOK_S
