"""From screened inputs to what the law and the supervisor are told."""

from controller.alarms import Alarms
from controller.modes import MODES
from controller.monitoring.monitors import Monitors
from controller.monitoring.screening import Screen
from controller.monitoring.situation import Situation
from controller.monitoring.slipping import SlipDetector
from controller.monitoring.standstill import Standstill
from controller.settings import Settings
from controller.signals import Inputs, Sensed
from controller.traction import Traction

# A locomotive that gives this share of its pull at power-up was being driven a moment ago.
WAS_DRIVEN = 0.05


class Perception:
    """Keeps `sensed` and `situation` up to date. `sensed` is whole only while `motion_known`."""

    def __init__(self, settings: Settings, traction: Traction, alarms: Alarms) -> None:
        self._traction, self._alarms = traction, alarms
        self._screen = Screen(settings, alarms)
        self._monitors = Monitors(settings, self._screen, traction, alarms)
        self.air = self._monitors.air
        self._standstill = Standstill(settings, traction.largest_n)
        self._needs_gauges = MODES[settings.mode].needs_gauges
        self._began = False
        self._blind_s = 0.0
        self.slip = SlipDetector(settings, self._monitors.axles, traction.largest_n)
        self.sensed = Sensed()
        self.situation = Situation()
        self.motion_known = False
        self.given_share = 1.0
        self.gauges_in_doubt = False

    def note_restart(self) -> None:
        """The train is no longer where the settings put it."""
        if not self.sensed.restarted:
            self.sensed.restarted = True
            self._monitors.position.lose()
            self._alarms.tell("controller-restarted")

    def note_gap(self, gap_s: float) -> None:
        """Nothing was seen for a while."""
        self._blind_s += gap_s
        self.slip.forget()
        self._monitors.gauges.balance.interrupt()

    def take(self, inputs: Inputs, step_s: float) -> None:
        """Take one tick's inputs."""
        screen, monitors = self._screen, self._monitors
        sensed, situation = self.sensed, self.situation
        screen.take(inputs)
        sensed.time_s = inputs.time_s
        self._take_pipe(step_s)
        effort_n, gauges = screen.effort.value, monitors.gauges
        front_n, rear_n = screen.front.value, screen.rear.value
        gauged = front_n is not None and rear_n is not None
        self.motion_known = monitors.axles.vote() and effort_n is not None
        if effort_n is None or not self.motion_known:
            self.note_gap(step_s)
        else:
            self._take_motion(front_n, rear_n, effort_n, step_s)
        sensed.front_force_n = front_n if gauges.front_ok else None
        sensed.rear_force_n = rear_n if gauges.rear_ok else None
        sensed.fix_m = None if screen.fix_m is None else monitors.position.take(screen.fix_m)
        sensed.radio_notch, sensed.radio_brake = screen.radio_notch, screen.radio_brake
        situation.inputs_valid = (
            self.motion_known
            and screen.pipe.value is not None
            and screen.enable.value is not None
            and (gauged or not self._needs_gauges)
        )
        situation.enabled = bool(screen.enable.value)

    def review(self, demand_n: float, valve_pa: float, elapsed_s: float) -> None:
        """Run the slow monitors on the time since they last ran, given the helper's demands."""
        monitors, sensed = self._monitors, self.sensed
        self._screen.review(sensed.time_s)
        self._alarms.hold("helper-disabled", self._screen.enable.value == 0)
        monitors.review_sensors(sensed, elapsed_s)
        monitors.position.roll(sensed.speed_m_per_s, elapsed_s, min(self._blind_s, elapsed_s))
        self._blind_s = 0.0
        if self.motion_known:
            self._traction.set_speed(sensed.speed_m_per_s)
            monitors.review_motion(sensed, demand_n, max(self.air.deepest_pa, valve_pa), elapsed_s)
            self.given_share = monitors.effort.given_share
            self.gauges_in_doubt = self._needs_gauges and monitors.gauges.undecided
            self._standstill.review(sensed, -monitors.track.ahead_n, elapsed_s)
            self.situation.standing = self._standstill.standing

    def lead_may_pull(self) -> bool:
        """Whether the radio or the sensors bear out a law's claim that the lead is pulling."""
        notch = self.sensed.radio_notch
        return self._standstill.lead_may_pull if notch is None else notch > 0

    def _take_pipe(self, step_s: float) -> None:
        air, screen, sensed = self.air, self._screen, self.sensed
        air.take(screen.radio_brake, step_s)
        sensed.pipe_pa, sensed.rear_pipe_pa = air.front.pipe_pa, air.rear.pipe_pa
        sensed.braking, self.situation.pipe = air.dragging, air.state
        sensed.radio_reduction_pa = screen.radio_reduction.value if screen.radio_brake else None

    def _take_motion(
        self, front_n: float | None, rear_n: float | None, effort_n: float, step_s: float
    ) -> None:
        sensed, gauges, net_n = self.sensed, self._monitors.gauges, None
        if not self._began:
            self._began = True
            if abs(effort_n) > WAS_DRIVEN * self._traction.largest_n:
                self.note_restart()
        if front_n is not None and rear_n is not None:
            gauges.add(front_n, rear_n, effort_n, sensed.time_s, step_s)
            net_n = front_n - rear_n if gauges.front_ok and gauges.rear_ok else None
        sensed.speed_m_per_s = self.slip.update(net_n, effort_n, step_s)
        sensed.slipping = self.slip.severity is not None
        sensed.effort_n = self.situation.delivered_n = effort_n
        if sensed.slipping or front_n is None or rear_n is None:
            gauges.balance.interrupt()
