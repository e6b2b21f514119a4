"""The driver, who holds a speed with the notch first and the air brake second."""

from plant_model.kernel.handles import move_handles
from plant_model.kernel.jit import INSTANT_S, approach, jit
from plant_model.kernel.outlook import (
    AIR_LOOK_S,
    KMH,
    NOTCH_INTERVAL_S,
    Outlook,
    air_coming_n,
    air_now_n,
    look_ahead,
    shortfall_n,
    train_effort_n,
)
from plant_model.kernel.records import Rows
from plant_model.kernel.state import FULL_SERVICE, MINIMUM, RELEASE, TOP_NOTCH, State
from plant_model.kernel.tables import EffortRow, Tables

IDLE_PAUSE_S = 10.0
NOTCH_HYSTERESIS = 0.75  # of the way to the next notch
SHORTFALL_LAG_S = 40.0
STANDING = 0.05  # m/s
ROLLING_BACK = -0.15  # m/s
AIR_INTERVAL_S = 8.0
RELEASE_LAG_S = 10.0
RELEASE_BELOW = 2 * KMH  # under the target
DEEPEN_ABOVE = 1.5 * KMH  # over the ceiling
LEAST_DECELERATION = 0.02  # m/s²; an application that gives less is too weak to win speed back
# A train that gains speed faster than this on dynamic brake leaves no time to recharge.
RECHARGE_ACCELERATION = 0.045


@jit
def take_over(state: State, tables: Tables) -> None:
    """Start in the notch that balances a train which is already under way, or holds it."""
    if state.cab.brake != RELEASE:
        return
    drag_n = look_ahead(state, tables).drag_n
    if abs(state.bodies.mean_speed) < STANDING:
        drag_n = max(drag_n, 0.0)
    best, best_error_n = 0, abs(drag_n)
    for notch in range(-TOP_NOTCH, TOP_NOTCH + 1):
        error_n = abs(train_effort_n(state, tables.efforts, notch) - drag_n)
        if error_n < best_error_n:
            best, best_error_n = notch, error_n
    if state.cab.hold_speed > 0.0 or best < 0:
        move_handles(state, best, state.cab.brake)


@jit
def hold_speed(state: State, tables: Tables) -> None:
    """Decide on both handles."""
    cab = state.cab
    share = state.clock.driver_steps * state.clock.step_s / SHORTFALL_LAG_S
    cab.shortfall_n = approach(cab.shortfall_n, shortfall_n(state, tables.efforts), min(share, 1.0))
    outlook = look_ahead(state, tables)
    if outlook.speed < STANDING:
        wanted_n, brake = _start_or_stand(state, tables.efforts, outlook)
    else:
        wanted_n, brake = _run(state, tables.efforts, outlook)
    if state.clock.now_s - cab.brake_since_s < AIR_INTERVAL_S:
        brake = cab.brake
    move_handles(state, _next_notch(state, tables.efforts, wanted_n), brake)


@jit
def _start_or_stand(state: State, efforts: Rows[EffortRow], outlook: Outlook) -> tuple[float, int]:
    """Keep the brakes on until the notch can lift the train, and put them on if it rolls back."""
    cab = state.cab
    if outlook.target <= 0.0:
        return 0.0, FULL_SERVICE if outlook.speed < ROLLING_BACK else max(cab.brake, MINIMUM)
    pull_n = train_effort_n(state, efforts, cab.notch)
    if outlook.speed < ROLLING_BACK:
        return outlook.wanted_n, max(cab.brake, FULL_SERVICE)
    if cab.brake == RELEASE:
        return outlook.wanted_n + cab.shortfall_n, RELEASE
    cab.shortfall_n = 0.0  # helpers do not pull against the brakes
    if pull_n >= outlook.drag_n and outlook.speed > -STANDING:
        return outlook.wanted_n, RELEASE
    return max(outlook.wanted_n, 2.0 * outlook.drag_n), cab.brake


