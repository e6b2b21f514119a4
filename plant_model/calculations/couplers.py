"""Steady coupler forces on a climb, and the places where they let a helper stand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plant_model.calculations.train import Floats, Train
from plant_model.stock import Vehicle


@dataclass(frozen=True, kw_only=True)
class CouplerLimits:
    """The forces that a vehicle's couplers may carry. The defaults are typical of a loaded one."""

    starting_draft_n: float = 930e3
    running_draft_n: float = 1270e3
    buff_n: float = 980e3


_TYPICAL = CouplerLimits()


@dataclass(frozen=True)
class CouplerLoad:
    """The largest steady forces in a train, and the largest share of its limit that any takes."""

    starting_draft_n: float
    running_draft_n: float
    buff_n: float
    share_of_limit: float

    @property
    def allowed(self) -> bool:
        return self.share_of_limit <= 1.0


def coupler_loads(
    train: Train,
    helper: Sequence[Vehicle],
    *,
    grade: float,
    speed_m_per_s: float,
    starting_grade: float,
    limits: Sequence[CouplerLimits] | CouplerLimits = _TYPICAL,
) -> list[CouplerLoad]:
    """The load on the couplers with `helper` behind vehicle 1, 2, … of a train that lacks it.

    The locomotives share, in proportion to their pull, just the force that starts the train or
    holds its speed. With no helper, every entry is the load of the train as it stands. `limits` are
    the same for all, or each vehicle's own: the train's and then the helper's.
    """
    whole = train.part([*train.vehicles, *helper])
    own = [limits] * len(whole.vehicles) if isinstance(limits, CouplerLimits) else limits
    if len(own) != len(whole.vehicles):
        raise ValueError(f"{len(own)} limits are given for {len(whole.vehicles)} vehicles")
    each = [train.part([vehicle]) for vehicle in whole.vehicles]
    starting_n = np.array([one.weight_n * (whole.starting_drag + starting_grade) for one in each])
    running_n = np.array([one.resistance_n(speed_m_per_s) + one.weight_n * grade for one in each])
    rows = np.column_stack(
        [
            _surplus_n(np.array([one.pull_n(0.0) for one in each]), starting_n),
            _surplus_n(np.array([one.pull_n(speed_m_per_s) for one in each]), running_n),
            [(c.starting_draft_n, c.running_draft_n, c.buff_n) for c in own],
        ]
    )
    rest, unit = np.split(rows, [len(train.vehicles)])
    return [_load(np.vstack([rest[:at], unit, rest[at:]])) for at in range(1, len(rest) + 1)]


def _surplus_n(pull_n: Floats, resisting_n: Floats) -> Floats:
    """What each vehicle adds to the tension behind it."""
    if pull_n.sum() <= 0.0:
        raise ValueError("the train has no locomotive that pulls at this speed")
    surplus_n: Floats = pull_n * resisting_n.sum() / pull_n.sum() - resisting_n
    return surplus_n


def _load(rows: Floats) -> CouplerLoad:
    """From one row a vehicle: its surplus at the start and running, then its three limits."""
    tension_n = np.cumsum(rows[:-1, :2], axis=0)
    forces_n = np.column_stack([tension_n, -tension_n.min(axis=1)])
    limits_n = np.minimum(rows[:-1, 2:], rows[1:, 2:])
    starting_n, running_n, buff_n = forces_n.max(axis=0, initial=0.0).tolist()
    return CouplerLoad(starting_n, running_n, buff_n, float((forces_n / limits_n).max(initial=0.0)))
