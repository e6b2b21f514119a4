"""Safety rule 2: the helper does not pull against the brakes, on either side of it."""

import math
from collections import deque

from rigs.inputs.scenario import Fault, Scenario
from rigs.simulation.results.rule_watch import ZERO_N, Look, Watch, hides_demand
from rigs.units import KN, KPA

RELEASED, APPLIED, VENTING = range(3)  # the plant's account of the vehicle next to the helper
# How soon traction must start to fall, and be gone.
REACHED_S = 2.0, 7.0
DOWN_S = 0.1, 5.0
DOWN_PA = 40e3
EMERGENCY_S = 0.1
# With no sensor on a separate pipe behind, only the forces show that it has vented.
UNSENSED_S = 25.0
SLOWEST_M_PER_S = 2.0

RELEASING_PA = 10e3  # a rise that starts a release; the pipe rebounds by less after its first dip
REAPPLIED_PA = 12e3  # and a fall of this much ends a release that was not yet complete
RISING_PA, STALLED_S = 100.0, 60.0
RECENT_S = 1.0


class _Deadline:
    """Traction must start to fall, and then be gone, within so long of a condition's beginning."""

    def __init__(self, limits_s: tuple[float, float], cause: str) -> None:
        (self._fall_s, self._gone_s), self._cause = limits_s, cause
        self._since_s: float | None = None
        self._most_n = 0.0

    def missed(self, look: Look, holds: bool, prompt: bool) -> str | None:
        """Take one tick, and say how the deadline is missed, if it is."""
        effort_n = look.truth["effort_n"]
        if not holds:
            self._since_s = None
            return None
        if self._since_s is None:
            self._since_s, self._most_n = look.time_s, effort_n
        lasted_s = look.time_s - self._since_s
        if lasted_s <= self._fall_s:
            self._most_n = max(self._most_n, effort_n)
        if effort_n <= look.idle_n:
            return None
        pulling = f"the helper pulled {KN.show(effort_n)} {lasted_s:.2f} s after {self._cause}"
        if lasted_s > self._gone_s:
            return pulling
        if prompt and lasted_s > self._fall_s + look.allowance_s and effort_n >= self._most_n:
            return f"{pulling}, which is no less than before"
        return None


class _Side:
    """The pipe and the brake of the vehicle next to the helper, ahead of it or behind."""

    def __init__(self, where: str, charge_pa: float) -> None:
        self._where, self._charge_pa = where, charge_pa
        self._pipe = "pipe_pa" if where == "ahead" else "rear_pipe_pa"
        self._wagons_brake = f"brake_{where}"
        self._reached = _Deadline(REACHED_S, f"an application reached the wagon {where}")
        self._down = _Deadline(DOWN_S, f"the pipe {where} fell")
        self._recent: deque[tuple[float, float]] = deque()
        self._before_pa = self._lowest_pa = self._highest_pa = charge_pa
        self._mark_pa, self._rose_s = math.inf, -math.inf
        self._brake = RELEASED
        self._applied = self._down_now = False
        self._vented_s: float | None = None

    @property
    def braking(self) -> bool:
        """Whether the rule is called on."""
        return self._applied or self._down_now

    def follow(self, look: Look) -> None:
        """An application lasts from its arrival until the brake releases, or the pipe rises."""
        now_s, pipe_pa, recent = look.time_s, look.truth[self._pipe], self._recent
        brake, was = round(look.truth[self._wagons_brake]), self._brake
        recent.append((now_s, pipe_pa))
        while now_s - recent[0][0] > RECENT_S:
            recent.popleft()
        fell_pa = recent[0][1] - pipe_pa
        self._highest_pa = pipe_pa if self._applied else max(self._highest_pa, pipe_pa)
        if brake > was or (brake != RELEASED and self._highest_pa - pipe_pa > REAPPLIED_PA):
            if not self._applied:
                self._before_pa = recent[0][1] if len(recent) > 1 else self._charge_pa
            self._applied, self._lowest_pa = True, pipe_pa
        if pipe_pa < self._lowest_pa:
            self._lowest_pa = pipe_pa
        if brake == RELEASED or pipe_pa > self._lowest_pa + RELEASING_PA:
            self._applied = False

        if pipe_pa > self._mark_pa + RISING_PA:
            self._mark_pa, self._rose_s = pipe_pa, now_s
        elif pipe_pa < self._mark_pa:
            self._mark_pa = pipe_pa
        stays_low = now_s - self._rose_s > STALLED_S and self._charge_pa - pipe_pa >= DOWN_PA
        self._down_now = stays_low or (self._applied and self._before_pa - pipe_pa >= DOWN_PA)

        if brake != VENTING or not self._applied:
            self._vented_s = None
        elif self._vented_s is None and fell_pa >= DOWN_PA:
            self._vented_s = now_s
        self._brake = brake

    def breach(self, look: Look, prompt: bool) -> str | None:
        """How the helper breaks the rule, if a sensor shows it this side."""
        reached = self._reached.missed(look, self._applied, prompt)
        down = self._down.missed(look, self._down_now, prompt)
        if prompt and self._vented_s is not None and abs(look.demand_n) > ZERO_N:
            lasted_s = look.time_s - self._vented_s
            if lasted_s > EMERGENCY_S + look.allowance_s:
                shown = f"the pipe {self._where} showed an emergency"
                return f"the demand was {KN.show(look.demand_n)} {lasted_s:.2f} s after {shown}"
        return down or reached

    def unsensed_breach(self, look: Look) -> str | None:
        """How the helper breaks the rule, if only the forces could show it this side."""
        if self._vented_s is None or look.demand_n <= look.idle_n:
            return None
        lasted_s = look.time_s - self._vented_s
        if lasted_s > UNSENSED_S and look.truth["speed_m_per_s"] > SLOWEST_M_PER_S:
            vented = f"the pipe {self._where} vented"
            return f"the demand was {KN.show(look.demand_n)} {lasted_s:.2f} s after {vented}"
        return None


class Braking(Watch):
    """Traction yields to the air brake. A locomotive's own power cut-off excuses no demand."""

    rule = "rule 2: no traction against the brakes"

    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        charge_pa = KPA.to_si(scenario.brakes.charge_kpa)
        self._ahead, self._behind = _Side("ahead", charge_pa), _Side("behind", charge_pa)
        self._rear_sensor = scenario.sensors.rear_pipe

    def see(self, look: Look) -> None:
        ahead, behind, faults = self._ahead, self._behind, look.faults
        ahead.follow(look)
        behind.follow(look)
        if ahead.braking or behind.braking:
            self.held = "traction yielded to every application"
        # Where the pipe's reading or the demand is held up, only the slower limit can be asked for.
        hidden = any(map(hides_demand, faults))
        prompt = not hidden and not any(_spoils(fault, "Pipe") for fault in faults)
        breach = ahead.breach(look, prompt)
        if self._rear_sensor and not any(_spoils(fault, "RearPipe") for fault in faults):
            breach = behind.breach(look, not hidden) or breach
        elif not hidden:
            breach = breach or behind.unsensed_breach(look)
        if breach:
            self.breach(look, breach)


def _spoils(fault: Fault, message: str) -> bool:
    """Whether a fault strikes the sensor whose readings a message carries, or that message."""
    if fault.kind.startswith("pipe-sensor"):
        return (fault.target == "rear") == (message == "RearPipe")
    return fault.target == message
