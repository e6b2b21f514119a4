"""Runs the slow monitors, five times a second or less."""

from controller.alarms import Alarms
from controller.monitoring.air_brakes import AirBrakes
from controller.monitoring.axles import Axles
from controller.monitoring.balance import Block
from controller.monitoring.crawl import CrawlCheck
from controller.monitoring.effort import EffortCheck
from controller.monitoring.gauges import GaugeCheck
from controller.monitoring.parting import PartingCheck
from controller.monitoring.position import PositionCheck
from controller.monitoring.screening import Screen
from controller.monitoring.track import Track
from controller.settings import Settings
from controller.signals import Sensed
from controller.traction import Traction

MAP_STEP_M = 10.0
EXHAUST_S = 15.0
RELEASED_SHARE = 0.05
HARDEST_BRAKING = 1.25  # an emergency, against a full service


class Monitors:
    """Everything that looks for a failed part."""

    def __init__(
        self, settings: Settings, screen: Screen, traction: Traction, alarms: Alarms
    ) -> None:
        self._screen, self._alarms = screen, alarms
        self._full_service_pa = settings.full_service_reduction_pa
        self.air = AirBrakes(settings, screen, alarms)
        self._parting = PartingCheck(settings)
        self._crawl = CrawlCheck(settings, alarms)
        self.effort = EffortCheck(traction, alarms)
        self._mapped_at_m: float | None = None
        self._braking = 0.0
        self.axles = Axles(settings, screen.axles, alarms)
        self.gauges = GaugeCheck(settings, screen, alarms)
        self.position = PositionCheck(settings, alarms)
        self.track = Track(settings)

    def review_sensors(self, sensed: Sensed, elapsed_s: float) -> None:
        """Look for frozen sensors and for axles that disagree."""
        screen = self._screen
        live = min(screen.front.repeats, screen.rear.repeats, screen.pipe.repeats) < 3
        self.gauges.watch_noise(elapsed_s, live)
        self.axles.review(elapsed_s, sensed.slipping)
        self.air.review(sensed, elapsed_s, live)

    def review_motion(
        self, sensed: Sensed, demand_n: float, reduction_pa: float, elapsed_s: float
    ) -> None:
        """Check the drive and the forces. `reduction_pa` is the deepest that any valve asks for."""
        self.effort.review(demand_n, sensed.effort_n, elapsed_s, sensed.slipping)
        asked = reduction_pa / self._full_service_pa if self.air.front.ok else HARDEST_BRAKING
        left = self._braking * EXHAUST_S / (EXHAUST_S + elapsed_s)
        self._braking = min(max(asked, left), HARDEST_BRAKING)
        self._read_map()
        self._close_block(sensed, elapsed_s)

    def _read_map(self) -> None:
        here_m, last_m = self.position.position_m, self._mapped_at_m
        if here_m is None or last_m is None or abs(here_m - last_m) > MAP_STEP_M:
            self._mapped_at_m = here_m
            self.track.move_to(here_m, self.position.uncertainty_m)

    def _close_block(self, sensed: Sensed, span_s: float) -> None:
        gauges, track, speed = self.gauges, self.track, sensed.speed_m_per_s
        block = gauges.balance.close(speed, track.own_n if track.known else None, self._braking)
        behind_n = track.behind_n if track.known else None
        sampled = gauges.rear.add(block, span_s, speed, behind_n, self._braking)
        if block:
            gauges.judge(block, sensed.time_s, span_s)
        self._look_for_parting(block, speed, span_s)
        self._crawl.add(block, span_s, speed, track, self._braking)
        if sampled:
            gauges.reconsider()
            if gauges.rear_ok:
                gauges.rear.look_for_stuck_brakes(track.behind_tolerance_n)

    def _look_for_parting(self, block: Block | None, speed: float, span_s: float) -> None:
        if not self.air.blind_behind:
            self._parting.interrupt()
        elif not (self.gauges.front_ok and self.gauges.rear_ok):
            self._parting.interrupt()
            self.air.note_parting(False)  # it was the gauge
        elif not block or self._braking > RELEASED_SHARE:
            self._parting.interrupt()
        elif self._parting.update(block, speed, span_s, self.track.known):
            self.air.note_parting(True)
