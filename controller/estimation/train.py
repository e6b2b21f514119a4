"""Runs the estimators on each reading, and gives the law one estimate of the train's state."""

from controller.estimation.consist import Consist
from controller.estimation.front_mass import FrontMass
from controller.estimation.grade_observer import GradeObserver
from controller.estimation.loads import Loads
from controller.estimation.locator import Locator
from controller.estimation.readings import Reading
from controller.estimation.rear import RearBalance
from controller.estimation.standing import MOVING_M_PER_S
from controller.estimation.state import StateEstimate
from controller.estimation.stuck_brakes import FrontDrag, RearDrag
from controller.estimation.zeros import ZeroFinder
from controller.settings import GRAVITY, TOUCHING, Memory, Settings
from controller.signals import Event, Sensed

LEARNING_M_PER_S = 2.0
ZEROS_EVERY_S, TAIL_ZERO_EVERY_S = 30.0, 4.0
SLIPPERY_S = 120.0  # of sound running after a slip
AIR_FADES_S, AIR_GONE = 30.0, 0.05


class TrainEstimator:
    """Everything that the helper learns, but for the lead's effort."""

    def __init__(self, settings: Settings, memory: Memory | None, look_ahead_s: float) -> None:
        self.consist = consist = Consist(settings.manifest)
        self.locator = Locator(settings, consist, memory)
        self.state = StateEstimate(own_kg=consist.own.inertia_kg)
        self._rear = RearBalance(consist)
        self._front = FrontMass(consist.ahead)
        self._grades = GradeObserver(settings, consist, self.locator.history, self._rear)
        self._loads = Loads(consist, self._rear, look_ahead_s)
        self._front_zero, self._rear_zero = ZeroFinder(settings), ZeroFinder(settings)
        self._front_drag, self._rear_drag = FrontDrag(consist.ahead), RearDrag()
        self._last: Reading | None = None
        self._unzeroed_s = self._slippery_s = 0.0
        self._learning = self._shoes_touched = False
        self._touching_pa = settings.charge_pa - TOUCHING * settings.minimum_reduction_pa

    def update(self, reading: Reading, sensed: Sensed) -> StateEstimate:
        """Take one reading, and the inputs at its end."""
        last, self._last = self._last or reading, reading
        state, locator = self.state, self.locator
        self._take_motion(reading, last)
        self._take_pipe(sensed)
        running = state.speed_m_per_s > LEARNING_M_PER_S
        self._learning = running and state.sound and not state.air
        if reading.slipping:
            self._slippery_s = SLIPPERY_S
        elif self._learning:
            self._slippery_s -= reading.seconds
        state.slippery = self._slippery_s > 0
        self._find_zeros(reading)
        if _has_both(last) and not _has_both(reading):
            locator.history.invalidate()  # a gauge that has failed may have been wrong for a while
        front_n = _mean(reading.front_n, last.front_n)
        rear_n = _mean(reading.rear_n, last.rear_n) if self.consist.behind.count else 0.0
        map_grade = self._find_loads()
        self._take_forces(front_n, rear_n)
        if self._learning and front_n is not None and rear_n is not None:
            self._grades.update(state, (front_n, rear_n))
        else:
            self._grades.update(state, None)
        if self._learning and rear_n is not None and self.consist.behind.count:
            self._rear.update(state, self._zeros_n()[1], map_grade, self._grades.under_rear)
        else:
            self._rear.interrupt()
        metres = state.speed_m_per_s * state.seconds
        locator.travel(metres, self._rear.grade_errors, self._grades.contradicted or state.slippery)
        observed = self._grades.under_rear is not None and self._rear.calibrated
        if self._learning and observed and map_grade is None and not self.consist.behind.has_helper:
            self._rear_drag.update(state)
        else:
            self._rear_drag.interrupt()
        return state

    def weigh_front(self, balance_n: float, radio_n: float | None, load_share: float) -> None:
        """Learn the mass ahead from the lead's effort, as this period's balance gives it."""
        state, front = self.state, self._front
        if not (self._learning and state.has_preview):
            front.interrupt()
            self._front_drag.interrupt()
            return
        self._front_drag.update(state, balance_n, radio_n)
        speed = state.speed_m_per_s
        fixed_n = state.front_n + self._rear.resistance_n(self.consist.ahead, 0.0, speed)
        terms_n = fixed_n, (balance_n - fixed_n) / front.factor
        front.update(state.seconds, terms_n, speed, radio_n, load_share)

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
        consist, odometer, speed = self.consist, self.locator.odometer, self.state.speed_m_per_s
        front, rear = self._front.factor, self._rear.mass_factor
        parts = (consist.ahead, front), (consist.own, 1.0), (consist.behind, rear)
        resistance_n = sum(self._rear.resistance_n(part, factor, speed) for part, factor in parts)
        front_zero_n, rear_zero_n = self._zeros_n()
        return {
            "mass_ahead_kg": consist.ahead.mass_kg * front,
            "mass_behind_kg": consist.behind.mass_kg * rear,
            "drag": resistance_n / GRAVITY / sum(part.mass_kg * factor for part, factor in parts),
            "front_zero_n": front_zero_n,
            "rear_zero_n": rear_zero_n,
            "wheel_scale": odometer.scale,
            "position_m": odometer.position_m,
            "grade": self._grades.grade,
        }

    def memory(self) -> Memory | None:
        """Return the route as this trip and the earlier ones have observed it."""
        return self.locator.memory(self._rear.grade_errors if self._rear.calibrated else None)

    def _take_motion(self, reading: Reading, last: Reading) -> None:
        """Driven wheels creep, so a change of effort would otherwise pass for an acceleration."""
        state, odometer, creep = self.state, self.locator.odometer, self._rear.creep
        weight_n, seconds = self.consist.own.mass_kg * GRAVITY, reading.seconds
        now, then = odometer.scale * reading.speed_m_per_s, odometer.scale * last.speed_m_per_s
        creeps_now, creeps_then = now * reading.effort_n / weight_n, then * last.effort_n / weight_n
        state.seconds = seconds
        state.sound = not (reading.broken or reading.slipping or last.slipping)
        state.speed_m_per_s = now - creep * creeps_now
        state.creeping = (creeps_now - creeps_then) / seconds
        state.acceleration = (now - then) / seconds - creep * state.creeping
        state.effort_n = (reading.effort_n + last.effort_n) / 2
        odometer.roll(state.speed_m_per_s * seconds / odometer.scale, not state.sound)

    def _take_pipe(self, sensed: Sensed) -> None:
        state = self.state
        state.braking = sensed.braking
        if sensed.braking or sensed.pipe_pa is None:
            state.air = 1.0
            self._shoes_touched |= (sensed.pipe_pa or 0.0) < self._touching_pa
        elif state.air > AIR_GONE and self._shoes_touched:
            state.air *= AIR_FADES_S / (AIR_FADES_S + state.seconds)
        else:  # a leak's dip never pressed a shoe, so nothing is left to fade
            state.air, self._shoes_touched = 0.0, False

    def _find_zeros(self, reading: Reading) -> None:
        """A tail knows no grade without its zero, so it looks from a crawl and uses it soon."""
        front, rear, has_rear = self._front_zero, self._rear_zero, self.consist.behind.count
        if self.state.speed_m_per_s <= (LEARNING_M_PER_S if has_rear else MOVING_M_PER_S):
            return
        front.update(reading.front_samples_n, reading.seconds)
        rear.update(reading.rear_samples_n, reading.seconds)
        self._unzeroed_s += reading.seconds
        if self._unzeroed_s >= (ZEROS_EVERY_S if has_rear else TAIL_ZERO_EVERY_S):
            rear_n = rear.take_new_zero() if has_rear else 0.0
            self._rear.take_zeros(front.take_new_zero(), rear_n, self._unzeroed_s)
            self._unzeroed_s = 0.0

    def _zeros_n(self) -> tuple[float, float]:
        """Prefer a zero read while the coupler floated in its slack to one from the balances."""
        front_n, rear_n = self._front_zero.zero_n, self._rear_zero.zero_n
        learned_n = self._rear.zeros_n
        return (
            learned_n[0] if front_n is None else front_n,
            learned_n[1] if rear_n is None else rear_n,
        )

    def _find_loads(self) -> float | None:
        """Write the loads, and return the grade under the rear part if it came from a map.

        A memory was made by the grade observer, and so cannot calibrate it.
        """
        locator, factor = self.locator, self._front.factor
        terrain = locator.terrain
        if terrain is None:
            self._loads.from_observer(self.state, factor, self._grades)
            return None
        grade = self._loads.from_terrain(self.state, factor, terrain, locator.odometer.position_m)
        return grade if locator.mapped else None

    def _take_forces(self, front_n: float | None, rear_n: float | None) -> None:
        """Take off the zeros, and make up for a missing gauge from the balances."""
        state, consist = self.state, self.consist
        rise_n = state.effort_n - state.own_kg * state.acceleration - state.own_load_n
        front_zero_n, rear_zero_n = self._zeros_n()
        others_n = 0.0
        if consist.behind.has_helper:
            others_n = consist.behind.matching(consist.own, state.effort_n, state.speed_m_per_s)
        if front_n is not None:
            state.front_n = front_n - front_zero_n
        if not consist.behind.count:
            state.rear_n = 0.0
        elif rear_n is not None:
            state.rear_n = rear_n - rear_zero_n
        elif front_n is not None:
            state.rear_n = state.front_n + rise_n
        else:
            state.rear_n = state.rear_kg * state.acceleration + state.rear_loads_n[0]
            state.rear_n -= others_n
        if front_n is None:
            state.front_n = state.rear_n - rise_n
        state.rear_pull_n = state.rear_n + others_n


def _has_both(reading: Reading) -> bool:
    return reading.front_n is not None and reading.rear_n is not None


def _mean(now: float | None, then: float | None) -> float | None:
    """Forces are averaged over two periods, to match the change of speed between them."""
    return None if now is None or then is None else (now + then) / 2
