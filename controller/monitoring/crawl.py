"""Finds brakes stuck behind the helper in a train that they keep from getting under way."""

from math import inf

from controller.alarms import Alarms
from controller.monitoring.balance import Block
from controller.monitoring.rear import SETTLED_BRAKES, SLOWEST_M_PER_S
from controller.monitoring.track import Track, inertia_kg, weight_n
from controller.settings import MANIFEST_TOLERANCE, Settings

SPELL_S, SPELLS = 8.0, 3  # longer than the slack takes to run in or out
STARTING_RESISTANCE = 0.005  # of the weight, which plain bearings can hold
RELEASE_S_PER_VEHICLE = 2.0  # after an emergency the tail lets go this much later than the helper


class CrawlCheck:
    """Free wagons give way to any force beyond their grade. Braked ones hold it, either way.

    Only a force that both gauges show counts, so that neither one's fault can pass for a brake.
    """

    def __init__(self, settings: Settings, alarms: Alarms) -> None:
        ahead, behind = settings.manifest.ahead, settings.manifest.behind
        self._alarms = alarms
        self._possible = bool(behind) and not any(vehicle.drive for vehicle in behind)
        self._inertia_kg = inertia_kg(behind)
        self._tolerance_n = STARTING_RESISTANCE * weight_n(behind) + settings.accuracy.gauge_zero_n
        self._release_s = RELEASE_S_PER_VEHICLE * (len(ahead) + len(behind))
        self._released_s = inf
        self._held = 0  # spells in a row: positive against tension, negative against buff
        self._speed: float | None = None  # as the spell began
        self._rear = self._residual = self._grade = self._span_s = 0.0

    def add(
        self, block: Block | None, span_s: float, speed: float, track: Track, braking: float
    ) -> None:
        """Take one block."""
        self._released_s = self._released_s + span_s if braking < SETTLED_BRAKES else 0.0
        valid = self._possible and track.known and self._released_s > self._release_s
        if block is None or not valid or abs(speed) > SLOWEST_M_PER_S:
            self._held, self._speed = 0, None
        elif self._speed is None:
            self._begin_spell(speed)
        else:
            self._span_s += span_s
            self._rear += block.rear_n * span_s
            self._residual += block.residual_n * span_s
            self._grade += track.behind_n * span_s
            if self._span_s >= SPELL_S:
                self._judge(speed - self._speed, track.behind_tolerance_n)
                self._begin_spell(speed)

    def _begin_spell(self, speed: float) -> None:
        self._speed = speed
        self._rear = self._residual = self._grade = self._span_s = 0.0

    def _judge(self, gained_m_per_s: float, grade_tolerance_n: float) -> None:
        need_n = (self._grade + self._inertia_kg * gained_m_per_s) / self._span_s
        by_rear_n = self._rear / self._span_s - need_n
        by_front_n = by_rear_n + self._residual / self._span_s
        extra_n = min(by_rear_n, by_front_n, key=abs) if by_rear_n * by_front_n > 0 else 0.0
        if abs(extra_n) < self._tolerance_n + MANIFEST_TOLERANCE * abs(need_n) + grade_tolerance_n:
            self._held = 0
        else:
            self._held = max(self._held, 0) + 1 if extra_n > 0 else min(self._held, 0) - 1
        if abs(self._held) >= SPELLS:
            # It ends once the wagons have run freely, which only a train under way can show.
            self._alarms.begin("brakes-stuck", kn=abs(extra_n) / 1e3)
