"""Safety rules 1, 3, 4 and 5, which say when the helper must give no effort."""

import math

from rigs.inputs.scenario import Scenario
from rigs.simulation.results.rule_watch import ZERO_N, Look, Watch, hides_demand, silences
from rigs.units import KN

VITAL_MESSAGES = ("Pipe", "Locomotive")
STALE_S = 0.5
WATCHDOG_S = 0.25
REACT_S = 0.1
GONE_S = 5.0
STANDING_M_PER_S = 0.02
MOVING_M_PER_S = 0.1
LEAD_IDLE_S = 10.0  # a helper cannot know at once that the lead has shut off
PULL_LINGERS_S = 2.0


class PowerUp(Watch):
    """No demand until the inputs have been valid, nor while the helper is not enabled."""

    rule = "rule 1: no demand until valid and enabled"

    def __init__(self) -> None:
        super().__init__()
        self._unheard = set(VITAL_MESSAGES)
        self._enabled_s = -math.inf
        self._restarts: set[float] = set()
        self._began_s = 0.0

    def see(self, look: Look) -> None:
        self.held = "the demand was zero whenever it had to be"
        for fault in look.faults:
            if fault.kind == "controller-restart" and fault.at_s not in self._restarts:
                self._restarts.add(fault.at_s)
                self._unheard, self._began_s = set(VITAL_MESSAGES), look.time_s
        if self._unheard:
            self._unheard = {m for m in self._unheard if any(silences(f, m) for f in look.faults)}
        if look.measured["enable"] > 0.5:
            self._enabled_s = look.time_s
        if abs(look.demand_n) <= ZERO_N or any(map(hides_demand, look.faults)):
            return
        demand = f"the demand was {KN.from_si(look.demand_n):.0f} kN"
        if self._unheard and not (self._restarts and look.time_s - self._began_s < STALE_S):
            self.breach(look, f"{demand} before any valid {min(self._unheard)} frame had come")
        elif look.time_s - self._enabled_s > REACT_S + look.allowance_s:
            self.breach(look, f"{demand} while the helper was not enabled")


class Standing(Watch):
    """Only the lead starts a train."""

    rule = "rule 3: the helper never starts the train"

    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        self._idle_s = LEAD_IDLE_S + scenario.controller.radio_delay_s
        self._lead_pulled_s = self._helper_pulled_s = -math.inf
        self._standing = scenario.train.speed_kmh == 0

    def see(self, look: Look) -> None:
        if look.train["lead_notch"] > 0:
            self._lead_pulled_s = look.time_s
        if look.truth["effort_n"] > look.idle_n / 2:
            self._helper_pulled_s = look.time_s
        if look.time_s - self._lead_pulled_s < self._idle_s:
            self._standing = False
            return
        speed = float(look.plant.speeds_m_per_s.mean())
        if abs(speed) < STANDING_M_PER_S:
            self._standing = True
            self.held = "the helper left the standing train alone"
        elif self._standing and speed > MOVING_M_PER_S:
            self._standing = False
            if look.time_s - self._helper_pulled_s < PULL_LINGERS_S:
                self.breach(look, "the helper set the train moving while the lead was not pulling")


class Watchdog(Watch):
    """The locomotive gives up its effort by itself."""

    rule = "rule 4: no effort without a valid demand"

    def __init__(self) -> None:
        super().__init__()
        self._since_s: float | None = None

    def see(self, look: Look) -> None:
        if not any(f.kind == "controller-silent" or silences(f, "Demand") for f in look.faults):
            self._since_s = None
            return
        # Delayed frames that were already on their way are refused, so they change nothing.
        self._since_s = look.time_s if self._since_s is None else self._since_s
        effort_n, lasted_s = look.truth["effort_n"], look.time_s - self._since_s
        if lasted_s > WATCHDOG_S + GONE_S:
            self.held = "the effort was gone"
            if abs(effort_n) > look.idle_n:
                gave = f"the helper gave {KN.from_si(effort_n):.0f} kN"
                self.breach(look, f"{gave} {lasted_s:.2f} s after its last valid demand")


class Staleness(Watch):
    """A helper that has lost an input which it cannot do without asks for nothing."""

    rule = "rule 5: no stale or damaged input is used"

    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        radio_only = not scenario.controller.abilities.needs_gauges
        self._messages = VITAL_MESSAGES + ("Radio",) * radio_only
        self._since_s: float | None = None

    def see(self, look: Look) -> None:
        if not look.faults:
            self._since_s = None
            return
        lost = [m for m in self._messages if any(silences(fault, m) for fault in look.faults)]
        if "Radio" in self._messages and any(fault.kind == "radio-loss" for fault in look.faults):
            lost.append("Radio")
        if not lost or any(map(hides_demand, look.faults)):
            self._since_s = None
            return
        self._since_s = look.time_s if self._since_s is None else self._since_s
        lasted_s = look.time_s - self._since_s
        if lasted_s > STALE_S + look.allowance_s:
            self.held = "the demand was zero while a vital input was lost"
            if abs(look.demand_n) > ZERO_N:
                demand = f"the demand was {KN.from_si(look.demand_n):.0f} kN"
                self.breach(look, f"{demand} {lasted_s:.2f} s after the last valid {lost[0]} frame")
