"""The grade under the helper from its own force balance, and the grade under the rear part."""

from controller.estimation.consist import Consist
from controller.estimation.grade_history import Channels, GradeHistory
from controller.estimation.rear import RearBalance
from controller.estimation.state import StateEstimate
from controller.filters import Lag, clamp
from controller.settings import GRAVITY, Settings

OWN_LAG_S, REAR_LAG_S = 3.0, 4.0
STEEPEST = 0.1
MOST_GUESSED = 0.05
CONTRADICTING_GRADE = 0.004
FIRST_S = 20.0
CLIMB_LASTS_M = 150.0


class GradeObserver:
    """Uses `effort + front force - rear force = inertia × acceleration + load`."""

    def __init__(
        self, settings: Settings, consist: Consist, history: GradeHistory, rear: RearBalance
    ) -> None:
        self._start_grade = grade = settings.start_grade or 0.0
        self._most_offset = settings.accuracy.gauge_zero_n / (consist.own.mass_kg * GRAVITY)
        self._offset = self._first_s = 0.0
        self._own, self._behind, self._history, self._rear = (
            consist.own,
            consist.behind,
            history,
            rear,
        )
        self._own_grade = Lag(OWN_LAG_S, grade)
        self._pulled_grades = Lag(REAR_LAG_S, grade), Lag(REAR_LAG_S, grade)
        self.rear_grade = grade
        self.contradicted = False  # by the rear part's balance, so this observer is at fault
        self.under_rear: Channels | None = None  # None unless the helper observed that track

    @property
    def grade(self) -> float:
        """The grade under the helper."""
        return self._own_grade.value

    def update(self, state: StateEstimate, forces_n: tuple[float, float] | None) -> None:
        """Take one period, with both gauges' raw readings if the unit's balance holds."""
        metres = state.speed_m_per_s * state.seconds
        if forces_n is None:
            channels = Channels(self.grade + self._rear.grade_errors[0], 1.0, 0.0, 0.0, 1.0)
        else:
            channels = self._balance(state, *forces_n)
        if metres > 0:
            self._history.extend(metres, channels)
        elif metres < 0:
            self._history.clear()
        means = self._history.under_rear()
        observed = means.constant > 1e-3 and means.guessed < MOST_GUESSED * means.constant
        self.under_rear = means if observed else None
        pulled_grade = self._pulled_grade(state)
        calibrated = self._rear.calibrated
        self.contradicted = (
            calibrated
            and means.constant > 0.5
            and not self._behind.has_helper
            and abs(self._corrected(means) - pulled_grade) > CONTRADICTING_GRADE
        )
        self.rear_grade = self._corrected(means) if observed and calibrated else pulled_grade
        if forces_n is None or (self._behind.count and not calibrated):
            self._own_grade.add(self.rear_grade, state.seconds)
        else:
            offset = 0.0 if calibrated else self._first_offset(channels, state.seconds)
            self._own_grade.add(self._corrected(channels) - offset, state.seconds)
        if state.air:
            self._forget_climb(abs(metres))

    def _first_offset(self, channels: Channels, seconds: float) -> float:
        """Until its gauge has floated, a tail takes the trip to have begun on the given grade."""
        if self._first_s < FIRST_S:
            self._first_s += seconds
            error = self._corrected(channels) - self._start_grade
            self._offset += (error - self._offset) * seconds / self._first_s
        return clamp(self._offset, -self._most_offset, self._most_offset)

    def _forget_climb(self, metres: float) -> None:
        """No grade is observed under air, and a driver seldom needs air on a climb."""
        for lag in (self._own_grade, *self._pulled_grades):
            lag.value = min(lag.value, lag.value * CLIMB_LASTS_M / (CLIMB_LASTS_M + metres))

    def _balance(self, state: StateEstimate, front_n: float, rear_n: float) -> Channels:
        own = self._own
        resistance_n = self._rear.resistance_n(own, 1.0, state.speed_m_per_s)
        spare_n = state.effort_n + front_n - rear_n - own.inertia_kg * state.acceleration
        grade = clamp((spare_n - resistance_n) / (own.mass_kg * GRAVITY), -STEEPEST, STEEPEST)
        return Channels(grade, 1.0, front_n, state.effort_n, 0.0)

    def _corrected(self, channels: Channels) -> float:
        offset, for_front, for_effort = self._rear.grade_errors
        error = for_front * channels.front_n + for_effort * channels.effort_n
        return (channels.grade - error) / channels.constant - offset

    def _pulled_grade(self, state: StateEstimate) -> float:
        """The rear part's grade from its own balance: it lags, but needs no history."""
        first, second = self._pulled_grades
        if not self._behind.count:
            return self.grade
        if state.sound and not state.air:
            factor = self._rear.mass_factor
            resistance_n = self._rear.resistance_n(self._behind, factor, state.speed_m_per_s)
            spare_n = state.rear_pull_n - state.rear_kg * state.acceleration - resistance_n
            grade = spare_n / (self._behind.mass_kg * factor * GRAVITY)
            second.add(first.add(grade, state.seconds), state.seconds)
        return second.value