@jit
def _run(state: State, efforts: Rows[EffortRow], outlook: Outlook) -> tuple[float, int]:
    """The effort and the brake position for a moving train."""
    cab, mass_kg = state.cab, state.bodies.total_inertia_kg
    now_n, coming_n = air_now_n(state), air_coming_n(state)
    dynamic_n = max(outlook.dynamic_brake_n + min(cab.shortfall_n, 0.0), 0.0)
    runaway = (-outlook.drag_n - dynamic_n) / mass_kg
    wanted_n = outlook.wanted_n + cab.shortfall_n + 0.5 * (now_n + coming_n)
    if outlook.target <= 0.0:
        wanted_n = -2.0 * outlook.dynamic_brake_n
    if cab.brake == RELEASE:
        return wanted_n, MINIMUM if _needs_air(state, efforts, outlook, now_n) else RELEASE

    # On a steep descent a released brake could not recharge in time, so it stays on.
    stretching = cab.brake == MINIMUM and runaway > RECHARGE_ACCELERATION
    wanted_n = wanted_n if stretching else min(wanted_n, 0.0)
    best = coming_n / mass_kg - runaway
    if _too_weak(outlook, best):
        return wanted_n, max(cab.brake, FULL_SERVICE)
    effort_n = train_effort_n(state, efforts, cab.notch) - cab.shortfall_n
    speed_soon = outlook.speed + RELEASE_LAG_S * (effort_n - outlook.drag_n - now_n) / mass_kg
    if stretching:
        release_at = 0.5 * outlook.target
    else:
        release_at = outlook.target - (RELEASE_BELOW if runaway > -LEAST_DECELERATION else 0.0)
    done = outlook.target > 0.0 and speed_soon < max(release_at, 0.5 * outlook.target)
    return wanted_n, RELEASE if done else cab.brake


@jit
def _needs_air(state: State, efforts: Rows[EffortRow], outlook: Outlook, air_n: float) -> bool:
    """Whether the train will pass the ceiling although the driver notches down all the way."""
    cab = state.cab
    steps = round(0.5 * AIR_LOOK_S / NOTCH_INTERVAL_S)
    notch = max(cab.notch - steps, 0 if cab.notch > 0 else -TOP_NOTCH)
    effort_n = train_effort_n(state, efforts, notch) - cab.shortfall_n
    acceleration = (effort_n - outlook.drag_n - 0.5 * air_n) / state.bodies.total_inertia_kg
    if outlook.target <= 0.0:
        return True
    return outlook.speed + acceleration * AIR_LOOK_S > outlook.ceiling and cab.notch <= steps


@jit
def _too_weak(outlook: Outlook, deceleration: float) -> bool:
    """Whether the most deceleration that this application allows is not enough."""
    running_away = outlook.speed > outlook.ceiling + DEEPEN_ABOVE or outlook.target <= 0.0
    late = outlook.speed > outlook.ceiling and deceleration < outlook.urgency
    return late or (running_away and deceleration < LEAST_DECELERATION)


@jit
def _next_notch(state: State, efforts: Rows[EffortRow], wanted_n: float) -> int:
    """One notch towards an effort, if the pause after the last move is over."""
    cab = state.cab
    present_n = train_effort_n(state, efforts, cab.notch)
    notch = cab.notch + (1 if wanted_n > present_n else -1)
    if wanted_n == present_n and wanted_n == 0.0:  # a faded brake goes back to idle
        notch = cab.notch + (cab.notch < 0) - (cab.notch > 0)
    changing_sides = cab.notch == 0 and notch * cab.last_side < 0
    pause_s = IDLE_PAUSE_S if changing_sides else NOTCH_INTERVAL_S
    if abs(notch) > TOP_NOTCH or state.clock.now_s - cab.notch_since_s < pause_s - INSTANT_S:
        return cab.notch
    next_n = train_effort_n(state, efforts, notch)
    useless = next_n == 0.0 and abs(notch) > abs(cab.notch)
    if useless and train_effort_n(state, efforts, TOP_NOTCH if notch > 0 else -TOP_NOTCH) == 0.0:
        return cab.notch
    worth_it = abs(wanted_n - present_n) >= NOTCH_HYSTERESIS * abs(next_n - present_n)
    return notch if worth_it else cab.notch
