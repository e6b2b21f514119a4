"""Wheel-slip protection: see a slip, sand and cut the effort, then feel the way back."""

from math import inf

from controller.alarms import Alarms
from controller.diagnosis.axles import JOLT_M_PER_S2, Axles, pulse_m
from controller.diagnosis.track import inertia_kg
from controller.settings import Settings

# Two followers of the wheels' speed; a slip outruns both.
FOLLOW_PER_S, TREND_PER_S2 = 1.5, 0.4
SPINNING_FOLLOW = 0.1  # of those gains
RUN_AWAY_M_PER_S = 0.25
UNAIDED_RUN_AWAY_M_PER_S = 1.0
SPREAD_M_PER_S = 0.12
SPREAD_SHARE = 0.004  # of the speed, for the creep of unequally loaded axles
OWN_WEAR = 0.3  # the most of the wheels' tolerance by which axles of one locomotive differ
JOLT_FADES_S = 0.3
CONFIRM_S = 0.05
GRIPS_BELOW = 0.8
UNLOADED_SHARE = 0.02
UNLOADED_S = 1.5

CUT, DEEPER_CUT = 0.92, 0.15
# Of the largest pull, each second.
QUICK_RETURN, SLOW_RETURN = 0.05, 0.005
QUICK_RETURN_TO = 0.95  # of the effort at which the wheels last slipped
FORGOTTEN_S = 30.0
SAND_S = 60.0
QUIET_S = 120.0


class SlipDetector:
    """A slip is one axle leaving the others, or all of them leaving what the forces allow."""

    def __init__(self, settings: Settings, axles: Axles, largest_n: float) -> None:
        accuracy = settings.accuracy
        self._axles = axles
        self._inertia_kg = inertia_kg(settings.manifest.own)
        self._unloaded_n = UNLOADED_SHARE * largest_n
        self._ripple = accuracy.tacho_ripple
        self._share = SPREAD_SHARE + 2 * self._ripple + OWN_WEAR * accuracy.wheel_diameter_error
        self._dead_band = accuracy.tacho_dead_below_m_per_s
        self._pulse_doubt = JOLT_M_PER_S2 * pulse_m(settings)
        self._plain = self._plain_trend = self._aided = self._aided_trend = 0.0
        self._push = self._jolt = self._over_s = self._idle_s = 0.0
        self._following = self._spinning = False
        self.severity = 0.0  # 1 is where a slip begins
        self.slipping = False

    def forget(self) -> None:
        """Start afresh after a gap in the speed."""
        self._following = self._spinning = self.slipping = False

    def update(self, net_n: float | None, effort_n: float, step_s: float) -> float:
        """Return the train's speed. `net_n` is the front force less the rear, if both are known."""
        axles = self._axles
        speed = axles.speed
        if not self._following:
            self._following, self._plain, self._aided = True, speed, speed
        push = self._push if net_n is None else (net_n + effort_n) / self._inertia_kg * step_s
        # A jolt between two samples is missed by up to their difference.
        self._jolt = (
            self._jolt * JOLT_FADES_S / (JOLT_FADES_S + step_s) + abs(push - self._push) / 2
        )
        plain = self._plain + self._plain_trend * step_s
        aided = (
            plain
            if net_n is None
            else self._aided + self._aided_trend * step_s + (push + self._push) / 2
        )
        self._push = push
        gain = step_s * SPINNING_FOLLOW if self._spinning else step_s
        self._plain = plain + (speed - plain) * FOLLOW_PER_S * gain
        self._aided = aided + (speed - aided) * FOLLOW_PER_S * gain
        if not self._spinning:
            self._plain_trend += (speed - plain) * TREND_PER_S2 * gain
            self._aided_trend += (speed - aided) * TREND_PER_S2 * gain
        ahead = abs(speed - aided) > RUN_AWAY_M_PER_S
        if not (
            self.slipping
            or ahead
            or axles.fastest - axles.slowest > SPREAD_M_PER_S + self._share * speed
        ):
            self._over_s = 0.0
            return speed
        self._judge(speed - plain, speed - aided, net_n is not None, effort_n, step_s)
        if not self.slipping:
            return speed
        return min(aided, axles.slowest) if effort_n > 0 else max(aided, axles.fastest)

    def _judge(
        self, plain: float, aided: float, gauged: bool, effort_n: float, step_s: float
    ) -> None:
        axles = self._axles
        speed = abs(axles.speed)
        doubt = self._pulse_doubt / max(speed, RUN_AWAY_M_PER_S)
        if min(abs(axles.slowest), abs(axles.fastest), abs(self._plain)) < 2 * self._dead_band:
            doubt += self._dead_band
        way = 1 if effort_n > 0 or axles.speed < 0 else -1
        limit = (RUN_AWAY_M_PER_S + self._jolt) if gauged else UNAIDED_RUN_AWAY_M_PER_S
        together = min(way * plain, way * aided) / (limit + doubt + self._ripple * speed)
        apart = axles.spread_within_a_locomotive() / (SPREAD_M_PER_S + self._share * speed + doubt)
        self.severity = max(together, apart)
        self._idle_s = self._idle_s + step_s if abs(effort_n) < self._unloaded_n else 0.0
        self._over_s = self._over_s + step_s if self.severity > 1 and not self._idle_s else 0.0
        if self._idle_s > UNLOADED_S and self.slipping:
            self.forget()  # wheels with no effort have gripped, whatever the followers say
            return
        self.slipping = self.severity > GRIPS_BELOW if self.slipping else self._over_s > CONFIRM_S
        self._spinning = self.slipping and together > GRIPS_BELOW


class SlipControl:
    """`ceiling_n` bounds the effort either way, and `sand` works the sanders."""

    def __init__(self, largest_n: float, alarms: Alarms) -> None:
        self._largest_n, self._alarms = largest_n, alarms
        self._slipped_at_n = self._gripped_at_n = 0.0
        self._since_s = inf
        self.ceiling_n = inf
        self.sand = False
        self.active = False

    def update(self, detector: SlipDetector, effort_n: float, step_s: float) -> None:
        """Take one tick. It is needed only while `active`, or when the wheels slip."""
        effort_n = abs(effort_n)
        if detector.slipping:
            if self._since_s:
                self._slipped_at_n = effort_n
            self._alarms.begin("low-adhesion")
            self.active, self.sand, self._since_s, self._gripped_at_n = True, True, 0.0, effort_n
            share = CUT - DEEPER_CUT * max(detector.severity - 1, 0.0)
            self.ceiling_n = max(share, 0.0) * effort_n
            return
        self._since_s += step_s
        near = QUICK_RETURN_TO * self._slipped_at_n < self.ceiling_n and self._since_s < FORGOTTEN_S
        rate = (SLOW_RETURN if near else QUICK_RETURN) * self._largest_n
        self.ceiling_n = max(self.ceiling_n, CUT * self._gripped_at_n) + rate * step_s
        self.sand = self._since_s < SAND_S and effort_n > self._gripped_at_n / 2
        if self._since_s > QUIET_S:
            self.active, self.ceiling_n = False, inf
            self._alarms.end("low-adhesion")
