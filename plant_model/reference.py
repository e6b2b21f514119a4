"""A bare chain under four integrators and three shoe formulas, to check the plant against.

It shares no stepping code with the plant, and knows only level track, one gear with straight
curves, efforts that rise with a lag, and an emergency brake that travels as a wave.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from plant_model import formulas
from plant_model.setup import PlantSetup
from plant_model.stock import Vehicle

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., object])

EULER, TAYLOR, RK2, RK4 = METHODS = ("semi-implicit Euler", "second-order Taylor", "RK2", "RK4")
EXACT, MEAN_SPEED, NO_SPEED = SHOE_WAYS = ("exact", "mean speed factor", "speed factor at 1")
EVALUATIONS_PER_STEP = {EULER: 1, TAYLOR: 2, RK2: 2, RK4: 4}


def _compiled(function: Function) -> Function:
    return cast(Function, njit(function))


_force_factor = _compiled(formulas.shoe_force_factor)
_speed_factor = _compiled(formulas.shoe_speed_factor)


class Peaks(NamedTuple):
    """Each connection's largest tension and compression, and how far the head went."""

    draft_n: Floats
    buff_n: Floats
    distance_m: float


class _Chain(NamedTuple):
    mass: Floats
    effort: Floats
    lag: float
    loading: float
    unloading: float
    travel: float
    structure: float
    damping: float
    slack: float


class _Shoes(NamedTuple):
    pressing: Floats  # of all the shoes of each vehicle
    each: float
    composite: bool
    delay: Floats
    fill: float
    speed_factor: float  # zero where it follows the speed


def start(setup: PlantSetup, method: str, step_s: float) -> Peaks:
    """Give every locomotive its full effort at time zero."""
    chain = _chain(setup.vehicles, pulling=True)
    unbraked = _Shoes(0 * chain.mass, 0.0, False, 0 * chain.mass, 0.0, 0.0)
    return _run(setup, chain, unbraked, method, step_s)


def emergency_stop(setup: PlantSetup, way: str) -> Peaks:
    """Brake from the head at time zero, with the shoe's force computed in one of three ways."""
    brakes = [vehicle.brake for vehicle in setup.vehicles if vehicle.brake]
    if len(brakes) < len(setup.vehicles) or len({(b.shoe, b.shoe_force_n) for b in brakes}) > 1:
        raise ValueError("the reference needs the same shoes on every vehicle")
    composite = brakes[0].shoe == "composite"
    speeds = np.linspace(0, setup.speed_m_per_s, 1001)
    mean = float(np.mean([formulas.shoe_speed_factor(composite, speed) for speed in speeds]))
    lengths = np.array([vehicle.length_m for vehicle in setup.vehicles])
    centres = np.cumsum(lengths) - lengths / 2
    shoes = _Shoes(
        pressing=np.array([brake.shoes * brake.shoe_force_n for brake in brakes]),
        each=float(brakes[0].shoe_force_n),
        composite=composite,
        delay=(centres - centres[0]) / setup.brakes.wave_m_per_s,
        fill=float(setup.brakes.fill_per_s),
        speed_factor={EXACT: 0.0, MEAN_SPEED: mean, NO_SPEED: 1.0}[way],
    )
    return _run(setup, _chain(setup.vehicles, pulling=False), shoes, EULER, setup.step_s)


def _chain(vehicles: Sequence[Vehicle], *, pulling: bool) -> _Chain:
    gear = vehicles[0].gear
    if any(vehicle.gear != gear for vehicle in vehicles) or len(gear.travel_m) != 2:
        raise ValueError("the reference needs one gear with straight curves")
    efforts = [v.drive.traction.notches_n[-1][0] if v.drive and pulling else 0.0 for v in vehicles]
    travel = gear.travel_m[-1]
    return _Chain(
        mass=np.array([v.mass_kg * (1.0 + v.rotating_mass_share) for v in vehicles]),
        effort=np.array(efforts, dtype=np.float64),
        lag=max([1e-9, *(float(v.drive.lag_s) for v in vehicles if v.drive)]),
        loading=gear.loading_n[-1] / travel,
        unloading=gear.unloading_n[-1] / travel,
        travel=float(travel),
        structure=float(gear.structure_n_per_m),
        damping=float(gear.damping_n_s_per_m),
        slack=float(gear.slack_m),
    )


def _run(setup: PlantSetup, chain: _Chain, shoes: _Shoes, method: str, step_s: float) -> Peaks:
    if setup.duration_s is None:
        raise ValueError("the reference needs a duration")
    side = {"bunched": -0.5, "stretched": 0.5, "neutral": 0.0}[setup.vehicles[0].slack]
    state = np.empty((2, len(chain.mass)))
    state[0] = -np.arange(len(chain.mass)) * side * chain.slack
    state[1] = setup.speed_m_per_s
    steps = round(setup.duration_s / step_s)
    draft, buff = _integrate(chain, shoes, state, METHODS.index(method), step_s, steps)
    return Peaks(draft, buff, float(state[0, 0]))


