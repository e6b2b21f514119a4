"""What the air brake is doing on both sides of the helper, and what is wrong with it."""

from controller.alarms import Alarms
from controller.filters import Debounce
from controller.monitoring.brake_pipe import PipeWatch
from controller.monitoring.frozen import Frozen, repeats_allowed
from controller.monitoring.screening import Channel, Screen
from controller.monitoring.situation import RELEASED
from controller.settings import Settings
from controller.signals import Brake, Sensed

LEAK_S = 30.0
LEAK_PA, STEADY_PA = 12e3, 5e3
FIRST_DIP_PA = 20e3  # which quick service makes of any fall
STRETCHED_N = 50e3
BLOCKED_S = 15.0  # an application runs down 4 km of pipe in this time


class PipeSensor:
    """One pressure sensor, and what its readings say while it is sound."""

    def __init__(self, name: str, channel: Channel, settings: Settings, alarms: Alarms) -> None:
        self._name, self._channel, self._alarms = name, channel, alarms
        noise_pa = settings.accuracy.pipe_noise_pa
        self._is_noisy = repeats_allowed(noise_pa) < float("inf")
        # The sensor of an empty pipe reads zero half the time.
        self._frozen = Frozen(channel, repeats_allowed(noise_pa), repeats_allowed(noise_pa, 0.53))
        self.watch = PipeWatch(settings)
        self.ok = True
        self.pipe_pa: float | None = None
        self.vented = False
        self.in_doubt = False  # a reading of nothing may yet turn out to be a dead sensor's

    def take(self, step_s: float) -> None:
        """Take one tick's reading."""
        self.pipe_pa = pipe_pa = self._channel.value if self.ok else None
        if pipe_pa is not None:
            self.watch.update(pipe_pa, step_s)
        if self.watch.vented:
            self.in_doubt = not self.vented and self._is_noisy and not pipe_pa
            self.vented = not self.in_doubt
        else:
            self.vented = self.in_doubt = False

    def review(self, elapsed_s: float, others_live: bool) -> None:
        """Look for a sensor that has frozen."""
        frozen, was = self._frozen, self._frozen.kind
        frozen.review(elapsed_s, others_live)
        if frozen.kind != was:
            self.ok = frozen.kind is None
            self.watch.forget()
            kpa = (self._channel.value or 0.0) / 1e3
            self._alarms.hold(f"{self._name}-{frozen.kind or was}", not self.ok, kpa=kpa)


class AirBrakes:
    """Joins the sensor ahead and the optional one behind. The more restrictive of them counts."""

    def __init__(self, settings: Settings, screen: Screen, alarms: Alarms) -> None:
        self._alarms = alarms
        self._minimum_pa = settings.minimum_reduction_pa
        self._one_pipe = settings.pipe == "through"
        self._leak, self._blocked = Debounce(LEAK_S), Debounce(BLOCKED_S)
        self._was_asked_to_brake = self._was_vented = self._fell_under_power = False
        self.front = PipeSensor("pipe-sensor", screen.pipe, settings, alarms)
        self.rear = PipeSensor("rear-pipe-sensor", screen.rear_pipe, settings, alarms)
        self._first_drop_pa = 0.0
        self.state = RELEASED
        self.dragging = False
        self.lost_behind = False  # the pipe behind has vented by itself, and must not be fed

    @property
    def blind_behind(self) -> bool:
        """Whether an emergency behind the helper would reach none of its sensors."""
        return not self._one_pipe and self.rear.pipe_pa is None

    @property
    def deepest_pa(self) -> float:
        """The deepest reduction on either side, for as long as its brakes have not let go."""
        return max(self.front.watch.deepest_pa, self.rear.watch.deepest_pa)

    def take(self, radio_brake: Brake | None, step_s: float) -> None:
        """Take one tick's readings."""
        front, rear = self.front, self.rear
        was_vented_behind, was_heard_behind = rear.vented, rear.pipe_pa is not None
        front.take(step_s)
        rear.take(step_s)
        if was_heard_behind and rear.pipe_pa is None:
            rear.watch.forget()  # the helper can do without it, and must not wait for its release
        if front.watch.unproven and radio_brake is Brake.RELEASE:
            front.watch.unproven = rear.watch.unproven = False
        self.state = max(front.watch.state, rear.watch.state)
        self.dragging = front.watch.dragging or rear.watch.dragging
        if (vented := front.vented or rear.vented) != self._was_vented:
            self._was_vented = vented
            self._alarms.hold("emergency-or-parting", vented)

        asked_to_brake = bool(radio_brake) or front.watch.reduction_pa > 0.0
        if rear.vented and not was_vented_behind:
            self.lost_behind = True
        elif self._was_asked_to_brake and not asked_to_brake:
            # As on a remote locomotive, the driver resets it with an application and a release.
            self.lost_behind = False
            self._alarms.end("parting-behind")
        self._was_asked_to_brake = asked_to_brake

    def note_parting(self, parted: bool) -> None:
        """Take the forces' word that the train has parted behind the helper, or take it back."""
        self._alarms.hold("parting-behind", parted)

    def review(self, sensed: Sensed, elapsed_s: float, others_live: bool) -> None:
        """Look for failed sensors, and for a pipe that leaks or is blocked."""
        self.front.review(elapsed_s, others_live)
        self.rear.review(elapsed_s, others_live)
        watch, known = self.front.watch, sensed.pipe_pa is not None
        if watch.state is RELEASED:
            self._fell_under_power = sensed.effort_n > STRETCHED_N
        unheeded = known and bool(sensed.radio_brake) and watch.drop_pa < LEAK_PA
        self._alarms.hold("pipe-blocked", self._blocked.update(unheeded, elapsed_s))
        # A leak's pipe recovers a little from its first dip. Any other rise is a release.
        dipped = watch.applied and watch.deepest_pa < FIRST_DIP_PA + 2 * STEADY_PA
        refilling = watch.rising and not (
            dipped and watch.deepest_pa - watch.drop_pa < 2 * STEADY_PA
        )
        if known and watch.drop_pa > LEAK_PA and not refilling and not self.front.vented:
            if self._leak.update(self._is_unasked(sensed), elapsed_s):
                self._alarms.begin("pipe-leak", kpa=watch.drop_pa / 1e3)
        else:
            self._leak.reset()
            self._alarms.end("pipe-leak")

    def _is_unasked(self, sensed: Sensed) -> bool:
        """Whether a lasting reduction is unlikely to be the driver's."""
        if sensed.radio_brake is not None:
            return sensed.radio_brake is Brake.RELEASE
        drop_pa = self.front.watch.drop_pa
        if self._leak.held_s == 0.0:
            self._first_drop_pa = max(drop_pa, FIRST_DIP_PA)
        # Far down a long pipe an application is shallow at first too, but it goes on falling.
        shallow = drop_pa < min(0.75 * self._minimum_pa, self._first_drop_pa + STEADY_PA)
        pulled_n = (sensed.front_force_n or 0.0) + min(sensed.effort_n, 0.0)  # less our own braking
        return shallow or (self._fell_under_power and pulled_n > STRETCHED_N)
