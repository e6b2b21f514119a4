"""Checks the rear gauge against the force that the wagons behind should need."""

from collections import deque
from statistics import fmean

from controller.alarms import Alarms
from controller.monitoring.balance import Block
from controller.monitoring.track import inertia_kg, weight_n
from controller.settings import MANIFEST_TOLERANCE, Settings

SAMPLE_S = 1.0
RECORD_SAMPLES = 90
DRAG_SAMPLES, DRAG_PARTS = 32, 4  # longer than a swing of the slack
BLAME_SAMPLES, EARLIER_SAMPLES = 8, 24
SLOWEST_M_PER_S = 2.0
SPEED_TOLERANCE_M_PER_S = 0.15  # between the helper and the wagons behind it
WET_CREEP = 0.2  # of the speed, for an effort as large as the unit's weight
# A wagon's typical resistance: a share of its weight, and the air's for each axle.
RESISTANCE, RESISTANCE_TOLERANCE, AIR_N_S2_PER_M2 = 0.001, 0.001, 0.4
SETTLED_BRAKES = 0.02


class RearCheck:
    """Needs the map, a moving train with its brakes off, and no other helper behind."""

    def __init__(self, settings: Settings, alarms: Alarms) -> None:
        behind = settings.manifest.behind
        self._alarms = alarms
        self._possible = bool(behind) and not any(vehicle.drive for vehicle in behind)
        self._inertia_kg, self._weight_n = inertia_kg(behind), weight_n(behind)
        self._air = AIR_N_S2_PER_M2 * sum(vehicle.axles for vehicle in behind)
        self._zero_n = settings.accuracy.gauge_zero_n
        # Each second: the rear force, what of it is unexplained, and the helper's own residual.
        self._samples: deque[tuple[float, float, float]] = deque(maxlen=RECORD_SAMPLES)
        self._creep_per_n = WET_CREEP / weight_n(settings.manifest.own)
        self._creeps_m_per_s: deque[float] = deque(maxlen=DRAG_SAMPLES)
        self._rear = self._need = self._residual = self._span_s = 0.0
        self._speed: float | None = None
        self._blamed: str | None = None
        self._blamed_for = 0

    def add(
        self,
        block: Block | None,
        span_s: float,
        speed: float,
        grade_n: float | None,
        braking: float,
    ) -> bool:
        """Take one block, and say whether it ends a sample."""
        valid = self._possible and speed > SLOWEST_M_PER_S and braking < SETTLED_BRAKES
        if block is None or grade_n is None or not valid:
            self._samples.clear()
            self._speed = self._blamed = None
            return False
        before, self._span_s = self._speed, self._span_s + span_s
        self._rear += block.rear_n * span_s
        self._need += (grade_n + RESISTANCE * self._weight_n + self._air * speed**2) * span_s
        self._residual += block.residual_n * span_s
        if before is not None and self._span_s < SAMPLE_S - span_s / 2:
            return False
        if before is not None:
            unexplained = self._rear - self._need - self._inertia_kg * (speed - before)
            sums = self._rear, unexplained, self._residual
            rear_n, unexplained_n, residual_n = (total / self._span_s for total in sums)
            self._samples.append((rear_n, unexplained_n, residual_n))
            self._creeps_m_per_s.append(self._creep_per_n * block.effort_n * speed)
            was, self._blamed = self._blamed, self._clearly_drifted()
            self._blamed_for = self._blamed_for + 1 if self._blamed == was else 1
        self._rear = self._need = self._residual = self._span_s = 0.0
        self._speed = speed
        return True

    def look_for_stuck_brakes(self, grade_tolerance_n: float) -> None:
        """Report wagons that hold back more than errors of the manifest and the place explain."""
        if len(self._samples) < DRAG_SAMPLES:
            return
        rear_n, extra_n, _ = self._means(-DRAG_SAMPLES, None)
        tolerance_n = self._tolerance_n(rear_n - extra_n, DRAG_SAMPLES) + grade_tolerance_n
        # Wheels that creep less as the effort falls look like a train that slows.
        uncrept_m_per_s = max(self._creeps_m_per_s[0] - self._creeps_m_per_s[-1], 0.0)
        tolerance_n += self._inertia_kg * uncrept_m_per_s / (DRAG_SAMPLES * SAMPLE_S)
        # A run-in of the slack is one blow, and a brake drags in every part of the record.
        part = DRAG_SAMPLES // DRAG_PARTS
        starts = range(len(self._samples) - DRAG_SAMPLES, len(self._samples), part)
        if extra_n > tolerance_n and all(self._means(n, n + part)[1] > tolerance_n for n in starts):
            self._alarms.begin("brakes-stuck", kn=extra_n / 1e3)
        elif extra_n < tolerance_n / 2:
            self._alarms.end("brakes-stuck")

    @property
    def watching(self) -> bool:
        """Whether it has what it needs to tell which gauge drifts, given time."""
        return bool(self._samples)

    def blame(self, samples: int) -> str | None:
        """Return the gauge that has drifted, if that has been clear for so many samples."""
        return self._blamed if self._blamed_for >= samples else None

    def _clearly_drifted(self) -> str | None:
        if len(self._samples) < 2 * BLAME_SAMPLES:
            return None
        if abs(self._samples[-1][2]) < 2 * self._zero_n:
            return None
        rear_n, extra_n, residual_n = self._means(-BLAME_SAMPLES, None)
        tolerance_n = self._tolerance_n(rear_n - extra_n, BLAME_SAMPLES)
        if abs(residual_n) < 2 * tolerance_n:
            # Errors of the manifest and the zeros mostly cancel against an earlier time.
            earlier = min(EARLIER_SAMPLES, len(self._samples) - BLAME_SAMPLES)
            rear_then_n, extra_then_n, residual_then_n = self._means(0, earlier)
            extra_n, residual_n = extra_n - extra_then_n, residual_n - residual_then_n
            tolerance_n = MANIFEST_TOLERANCE * abs(rear_n - rear_then_n - extra_n) + self._zero_n
        # A rear gauge's drift shows in both balances, with opposite signs; a front one's in ours.
        misses = {"front": abs(extra_n), "rear": abs(extra_n + residual_n)}
        gauge = min(misses, key=misses.__getitem__)
        clear = abs(residual_n) > 2 * tolerance_n and misses[gauge] < abs(residual_n) / 3
        return gauge if clear else None

    def _means(self, start: int, stop: int | None) -> tuple[float, float, float]:
        rear, extra, residual = zip(*list(self._samples)[start:stop], strict=True)
        return fmean(rear), fmean(extra), fmean(residual)

    def _tolerance_n(self, need_n: float, seconds: int) -> float:
        swing_n = self._inertia_kg * SPEED_TOLERANCE_M_PER_S / seconds
        return (
            MANIFEST_TOLERANCE * abs(need_n)
            + RESISTANCE_TOLERANCE * self._weight_n
            + self._zero_n
            + swing_n
        )