@_compiled
def _connection(chain: _Chain, stretch: float, rate: float, stuck: float) -> tuple[float, float]:
    """The elastic force and the whole force, given the elastic force of a gear that stuck."""
    x = abs(stretch) - chain.slack / 2
    if x <= 0:
        return 0.0, 0.0
    sign = math.copysign(1.0, stretch)
    solid = chain.loading * chain.travel + chain.structure * (x - chain.travel)
    if x >= chain.travel:
        return sign * solid, sign * max(solid + sign * chain.damping * rate, 0.0)
    upper, lower = max(chain.loading * x, solid), max(chain.unloading * x, solid)
    elastic = min(max(sign * stuck, lower), upper)
    return sign * elastic, sign * min(max(elastic + sign * chain.damping * rate, lower), upper)


@_compiled
def _rates(chain: _Chain, time: float, state: Floats, memory: Floats, seen: Floats) -> Floats:
    """Speeds and accelerations. `memory` holds each gear's stretch and elastic force at the last
    whole step; `seen` gets those at this state, and the whole force."""
    rates = np.empty_like(state)
    rise = 1.0 - math.exp(-time / chain.lag)
    ahead = 0.0
    for i in range(len(chain.mass)):
        behind = 0.0
        if i < len(chain.mass) - 1:
            stretch = state[0, i] - state[0, i + 1]
            stuck = memory[1, i] + chain.structure * (stretch - memory[0, i])
            elastic, behind = _connection(chain, stretch, state[1, i] - state[1, i + 1], stuck)
            seen[0, i], seen[1, i], seen[2, i] = stretch, elastic, behind
        rates[0, i] = state[1, i]
        rates[1, i] = (ahead - behind + chain.effort[i] * rise) / chain.mass[i]
        ahead = behind
    return rates


@_compiled
def _moved(state: Floats, rates: Floats, span: float) -> Floats:
    moved = np.empty_like(state)
    for i in range(state.shape[1]):
        moved[0, i] = state[0, i] + span * rates[0, i]
        moved[1, i] = state[1, i] + span * rates[1, i]
    return moved


@_compiled
def _step(
    chain: _Chain, method: int, time: float, step: float, state: Floats, memory: Floats
) -> Floats:
    first = _rates(chain, time, state, memory, memory)
    if method == 0:
        state = _moved(state, first, step)
        for i in range(state.shape[1]):
            state[0, i] += step * step * first[1, i]
        return state
    spare = np.empty_like(memory)
    # Taylor's second derivative is the slope along the motion, taken over a very short time.
    probe = step * 1e-4 if method == 1 else step / 2
    second = _rates(chain, time + probe, _moved(state, first, probe), memory, spare)
    if method != 3:
        weight = step * step / (2 * probe)
        return _moved(_moved(state, first, step - weight), second, weight)
    third = _rates(chain, time + step / 2, _moved(state, second, step / 2), memory, spare)
    fourth = _rates(chain, time + step, _moved(state, third, step), memory, spare)
    state = _moved(_moved(state, first, step / 6), second, step / 3)
    return _moved(_moved(state, third, step / 3), fourth, step / 6)


@_compiled
def _brake(chain: _Chain, shoes: _Shoes, time: float, step: float, state: Floats) -> None:
    for i in range(len(chain.mass)):
        rise = 1.0 - math.exp(-shoes.fill * max(time - shoes.delay[i], 0.0))
        speed = state[1, i]
        if shoes.speed_factor:
            friction = _force_factor(shoes.composite, shoes.each) * shoes.speed_factor
        else:
            friction = _force_factor(shoes.composite, shoes.each * rise)
            friction *= _speed_factor(shoes.composite, speed)
        most = shoes.pressing[i] * rise * friction / chain.mass[i] * step
        lost = min(max(speed, -most), most)
        state[1, i] -= lost
        state[0, i] -= lost * step


@_compiled
def _integrate(
    chain: _Chain, shoes: _Shoes, initial: Floats, method: int, step: float, steps: int
) -> tuple[Floats, Floats]:
    connections = len(chain.mass) - 1
    draft, buff = np.zeros(connections), np.zeros(connections)
    memory = np.zeros((3, connections))
    state = initial
    for count in range(steps):
        state = _step(chain, method, count * step, step, state, memory)
        if shoes.fill:
            _brake(chain, shoes, count * step, step, state)
        for i in range(connections):
            draft[i], buff[i] = max(draft[i], memory[2, i]), max(buff[i], -memory[2, i])
    initial[0, 0] = state[0, 0]
    return draft, buff
