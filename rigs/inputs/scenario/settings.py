"""The tables `brakes`, `driver`, `controller`, `sensors` and `record`."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from controller import modes
from controller.parameters import PARAMETERS, complaint, in_use
from rigs.inputs.files.track import MAX_ROUTE_M, Distance, Limit
from rigs.inputs.files.validation import BadValueError, Flag, Keys, Number, Whole, shown
from rigs.inputs.scenario.stock import Speed
from rigs.inputs.scenario.train import BrakeStep
from rigs.units import BY_ENDING

Mode = Literal[modes.Mode, "scripted"]
Style = Literal["standard", "anticipating", "reactive", "coasting", "momentum"]
Seconds = Annotated[Number, Field(ge=0, le=1e8)]
Ordinal = Annotated[Whole, Field(ge=1, le=2_000)]
_Pressure = Annotated[Number, Field(ge=10, le=1_000)]
_GaugeError = Annotated[Number, Field(ge=0, le=1_000)]
_SmallShare = Annotated[Number, Field(ge=0, le=0.5)]
_BRAKE_FORMS = ("brake", "reduction_kpa", "pipe_kpa")
_HANDLES = (
    "notch",
    "brake",
    "hold_speed_kmh",
    "reduction_kpa",
    "pipe_kpa",
    "independent",
    "bail_off",
)
_SI_ENDINGS = {"kn": "n", "kpa": "pa", "kmh": "m_per_s", "kw": "w"}


def in_si(table: Keys) -> dict[str, Any]:
    """A table's forces, pressures and speeds under their SI names, and the rest as it is."""
    values = {}
    for key, value in table:
        stem, _, ending = key.rpartition("_")
        if ending in _SI_ENDINGS:
            key, value = f"{stem}_{_SI_ENDINGS[ending]}", BY_ENDING[ending].to_si(value)
        values[key] = value
    return values


class Brakes(Keys):
    """The air brake's model, and how the pipe is arranged at each helper."""

    model: Literal["pipe", "wave"] = "pipe"
    pipe: Literal["through", "split", "synchronised"] = "through"
    wave_m_per_s: Annotated[Number, Field(ge=1, le=3e8)] = 250.0
    fill_per_s: Annotated[Number, Field(gt=0, le=1_000)] = 0.15
    sync_delay_s: Annotated[Number, Field(ge=0, le=120)] = 1.0
    charge_kpa: Annotated[Number, Field(ge=200, le=1_000)] = 510.0
    minimum_reduction_kpa: _Pressure = 60.0
    full_service_reduction_kpa: _Pressure = 150.0
    leak_kpa_per_min: Annotated[Number, Field(ge=0, le=200)] = 0.0
    wheel_power_limit_kw: Annotated[Number, Field(gt=0, le=10_000)] = 50.0
    auxiliary_litres: Annotated[Number, Field(ge=5, le=200)] = 41.0
    emergency_litres: Annotated[Number, Field(ge=5, le=200)] = 57.0
    charging_s: Annotated[Number, Field(ge=20, le=1_000)] = 40.0

    @model_validator(mode="after")
    def _reductions_are_in_order(self) -> Self:
        if not self.minimum_reduction_kpa < self.full_service_reduction_kpa < self.charge_kpa:
            given = [key for key in type(self).model_fields if key in self.model_fields_set]
            cause = "minimum_reduction_kpa, full_service_reduction_kpa and charge_kpa must rise"
            raise BadValueError(cause, given[-1])
        if self.leak_kpa_per_min and self.model == "wave":
            raise BadValueError('needs model = "pipe"', "leak_kpa_per_min")
        return self


class ScriptLine(Keys):
    """A move of the handles, at a time or when the head reaches a place.

    `helper` picks one helper unit, counted from 1, instead of all. `pipe_kpa` and `speed_kmh` are
    what an event recorder saw: the first works the brake, and the second is only compared.
    """

    at_s: Seconds
    at_m: Distance | None = None
    notch: Annotated[Whole, Field(ge=-8, le=8)] | None = None
    brake: BrakeStep | None = None
    unit: Literal["lead", "helper"] = "lead"
    helper: Ordinal | None = None
    hold_speed_kmh: Speed | None = None
    reduction_kpa: Annotated[Number, Field(ge=0, le=1_000)] | None = None
    independent: Annotated[Number, Field(ge=0, le=1)] | None = None
    bail_off: Flag | None = None
    pipe_kpa: Annotated[Number, Field(ge=0, le=1_000)] | None = None
    speed_kmh: Speed | None = None

    @model_validator(mode="before")
    @classmethod
    def _has_a_time_or_a_place(cls, data: Any) -> Any:
        """A line at a place may come at any time from the start."""
        if not isinstance(data, dict) or data.get("at_s") is not None:
            return data
        if data.get("at_m") is None and data.keys() <= cls.model_fields.keys():
            raise BadValueError("is missing; give it, or at_m", "at_s")
        return data | {"at_s": 0.0}

    @model_validator(mode="after")
    def _is_one_order(self) -> Self:
        if self.at_m is not None and self.at_s:
            raise BadValueError("cannot stand beside at_s; give one of the two", "at_m")
        if not self.moves_a_handle() and self.speed_kmh is None:
            raise BadValueError(f"gives none of {', '.join(_HANDLES)}")
        given = [key for key in _BRAKE_FORMS if getattr(self, key) is not None]
        if given[1:]:
            raise BadValueError(f"takes the place of {given[0]}; give only one of them", given[1])
        if self.hold_speed_kmh is not None and self.unit == "helper":
            raise BadValueError("only the lead can hold a speed", "hold_speed_kmh")
        if self.helper is not None and self.unit == "lead":
            raise BadValueError('needs unit = "helper" beside it', "helper")
        return self

    def moves_a_handle(self) -> bool:
        return any(getattr(self, key) is not None for key in _HANDLES)


