"""The helper's own force balance: front - rear + effort = mass × acceleration + resistance."""

from collections import deque
from typing import NamedTuple

from controller.filters import clamp
from controller.monitoring.axles import JOLT_M_PER_S2, pulse_m
from controller.monitoring.track import inertia_kg, weight_n
from controller.settings import Settings

WINDOW_BLOCKS = 60
TOLERANCE_N = 25e3
OFFSET_S = 10.0
# As shares of the unit's weight.
RESISTANCE, RESISTANCE_TOLERANCE = 0.003, 0.004
STEEPEST_GRADE, GRADE_STEP = 0.025, 0.008
BRAKE, BRAKE_TOLERANCE, HOLDING_BRAKE = 0.035, 0.035, 0.08
# How far the axles' speed may be from the body's, through creep and ripple.
SPEED_TOLERANCE_M_PER_S = 0.3
BLOW_S = 0.05  # samples further apart than this can miss a blow on a coupler altogether


class Block(NamedTuple):
    """Means over a fifth of a second. `load_n` is what inertia, grade and resistance take."""

    front_n: float
    rear_n: float
    effort_n: float
    load_n: float
    tolerance_n: float

    @property
    def residual_n(self) -> float:
        """What the balance leaves unexplained."""
        return self.front_n - self.rear_n + self.effort_n - self.load_n


class Balance:
    """A two-sided CUSUM test on the balance's residual, less a slowly learned offset.

    The sums are impulses, so the threshold is the largest that an error in the speed could fake.
    """

    def __init__(self, settings: Settings) -> None:
        self._accuracy = accuracy = settings.accuracy
        self._inertia_kg = inertia_kg(settings.manifest.own)
        self._weight_n = weight_n(settings.manifest.own)
        self._pulse_m = pulse_m(settings)
        self._missed_m_per_s = JOLT_M_PER_S2 * max(1 / settings.rate_hz - BLOW_S, 0.0)
        self._zeros_n = 2 * accuracy.gauge_zero_n + RESISTANCE_TOLERANCE * self._weight_n
        self._front = self._rear = self._effort = self._rough = self._span_s = self._net_n = 0.0
        self._speed: float | None = None
        self._offset_n = self._over = self._under = 0.0
        self.offset_bound_n = self._zeros_n
        self.blocks: deque[Block] = deque(maxlen=WINDOW_BLOCKS)
        self.broken = False
        self.holds = True

    def add(self, front_n: float, rear_n: float, effort_n: float, elapsed_s: float) -> None:
        """Take one tick."""
        self._front += front_n * elapsed_s
        self._rear += rear_n * elapsed_s
        self._effort += effort_n * elapsed_s
        self._span_s += elapsed_s
        net_n = front_n - rear_n
        # A jolt between two samples is missed by up to half their difference.
        self._rough += abs(net_n - self._net_n) * elapsed_s
        self._net_n = net_n

    def interrupt(self) -> None:
        """Drop the block in hand, over which a gauge or the speed was not to be had."""
        self._speed = None

    def close(self, speed: float, grade_n: float | None, braking: float) -> Block | None:
        """End a block. `braking` is 1 for a full service, and `grade_n` None if not known."""
        span_s, speed_before = self._span_s, self._speed
        sums = self._front, self._rear, self._effort, self._rough
        self._front = self._rear = self._effort = self._rough = self._span_s = 0.0
        self._speed = speed
        if speed_before is None or not span_s:
            return None
        front_n, rear_n, effort_n, rough_n = (total / span_s for total in sums)
        weight = self._weight_n
        load_n = self._inertia_kg * (speed - speed_before) / span_s + (grade_n or 0.0)
        tolerance_n = TOLERANCE_N + GRADE_STEP * weight + rough_n / 2
        tolerance_n += self._accuracy.gauge_gain_error * (abs(front_n) + abs(rear_n))
        if min(speed, speed_before) > 0:
            load_n += weight * (RESISTANCE + BRAKE * braking)
            tolerance_n += weight * BRAKE_TOLERANCE * braking
        else:
            # At rest or rolling back, the brakes may act either way.
            tolerance_n += weight * HOLDING_BRAKE * braking + 2 * max(-effort_n, 0.0)
        self.offset_bound_n = self._zeros_n + (STEEPEST_GRADE * weight if grade_n is None else 0.0)
        block = Block(front_n, rear_n, effort_n, load_n, tolerance_n)
        self.blocks.append(block)
        self._update_cusum(block, span_s, speed, learning=braking < 0.05)
        return block

    def _update_cusum(self, block: Block, span_s: float, speed: float, learning: bool) -> None:
        error_n, bound_n = block.residual_n - self._offset_n, self.offset_bound_n
        if learning:
            self._offset_n += error_n * span_s / (OFFSET_S + span_s)
            self._offset_n = clamp(self._offset_n, -bound_n, bound_n)
        # Until the offset has been learned, all that it could be is tolerated.
        unlearned_n = bound_n * (1 - len(self.blocks) / WINDOW_BLOCKS)
        tolerance_n = block.tolerance_n + unlearned_n
        allowed = self._inertia_kg * self._speed_tolerance(abs(speed))
        self._over = clamp(self._over + (error_n - tolerance_n) * span_s, 0.0, 2 * allowed)
        self._under = clamp(self._under - (error_n + tolerance_n) * span_s, 0.0, 2 * allowed)
        self.broken = max(self._over, self._under) > allowed
        self.holds = max(self._over, self._under) < allowed / 4

    def _speed_tolerance(self, speed: float) -> float:
        accuracy = self._accuracy
        dead_band = accuracy.tacho_dead_below_m_per_s
        tolerance = (
            SPEED_TOLERANCE_M_PER_S + self._missed_m_per_s + 2 * accuracy.tacho_ripple * speed
        )
        tolerance += 2 * dead_band if speed < 3 * dead_band else 0.0
        return tolerance + JOLT_M_PER_S2 * self._pulse_m / max(speed, SPEED_TOLERANCE_M_PER_S)
