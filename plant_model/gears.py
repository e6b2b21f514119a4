"""From the gears of two neighbours to the one connection that the kernel steps."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from plant_model.kernel.records import Floats
from plant_model.stock import Gear

TILT_N = 1e-6  # makes a flat stretch of a curve invertible
LEAST_LOSS = 0.05  # of the energy taken in; a gear that absorbs less counts as lossless
LEAST_DAMPING_S = 5e-4  # the structure's damping over its stiffness
SAME_TRAVEL_M = 1e-9


class Connection(NamedTuple):
    """A connection's figures, with its curves as rows of `GearPiece` from full buff to draft."""

    structure_n_per_m: float
    damping_n_s_per_m: float
    viscous_n_s_per_m: float  # the larger of its two directions'
    slack_m: float
    stiffest_n_per_m: float
    lossless: bool
    pieces: tuple[tuple[float, ...], ...]


@lru_cache(maxsize=4096)
def connect(ahead: Gear, behind: Gear) -> Connection:
    """Like gears give their own connection, and unlike ones half of each in series."""
    draft = _joined(replace(ahead, buff=None), replace(behind, buff=None))
    buff = _joined(_in_buff(ahead), _in_buff(behind))
    pulled = _pieces(draft)
    pushed = [(-end, -start, *figures) for start, end, *figures in reversed(_pieces(buff))]
    if buff == draft:  # one piece serves around zero, so that a straight gear never changes piece
        pulled[0] = (pushed.pop()[0], *pulled[0][1:])
    return Connection(
        structure_n_per_m=draft.structure_n_per_m,
        damping_n_s_per_m=draft.damping_n_s_per_m,
        viscous_n_s_per_m=max(draft.viscous_n_s_per_m, buff.viscous_n_s_per_m),
        slack_m=draft.slack_m,
        stiffest_n_per_m=max(_stiffest_n_per_m(draft), _stiffest_n_per_m(buff)),
        lossless=_is_lossless(draft) or _is_lossless(buff),
        pieces=(*pushed, *pulled),
    )


def _in_buff(gear: Gear) -> Gear:
    return replace(gear, buff=None, **vars(gear.buff)) if gear.buff else gear


def _joined(ahead: Gear, behind: Gear) -> Gear:
    return ahead if ahead == behind else _in_series(ahead, behind)


def _curves(gear: Gear) -> tuple[Floats, Floats, Floats]:
    """The travels, the loading curve with its preload, and the unloading curve."""
    loading = np.array(gear.loading_n) + gear.preload_n
    return np.array(gear.travel_m), loading, np.array(gear.unloading_n)


def _stiffest_n_per_m(gear: Gear) -> float:
    travel, loading, unloading = _curves(gear)
    solid = loading[-1] + gear.structure_n_per_m * (travel - travel[-1])
    slopes = [np.diff(np.maximum(curve, solid)) / np.diff(travel) for curve in (loading, unloading)]
    return max(gear.structure_n_per_m, float(np.max(slopes)))


def _is_lossless(gear: Gear) -> bool:
    _, loading, unloading = _curves(gear)
    elastic = bool(loading.sum() * (1 - LEAST_LOSS) < unloading.sum())
    # Below its preload a gear does not move, and only the structure's damping absorbs anything.
    undamped = gear.damping_n_s_per_m < LEAST_DAMPING_S * gear.structure_n_per_m
    return (elastic or (gear.preload_n > 0 and undamped)) and not gear.viscous_n_s_per_m


def _pieces(gear: Gear) -> list[tuple[float, ...]]:
    """One direction's pieces, from zero travel outwards."""
    travel, loading, unloading = _curves(gear)
    columns = [travel[:-1], np.r_[travel[1:-1], math.inf]]
    for curve in (loading, unloading):
        slope = np.diff(curve) / np.diff(travel)
        columns += [curve[:-1] - slope * travel[:-1], slope]
    whole = (float(travel[-1]), float(loading[-1]), gear.viscous_n_s_per_m)
    return [(*piece, *whole) for piece in np.column_stack(columns).tolist()]


def _in_series(a: Gear, b: Gear) -> Gear:
    """Half of each connection in series: at each force their travels add.

    Each damper counts by the square of its gear's share of the motion, which keeps the power that
    it absorbs. That share differs between gears that are stuck and gears that slide.
    """
    top_n = max(_closing_n(a), _closing_n(b))
    loading = _add_travels(_half_curve(a, top_n, loading=True), _half_curve(b, top_n, loading=True))
    unloading = _add_travels(
        _half_curve(a, top_n, loading=False), _half_curve(b, top_n, loading=False)
    )
    travel = np.unique(np.r_[loading[0], unloading[0]])
    travel = np.r_[0.0, travel[1:][np.diff(travel) > SAME_TRAVEL_M]]
    # A preload is a jump at zero travel, and the curve starts from the top of it.
    lookup: Floats = np.maximum(travel, SAME_TRAVEL_M)
    stuck_share = b.structure_n_per_m / (a.structure_n_per_m + b.structure_n_per_m)
    compliance_a, compliance_b = a.travel_m[-1] * _closing_n(b), b.travel_m[-1] * _closing_n(a)
    sliding_share = compliance_a / (compliance_a + compliance_b)
    return Gear(
        travel_m=tuple(travel),
        loading_n=tuple(np.interp(lookup, loading[0], loading[1])),
        unloading_n=tuple(np.interp(lookup, unloading[0], unloading[1])),
        structure_n_per_m=2.0 * stuck_share * a.structure_n_per_m,
        damping_n_s_per_m=_dashpots(a.damping_n_s_per_m, b.damping_n_s_per_m, stuck_share),
        viscous_n_s_per_m=_dashpots(a.viscous_n_s_per_m, b.viscous_n_s_per_m, sliding_share),
        slack_m=0.5 * (a.slack_m + b.slack_m),
    )


def _dashpots(a: float, b: float, share_of_a: float) -> float:
    return 2.0 * (a * share_of_a**2 + b * (1.0 - share_of_a) ** 2)


def _closing_n(gear: Gear) -> float:
    return gear.loading_n[-1] + gear.preload_n


def _half_curve(gear: Gear, top_n: float, *, loading: bool) -> tuple[Floats, Floats]:
    """One gear's loading or unloading curve up to `top_n`, as travels at rising forces."""
    travel = np.array(gear.travel_m)
    curve = np.add(gear.loading_n, gear.preload_n) if loading else np.array(gear.unloading_n)
    closing_n, structure = _closing_n(gear), gear.structure_n_per_m
    above = curve - (closing_n + structure * (travel - travel[-1]))
    crossing = np.flatnonzero(above[:-1] * above[1:] < 0.0)
    along = above[crossing] / (above[crossing] - above[crossing + 1])
    points = np.union1d(travel, travel[crossing] + along * np.diff(travel)[crossing])
    solid = closing_n + structure * (points - travel[-1])
    forces = np.minimum(np.maximum(np.interp(points, travel, curve), solid), closing_n)
    points = np.r_[0.0, points, travel[-1] + (top_n - closing_n) / structure]
    forces = np.maximum.accumulate(np.r_[0.0, forces, top_n])
    return 0.5 * points, forces + TILT_N * np.arange(len(forces))


def _add_travels(a: tuple[Floats, Floats], b: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    forces = np.union1d(a[1], b[1])
    return np.interp(forces, a[1], a[0]) + np.interp(forces, b[1], b[0]), forces