class TemporaryLimit(Keys):
    """A speed limit that the driver knows of, and the controller's map does not have."""

    at_m: Distance
    length_m: Annotated[Number, Field(ge=1, le=MAX_ROUTE_M)]
    limit_kmh: Limit


class Stop(Keys):
    """A place at which the driver stops, waits and starts again."""

    at_m: Distance
    wait_s: Seconds = 60.0


class Driver(Keys):
    """What the driver of the lead does."""

    other_keys = ("script_file",)

    hold_speed_kmh: Speed | None = None
    script: tuple[ScriptLine, ...] = ()
    style: Style = "standard"
    temporary_limits: Annotated[tuple[TemporaryLimit, ...], Field(max_length=1_000)] = ()
    stops: Annotated[tuple[Stop, ...], Field(max_length=50)] = ()
    random_limits: Annotated[Whole, Field(ge=0, le=50)] = 0
    random_stops: Annotated[Whole, Field(ge=0, le=50)] = 0

    def speeds_to_hold_kmh(self) -> list[float]:
        """The speed to hold at the start, and those that the script gives."""
        speeds = [self.hold_speed_kmh, *(line.hold_speed_kmh for line in self.script)]
        return [speed for speed in speeds if speed is not None]


class ControllerSetup(Keys):
    """The controller of every helper unit. Paths are absolute once a scenario is loaded."""

    mode: Mode = "autonomous"
    radio_delay_s: Annotated[Number, Field(ge=0, le=120)] = 2.0
    rate_hz: Annotated[Number, Field(ge=5, le=1_000)] = 50.0
    map: Flag = True
    manifest_error: Annotated[Number, Field(ge=0, le=0.9)] = 0.1
    memory_file: Annotated[str, Field(min_length=1)] | None = None
    law: str | None = None
    regulated: Literal["front-force", "rear-force", "speed"] = "front-force"
    start_grade_permille: Annotated[Number, Field(ge=0, le=100)] | None = None
    parameters: dict[str, Number] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _parameters_are_the_laws(self) -> Self:
        """Those of a user's law are checked when it is loaded, since that runs its code."""
        for name, value in in_use(self.parameters).items():
            if not self.law and (cause := complaint(PARAMETERS, name, value)):
                raise BadValueError(cause, "parameters", name)
        return self

    @property
    def scripted(self) -> bool:
        """Whether the helpers follow the driver's script, and so have no controller."""
        return self.mode == "scripted"

    @property
    def abilities(self) -> modes.Abilities:
        """What the mode drives by."""
        return modes.Abilities() if self.mode == "scripted" else modes.MODES[self.mode]

    @field_validator("law")
    @classmethod
    def _names_a_class(cls, law: str | None) -> str | None:
        if law is not None and not re.fullmatch(r".+:\w+", law):
            raise ValueError(f'must be "file.py:Class" or "module:Class", not {shown(law)}')
        return law


class Sensors(Keys):
    """Bounds on the errors of a helper's sensors; each run draws its own from the seed."""

    gauge_noise_kn: _GaugeError = 3.0
    gauge_zero_kn: _GaugeError = 15.0
    gauge_thermal_drift_kn: _GaugeError = 5.0
    gauge_gain_error: _SmallShare = 0.01
    wheel_diameter_error: _SmallShare = 0.02
    tacho_ripple: _SmallShare = 0.002
    tacho_pulses_per_turn: Annotated[Whole, Field(ge=0, le=100_000)] = 0
    tacho_dead_below_kmh: Annotated[Number, Field(ge=0, le=50)] = 1.0
    pipe_noise_kpa: Annotated[Number, Field(ge=0, le=100)] = 1.0
    position_fix: Flag = True
    position_noise_m: Annotated[Number, Field(ge=0, le=10_000)] = 10.0
    position_gap_share: Annotated[Number, Field(ge=0, le=1)] = 0.05
    rear_pipe: Flag = True


class Record(Keys):
    """Connections and vehicles whose own signals are kept, and how often all are sampled."""

    connections: tuple[Ordinal, ...] = ()
    vehicles: tuple[Ordinal, ...] = ()
    sample_s: Annotated[Number, Field(ge=0.001, le=60)] = 0.1
