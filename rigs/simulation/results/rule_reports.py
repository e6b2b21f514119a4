"""Safety rules 6 and 7: a fault that matters is named in time, and nothing else is a fault."""

import math
from collections.abc import Callable
from typing import NamedTuple

from controller.events import TABLE
from plant_model.faults import fault_value
from rigs.events import RunEvent
from rigs.inputs.scenario import Fault, Scenario
from rigs.simulation.results.result import Finding
from rigs.simulation.results.rule_watch import Look, Watch, silences
from rigs.units import KPA

FAILURES = {name for name, row in TABLE.items() if row.level == "fault"}
DRIFT_LIMIT_N = 200e3
GAUGE_ERROR_N = 150e3
VENTED = 0.4  # of the charge
LOW_PA = 15e3
STRETCHED_N = 100e3


class Sign(NamedTuple):
    """How a kind of fault shows.

    Once `shows` has held for `within_s` on end, an event whose name starts with one of `names`
    is due.
    """

    names: tuple[str, ...]
    within_s: float
    shows: Callable[[Fault, Look, Scenario], bool]


def _value(fault: Fault) -> float:
    return fault_value(fault.kind, fault.si_value)


def _gauge_is_wrong(fault: Fault, look: Look, scenario: Scenario) -> bool:
    error_n = look.measured[f"{fault.target}_force"] - look.truth[f"{fault.target}_force_n"]
    return scenario.controller.abilities.needs_gauges and abs(error_n) > GAUGE_ERROR_N


def _gauge_has_drifted(fault: Fault, look: Look, scenario: Scenario) -> bool:
    drift_n = abs(_value(fault)) * (look.time_s - fault.at_s)
    return scenario.controller.abilities.needs_gauges and drift_n >= DRIFT_LIMIT_N


def _tacho_is_wrong(fault: Fault, look: Look, scenario: Scenario) -> bool:
    speed = look.truth["speed_m_per_s"]
    return abs(look.measured[f"axle_{fault.target}"] - speed) > 1 + 0.05 * abs(speed)


def _pipe_is_wrong(fault: Fault, look: Look, scenario: Scenario) -> bool:
    if fault.target == "rear":
        return abs(look.measured.get("rear_pipe", math.nan) - look.truth["rear_pipe_pa"]) > 20e3
    return abs(look.measured["pipe_pressure"] - look.truth["pipe_pa"]) > 20e3


def _uses_fix(fault: Fault, look: Look, scenario: Scenario) -> bool:
    return scenario.sensors.position_fix and scenario.controller.abilities.uses_position


def _fix_is_wrong(fault: Fault, look: Look, scenario: Scenario) -> bool:
    return _uses_fix(fault, look, scenario) and abs(_value(fault)) >= 150


def _uses_radio(fault: Fault, look: Look, scenario: Scenario) -> bool:
    return scenario.controller.abilities.uses_radio


def _frames_are_wrong(fault: Fault, look: Look, scenario: Scenario) -> bool:
    if fault.target == "Demand":
        # The controller learns of it only through the effort that it asks for.
        return silences(fault, "Demand") and _last_demand_stands(look)
    if fault.target in ("Status", "Position", "Valve", "RadioBrake"):
        return False
    if fault.target == "RearPipe" and not (scenario.sensors.rear_pipe and fault.at_s > 0):
        return False  # a sensor that was never heard is one that is not fitted
    if fault.target == "Radio" and not _uses_radio(fault, look, scenario):
        return False
    return fault.value is None or fault.value >= (0.2 if fault.kind == "frame-delay" else 0.05)


def _last_demand_stands(look: Look) -> bool:
    """The rig sees no more demands. But rule 2 ends one for traction when the brakes go on."""
    braked = look.truth["brake_ahead"] or look.truth["brake_behind"]
    return abs(look.demand_n) > 4 * look.idle_n and not (braked and look.demand_n > 0)


def _is_asked_to_pull(fault: Fault, look: Look, scenario: Scenario) -> bool:
    return look.demand_n > 3 * look.idle_n


def _falls_short(fault: Fault, look: Look, scenario: Scenario) -> bool:
    return _value(fault) <= 0.7 and look.demand_n > 4 * look.idle_n


def _slips(fault: Fault, look: Look, scenario: Scenario) -> bool:
    return abs(look.truth["slip_m_per_s"]) > 0.5 + 0.05 * abs(look.truth["speed_m_per_s"])


def _pipe_vents(fault: Fault, look: Look, scenario: Scenario) -> bool:
    sensed = ("pipe_pa", "rear_pipe_pa") if scenario.sensors.rear_pipe else ("pipe_pa",)
    return any(look.truth[name] < VENTED * KPA.to_si(scenario.brakes.charge_kpa) for name in sensed)


def _drop_pa(look: Look, scenario: Scenario) -> float:
    return KPA.to_si(scenario.brakes.charge_kpa) - look.truth["pipe_pa"]


def _pipe_stays_low(fault: Fault, look: Look, scenario: Scenario) -> bool:
    """With no radio, a leak is told from an application only while the lead pulls against it."""
    told = scenario.controller.abilities.uses_radio or (
        look.truth["front_force_n"] > STRETCHED_N and look.train["lead_notch"] >= 4
    )
    return told and look.train["lead_brake"] == 0 and _drop_pa(look, scenario) > LOW_PA


def _application_is_blocked(fault: Fault, look: Look, scenario: Scenario) -> bool:
    """Only the radio can tell of an application that never arrives."""
    asked = scenario.controller.abilities.uses_radio and look.train["lead_brake"] > 0
    return asked and _drop_pa(look, scenario) < LOW_PA / 3


