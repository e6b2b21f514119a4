"""Runs the estimators on each reading, and gives the law one picture of the train."""

from controller.estimation.consist import GRAVITY, Consist
from controller.estimation.dragging import FrontDrag, RearDrag
from controller.estimation.feel import Feel
from controller.estimation.front_mass import FrontMass
from controller.estimation.loads import Loads
from controller.estimation.locator import Locator
from controller.estimation.picture import Picture
from controller.estimation.readings import Reading
from controller.estimation.rear import RearBalance
from controller.estimation.zeros import ZeroFinder
from controller.law import Sensed
from controller.memory import Memory
from controller.settings import Settings
from controller.signals import Event

LEARNING_M_PER_S = 2.0
ZEROS_EVERY_S = 30.0
SLIPPERY_S = 120.0  # of sound running after a slip
AIR_ON_PA = 15e3
AIR_FADES_S, AIR_GONE = 12.0, 0.05


class TrainEstimator:
    """Everything that the helper learns, but for the lead's effort."""

    def __init__(self, settings: Settings, memory: Memory | None) -> None:
        self.consist = consist = Consist(settings.manifest)
        self.locator = Locator(settings, consist, memory)
        self.picture = Picture(own_kg=consist.own.inertia_kg)
        self._charge_pa = settings.charge_pa
        self._rear = RearBalance(consist)
        self._front = FrontMass(consist.ahead)
        self._feel = Feel(consist, self.locator.trail, self._rear)
        self._loads = Loads(consist, self._rear)
        self._front_zero, self._rear_zero = ZeroFinder(settings), ZeroFinder(settings)
        self._front_drag, self._rear_drag = FrontDrag(consist.ahead), RearDrag()
        self._last: Reading | None = None
        self._unzeroed_s = self._slippery_s = 0.0
        self._learning = False

    def update(self, reading: Reading, sensed: Sensed) -> Picture:
        """Take one reading, and the inputs at its end."""
        last, self._last = self._last or reading, reading
        picture, locator = self.picture, self.locator
        self._take_motion(reading, last)
        self._take_pipe(sensed)
        running = picture.speed_m_per_s > LEARNING_M_PER_S
        self._learning = running and picture.sound and not picture.air
        if reading.slipping:
            self._slippery_s = SLIPPERY_S
        elif self._learning:
            self._slippery_s -= reading.seconds
        picture.slippery = self._slippery_s > 0
        if running:
            self._find_zeros(reading)
        if _has_both(last) and not _has_both(reading):
            locator.trail.disown()  # a gauge that has failed may have been wrong for a while
        front_n = _mean(reading.front_n, last.front_n)
        rear_n = _mean(reading.rear_n, last.rear_n) if self.consist.behind.count else 0.0
        map_grade = self._find_loads()
        self._take_forces(front_n, rear_n)
        if self._learning and front_n is not None and rear_n is not None:
            self._feel.update(picture, (front_n, rear_n))
        else:
            self._feel.update(picture, None)
        if self._learning and rear_n is not None and self.consist.behind.count:
            self._rear.update(picture, self._zeros_n()[1], map_grade, self._feel.under_rear)
        else:
            self._rear.interrupt()
        picture.slack_m = self._rear.slack_m
        metres = picture.speed_m_per_s * picture.seconds
        locator.travel(metres, self._rear.feel_errors, self._feel.contradicted or picture.slippery)
        felt = self._feel.under_rear is not None and self._rear.calibrated
        if self._learning and felt and map_grade is None and not self.consist.behind.has_helper:
            self._rear_drag.update(picture)
        else:
            self._rear_drag.interrupt()
        return picture

    def weigh_front(self, balance_n: float, heard_n: float | None, flat_out: bool) -> None:
        """Learn the mass ahead from the lead's effort, as this period's balance gives it."""
        picture, front = self.picture, self._front
        if not (self._learning and picture.sighted):
            front.interrupt()
            self._front_drag.interrupt()
            return
        self._front_drag.update(picture, balance_n, heard_n)
        speed = picture.speed_m_per_s
        fixed_n = picture.front_n + self._rear.drag_n(self.consist.ahead, 0.0, speed)
        terms_n = fixed_n, (balance_n - fixed_n) / front.factor
        front.update(picture.seconds, terms_n, speed, heard_n, flat_out)

    @property
    def front_drags(self) -> bool:
        """Whether brakes are stuck on ahead, which would otherwise pass for the lead's braking."""
        return self._front_drag.dragging

    def take_events(self) -> list[Event]:
        """Return the events since the last call."""
        events: list[Event] = []
        for source in (self.locator.events, self._front_drag.events, self._rear_drag.events):
            events += source
            source.clear()
        return events

    def estimates(self) -> dict[str, float]:
        """Return the estimates, in SI units."""
        consist, odometer, speed = self.consist, self.locator.odometer, self.picture.speed_m_per_s
        front, rear = self._front.factor, self._rear.mass_factor
        parts = (consist.ahead, front), (consist.own, 1.0), (consist.behind, rear)
        drag_n = sum(self._rear.drag_n(part, factor, speed) for part, factor in parts)
        front_zero_n, rear_zero_n = self._zeros_n()
        return {
            "mass_ahead_kg": consist.ahead.mass_kg * front,
            "mass_behind_kg": consist.behind.mass_kg * rear,
            "drag": drag_n / GRAVITY / sum(part.mass_kg * factor for part, factor in parts),
            "front_zero_n": front_zero_n,
            "rear_zero_n": rear_zero_n,
            "wheel_scale": odometer.scale,
            "position_m": odometer.position_m,
            "grade": self._feel.grade,
        }

    def memory(self) -> Memory | None:
        """Return the route as this trip and the earlier ones have felt it."""
        return self.locator.memory(self._rear.feel_errors if self._rear.calibrated else None)

    def _take_motion(self, reading: Reading, last: Reading) -> None:
        """Driven wheels creep, so a change of effort would otherwise pass for an acceleration."""
        picture, odometer, creep = self.picture, self.locator.odometer, self._rear.creep
        weight_n, seconds = self.consist.own.mass_kg * GRAVITY, reading.seconds
        now, then = odometer.scale * reading.speed_m_per_s, odometer.scale * last.speed_m_per_s
        creeps_now, creeps_then = now * reading.effort_n / weight_n, then * last.effort_n / weight_n
        picture.seconds = seconds
        picture.sound = not (reading.broken or reading.slipping or last.slipping)
        picture.speed_m_per_s = now - creep * creeps_now
        picture.creeping = (creeps_now - creeps_then) / seconds
        picture.acceleration = (now - then) / seconds - creep * picture.creeping
        picture.effort_n = (reading.effort_n + last.effort_n) / 2
        odometer.roll(picture.speed_m_per_s * seconds / odometer.scale, not picture.sound)

    def _take_pipe(self, sensed: Sensed) -> None:
        picture, pipe_pa = self.picture, sensed.pipe_pa
        picture.braking = sensed.braking
        if pipe_pa is None or self._charge_pa - pipe_pa > AIR_ON_PA:
            picture.air = 1.0
        elif picture.air > AIR_GONE:
            picture.air *= AIR_FADES_S / (AIR_FADES_S + picture.seconds)
        else:
            picture.air = 0.0

    def _find_zeros(self, reading: Reading) -> None:
        front, rear = self._front_zero, self._rear_zero
        front.update(reading.front_n, reading.seconds)
        rear.update(reading.rear_n, reading.seconds)
        self._unzeroed_s += reading.seconds
        if self._unzeroed_s >= ZEROS_EVERY_S:
            rear_n = rear.take_news() if self.consist.behind.count else 0.0
            self._rear.take_zeros(front.take_news(), rear_n, self._unzeroed_s)
            self._unzeroed_s = 0.0

    def _zeros_n(self) -> tuple[float, float]:
        """The slack shows a zero best. A coupler that never floats has it from the balances."""
        front_n, rear_n = self._front_zero.zero_n, self._rear_zero.zero_n
        learned_n = self._rear.zeros_n
        return (
            learned_n[0] if front_n is None else front_n,
            learned_n[1] if rear_n is None else rear_n,
        )

    def _find_loads(self) -> float | None:
        """Return the grade under the rear part, if from a map: a memory only repeats the feel."""
        locator, factor = self.locator, self._front.factor
        terrain = locator.terrain
        if terrain is None:
            self._loads.from_feel(self.picture, factor, self._feel)
            return None
        grade = self._loads.from_terrain(self.picture, factor, terrain, locator.odometer.position_m)
        return grade if locator.mapped else None

    def _take_forces(self, front_n: float | None, rear_n: float | None) -> None:
        """Take off the zeros, and make up for a missing gauge from the balances."""
        picture, consist = self.picture, self.consist
        rise_n = picture.effort_n - picture.own_kg * picture.acceleration - picture.own_load_n
        front_zero_n, rear_zero_n = self._zeros_n()
        others_n = 0.0
        if consist.behind.has_helper:
            others_n = consist.behind.matching(consist.own, picture.effort_n, picture.speed_m_per_s)
        if front_n is not None:
            picture.front_n = front_n - front_zero_n
        if not consist.behind.count:
            picture.rear_n = 0.0
        elif rear_n is not None:
            picture.rear_n = rear_n - rear_zero_n
        elif front_n is not None:
            picture.rear_n = picture.front_n + rise_n
        else:
            picture.rear_n = picture.rear_kg * picture.acceleration + picture.rear_loads_n[0]
            picture.rear_n -= others_n
        if front_n is None:
            picture.front_n = picture.rear_n - rise_n
        picture.rear_pull_n = picture.rear_n + others_n


def _has_both(reading: Reading) -> bool:
    return reading.front_n is not None and reading.rear_n is not None


def _mean(now: float | None, then: float | None) -> float | None:
    """Forces are averaged over two periods, to match the change of speed between them."""
    return None if now is None or then is None else (now + then) / 2
