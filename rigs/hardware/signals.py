"""The link's signals as a controller's inputs and outputs, matched by name.

A signal of the DBC fills the field of `Inputs` that has its name and its SI unit: `front_force`,
in kN, fills `front_force_n`. Runs, exports and the panel name it after the same rule.
"""

import sys
from functools import cache
from typing import Any, get_args

from controller import EVENT_CODES, Event, Inputs, Outputs
from firmware_bridge.contract import SI_ENDINGS, fields

LEVELS = ("none", "info", "warning", "fault")
# The controller's signals that a run keeps, with their names there.
DEMANDS = {
    "demand_effort": "demand_n",
    "demand_notch": "demand_notch",
    "sand": "sand",
    "brake_valve": "brake_valve",
    "state": "state",
}
_TIME, _AXLES, _REJECTED, _STOPPING = map(
    Inputs._fields.index, ("time_s", "axle_speeds_m_per_s", "rejected", "stopping")
)


def si_name(signal: str) -> str:
    """The name of one of the locomotive's signals, ending in its SI unit."""
    stem = "pipe" if signal == "pipe_pressure" else signal
    return stem + SI_ENDINGS[fields("locomotive")[signal][1].unit]


@cache
def input_fields() -> dict[str, str]:
    """The field of `Inputs` that each signal fills, in the fields' order. Axles are apart."""
    signals = {"enabled" if s == "enable" else si_name(s): s for s in fields("locomotive")}
    return {signals[field]: field for field in Inputs._fields if field in signals}


class InputReader:
    """Makes a controller's inputs of what arrived since the last tick."""

    def __init__(self, axles: int) -> None:
        self._axles = [sys.intern(f"axle_{number}") for number in range(1, axles + 1)]
        signal_of = {field: signal for signal, field in input_fields().items()}
        self._signals = [signal_of.get(field, "") for field in Inputs._fields]
        self._whole = [
            (place, kind)
            for place, field in enumerate(Inputs._fields)
            if field in signal_of
            and (kind := get_args(Inputs.__annotations__[field])[0]) is not float
        ]

    def read(
        self, now_s: float, signals: dict[str, float], rejected: tuple[tuple[str, str], ...]
    ) -> Inputs:
        # Filled by place, since keywords would cost a tenth of the whole loop.
        values: list[Any] = list(map(signals.get, self._signals))
        for place, kind in self._whole:
            if values[place] is not None:
                values[place] = kind(round(values[place]))
        values[_TIME], values[_REJECTED], values[_STOPPING] = now_s, rejected, False
        values[_AXLES] = tuple(map(signals.get, self._axles))
        return tuple.__new__(Inputs, values)


def to_signals(
    outputs: Outputs, shown: Event | None, reduction_pa: float | None = None
) -> dict[str, float]:
    """The signals of Demand, Valve and Status. Status has room for one event at a time."""
    notch, brake = outputs.notch, outputs.brake
    signals: dict[str, float] = {
        "demand_effort": outputs.effort_n,
        "demand_notch": notch or 0,
        "use_notch": notch is not None,
        "sand": outputs.sand,
        "brake_valve": brake or 0,
        "use_brake": brake is not None,
        "state": outputs.state,
        "event_code": EVENT_CODES.get(shown.name, 0) if shown else 0,
        "event_level": LEVELS.index(shown.level) if shown else 0,
    }
    return signals if reduction_pa is None else {"valve_reduction": reduction_pa} | signals