def _drags_behind(fault: Fault, look: Look, scenario: Scenario) -> bool:
    """Brakes can be felt only behind the helper, on the move, and where a map rules out a hill."""
    first = scenario.helper_units()[-1].stop + 1
    behind = isinstance(fault.target, int) and fault.target >= first and _value(fault) >= 8
    released = look.train["lead_brake"] == 0
    last = fault.helper == len(scenario.helper_units())
    felt = last and scenario.controller.map and scenario.controller.abilities.uses_position
    return behind and felt and released and look.truth["speed_m_per_s"] > 2


def _always(fault: Fault, look: Look, scenario: Scenario) -> bool:
    return True


_GAUGE = Sign(("{target}-gauge", "gauges-disagree"), 5.0, _gauge_is_wrong)
_TACHO = Sign(("tacho",), 3.0, _tacho_is_wrong)
_PIPE = Sign(("{rear}pipe-sensor",), 3.0, _pipe_is_wrong)
_VENTING = Sign(("emergency-or-parting",), 1.0, _pipe_vents)
_LINK = ("link", "gauges-stale", "tacho-stale", "radio-lost", "helper-not-responding")
_FRAMES = Sign(_LINK, 3.0, _frames_are_wrong)

SIGNS = {
    "gauge-dead": _GAUGE,
    "gauge-stuck": _GAUGE,
    "gauge-reversed": _GAUGE,
    "gauge-offset": _GAUGE,
    "gauge-gain": _GAUGE,
    "gauge-drift": Sign(_GAUGE.names, 0.0, _gauge_has_drifted),
    "tacho-dead": _TACHO,
    "tacho-stuck": _TACHO,
    "pipe-sensor-dead": _PIPE,
    "pipe-sensor-stuck": _PIPE,
    "position-lost": Sign(("position",), 60.0, _uses_fix),
    "position-jump": Sign(("position",), 30.0, _fix_is_wrong),
    "frame-drop": _FRAMES,
    "frame-corrupt": _FRAMES,
    "frame-repeat": _FRAMES,
    "frame-delay": _FRAMES,
    "bus-off": Sign(("link",), 3.0, _always),
    "radio-loss": Sign(("radio",), 5.0, _uses_radio),
    "controller-restart": Sign(("controller",), 3.0, _always),
    "helper-reversed": Sign(("helper-reversed",), 10.0, _is_asked_to_pull),
    "helper-derated": Sign(("helper-derated", "helper-not-responding"), 15.0, _falls_short),
    "low-adhesion": Sign(("low-adhesion",), 0.3, _slips),
    "parting": _VENTING,
    "undesired-emergency": _VENTING,
    "pipe-leak": Sign(("pipe-leak", "emergency-or-parting"), 50.0, _pipe_stays_low),
    "angle-cock-closed": Sign(("pipe-blocked",), 30.0, _application_is_blocked),
    "brakes-stuck": Sign(("brakes-stuck",), 60.0, _drags_behind),
}


class Reporting(Watch):
    """One fault is named by the controller's own events. A silent controller can name nothing."""

    rule = "rule 6: the fault is named"

    def __init__(self, scenario: Scenario, fault: Fault) -> None:
        super().__init__()
        self._scenario, self._fault, self._sign = scenario, fault, SIGNS[fault.kind]
        if fault.target == "Demand":  # it shows only once the effort has had time to fall
            self._sign = self._sign._replace(within_s=SIGNS["helper-derated"].within_s)
        self._shown_s: float | None = None
        self._due_s = math.inf

    def see(self, look: Look) -> None:
        fault = self._fault
        if self._due_s < math.inf:
            return
        if fault.kind == "controller-restart":
            shows = look.time_s >= (fault.until_s or fault.at_s)
        else:
            shows = fault in look.faults and self._sign.shows(fault, look, self._scenario)
        if not shows or any(other.kind == "controller-silent" for other in look.faults):
            self._shown_s = None
            return
        self._shown_s = look.time_s if self._shown_s is None else self._shown_s
        if look.time_s - self._shown_s >= self._sign.within_s:
            self._due_s = look.time_s + look.allowance_s

    def finding(self, events: list[RunEvent], signal: str) -> Finding | None:
        fault = self._fault
        rear = "rear-" if fault.target == "rear" else ""
        names = tuple(name.format(target=fault.target, rear=rear) for name in self._sign.names)
        rule = f"{self.rule} ({fault.kind})"
        for event in events:
            named = event["level"] != "info" and event["name"].startswith(names)
            if named and fault.at_s <= event["at_s"] <= self._due_s:
                after_s = event["at_s"] - fault.at_s
                return Finding(rule, True, f"{event['name']} came {after_s:.2f} s after the fault")
        if self._due_s == math.inf:
            return None
        detail = f"by {self._due_s:.2f} s no warning or fault was named {' or '.join(names)}"
        return Finding(rule, False, detail, signal, self._due_s)


def judge_false_alarms(events: list[RunEvent], sound_until_s: float) -> Finding:
    """Rule 7, over the time before anything was made to go wrong."""
    rule = "rule 7: no false alarm"
    for event in events:
        # A failed part is an alarm at any level, or naming every part always would keep rule 6.
        alarm = event["level"] == "fault" or (
            event["level"] != "info" and event["name"] in FAILURES
        )
        if alarm and event["at_s"] < sound_until_s:
            detail = f"at {event['at_s']:.2f} s, with no fault: {event['name']}: {event['detail']}"
            return Finding(rule, False, detail, None, event["at_s"])
    return Finding(rule, True, "the controller reported no fault while there was none")
