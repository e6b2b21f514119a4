"""The `[[fault]]` tables: each kind with the target and the value that it takes."""

import re
from typing import Literal, NamedTuple, Self

from pydantic import field_validator, model_validator

from firmware_bridge.contract import MESSAGES
from rigs.inputs.files.validation import BadValueError, Keys, Number, shown, suggest
from rigs.inputs.scenario.settings import Ordinal, Seconds
from rigs.units import KN, LITRES_PER_MINUTE

_AXLES_IN_A_MESSAGE = 2


class Value(NamedTuple):
    """What a fault's value means, its bounds, and the factor to SI units."""

    meaning: str
    low: float
    high: float
    to_si: float = 1.0


class Kind(NamedTuple):
    """What a kind of fault strikes, and what its value is."""

    target: Literal["gauge", "pipe", "axle", "message", "connection", "vehicle"] | None = None
    value: Value | None = None
    whole_train: bool = False

    @property
    def of_helper(self) -> bool:
        """Whether it strikes one helper unit, and not the train."""
        return not self.whole_train and self.target not in ("connection", "vehicle")


_DRIFT = Value("the drift in kN/s", -1e4, 1e4, KN.in_si)
_FRAMES = Value("the share of frames", 0, 1)
_LEAK = Value("the leak in litres of free air a minute", 0, 1e5, LITRES_PER_MINUTE.in_si)
_LEFT = Value("the share that is left", 0, 1)

KINDS = {
    "gauge-dead": Kind("gauge"),
    "gauge-stuck": Kind("gauge"),
    "gauge-reversed": Kind("gauge"),
    "gauge-drift": Kind("gauge", _DRIFT),
    "gauge-offset": Kind("gauge", Value("the offset in kN", -5e3, 5e3, KN.in_si)),
    "gauge-gain": Kind("gauge", Value("the factor on the reading", 0, 100)),
    "tacho-dead": Kind("axle"),
    "tacho-stuck": Kind("axle"),
    "pipe-sensor-dead": Kind("pipe"),
    "pipe-sensor-stuck": Kind("pipe"),
    "position-lost": Kind(),
    "position-jump": Kind(None, Value("the jump in m", -1e7, 1e7)),
    "frame-drop": Kind("message", _FRAMES),
    "frame-corrupt": Kind("message", _FRAMES),
    "frame-repeat": Kind("message", _FRAMES),
    "frame-delay": Kind("message", Value("the delay in s", 0, 600)),
    "bus-off": Kind(),
    "radio-loss": Kind(),
    "controller-silent": Kind(),
    "controller-restart": Kind(),
    "helper-reversed": Kind(),
    "helper-derated": Kind(None, _LEFT),
    "low-adhesion": Kind(None, _LEFT),
    "parting": Kind("connection"),
    "brakes-stuck": Kind("vehicle", Value("how many vehicles", 1, 2_000)),
    "undesired-emergency": Kind("vehicle"),
    "pipe-leak": Kind("vehicle", _LEAK),
    "angle-cock-closed": Kind("connection"),
    "emergency-stop": Kind(whole_train=True),
}
OF_THE_FLOW = ("undesired-emergency", "pipe-leak", "angle-cock-closed")  # which a wave lacks


def _wanted_message(target: str | int) -> str | None:
    return None if target in MESSAGES else f"a message's name ({', '.join(MESSAGES)})"


class Fault(Keys):
    """Something that goes wrong at `at_s`, at the helper unit `helper` if it strikes one."""

    kind: str
    at_s: Seconds = 0.0
    until_s: Seconds | None = None
    target: str | int | None = None
    value: Number | None = None
    helper: Ordinal = 1

    @property
    def si_value(self) -> float | None:
        """The value in SI units; None leaves it to the kind's default."""
        value = KINDS[self.kind].value
        return None if value is None or self.value is None else self.value * value.to_si

    @field_validator("kind")
    @classmethod
    def _is_known(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f"no fault is named {shown(kind)}; {suggest(kind, KINDS)}")
        return kind

    @field_validator("target", mode="before")
    @classmethod
    def _is_a_name_or_number(cls, target: object) -> object:
        if isinstance(target, str):
            return int(target) if re.fullmatch("[0-9]{1,9}", target) else target
        if target is None or type(target) is int:
            return target
        raise ValueError(f"must be a name or a whole number, not {shown(target)}")

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.until_s is not None and self.until_s <= self.at_s:
            raise BadValueError(f"must be after at_s, which is {self.at_s:g}", "until_s")
        if wanted := self._wanted_target():
            found = "" if self.target is None else f", not {shown(self.target)}"
            raise BadValueError(f"{self.kind} takes {wanted}{found}", "target")
        value = KINDS[self.kind].value
        if self.value is not None and value is None:
            raise BadValueError(f"{self.kind} takes no value", "value")
        if value and self.value is not None and not value.low <= self.value <= value.high:
            bounds = f"from {value.low:,.10g} to {value.high:,.10g}"
            raise BadValueError(f"is {value.meaning}, {bounds}, not {self.value:g}", "value")
        return self

    def _wanted_target(self) -> str | None:
        """What the target should be, if it is not that."""
        strikes, target = KINDS[self.kind].target, self.target
        if strikes is None:
            return None if target is None else "no target"
        if strikes == "gauge":
            return None if target in ("front", "rear") else "front or rear"
        if strikes == "pipe":
            return None if target in (None, "front", "rear") else "front, rear or no target"
        if strikes == "message":
            return None if target is None else _wanted_message(target)
        counted = isinstance(target, int) and target >= 1
        return None if counted else f"the {strikes}'s number, from 1"

    def require_fit(self, vehicles: int, unit_axles: list[int]) -> None:
        """Refuse a target that a train of this length, with these helper units, does not have."""
        strikes = KINDS[self.kind].target
        counts = {"connection": vehicles - 1, "vehicle": vehicles}
        if KINDS[self.kind].of_helper:
            if not unit_axles:
                raise BadValueError(f"{self.kind} needs a helper, and the train has none", "kind")
            if self.helper > len(unit_axles):
                raise BadValueError(f"the last helper unit is number {len(unit_axles)}", "helper")
            counts["axle"] = unit_axles[self.helper - 1]
            messages = -(-counts["axle"] // _AXLES_IN_A_MESSAGE)
            if (
                strikes == "message"
                and int("0" + str(self.target).partition("Axles")[2]) > messages
            ):
                raise BadValueError(f"this helper's last axles are in Axles{messages}", "target")
        if strikes and isinstance(self.target, int) and self.target > counts[strikes]:
            cause = f"the last {strikes} is number {counts[strikes]}, not {shown(self.target)}"
            raise BadValueError(cause, "target")
