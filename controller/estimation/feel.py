"""The grade under the helper from its own force balance, and the grade under the rear part."""

from controller.estimation.consist import GRAVITY, Consist
from controller.estimation.filters import Lag, clamp
from controller.estimation.picture import Picture
from controller.estimation.rear import RearBalance
from controller.estimation.trail import Channels, Trail

OWN_LAG_S, REAR_LAG_S = 3.0, 4.0
STEEPEST = 0.1
MOST_GUESSED = 0.05
CONTRADICTING_GRADE = 0.004


class Feel:
    """Uses `effort + front force - rear force = inertia × acceleration + drag + weight × grade`."""

    def __init__(self, consist: Consist, trail: Trail, rear: RearBalance) -> None:
        self._own, self._behind, self._trail, self._rear = consist.own, consist.behind, trail, rear
        self._own_grade = Lag(OWN_LAG_S, 0.0)
        self._pulled_grades = Lag(REAR_LAG_S, 0.0), Lag(REAR_LAG_S, 0.0)
        self.rear_grade = 0.0
        self.contradicted = False  # by the rear part's balance, so the feel itself is at fault
        self.under_rear: Channels | None = None  # None unless the helper felt that track

    @property
    def grade(self) -> float:
        """The grade under the helper."""
        return self._own_grade.value

    def update(self, picture: Picture, forces_n: tuple[float, float] | None) -> None:
        """Take one period, with both gauges' raw readings if the unit's balance holds."""
        metres = picture.speed_m_per_s * picture.seconds
        if forces_n is None:
            channels = Channels(self.grade + self._rear.feel_errors[0], 1.0, 0.0, 0.0, 1.0)
        else:
            channels = self._balance(picture, *forces_n)
        if metres > 0:
            self._trail.extend(metres, channels)
        elif metres < 0:
            self._trail.clear()
        means = self._trail.under_rear()
        felt = means.constant > 1e-3 and means.guessed < MOST_GUESSED * means.constant
        self.under_rear = means if felt else None
        pulled_grade = self._pulled_grade(picture)
        calibrated = self._rear.calibrated
        self.contradicted = (
            calibrated
            and means.constant > 0.5
            and not self._behind.has_helper
            and abs(self._corrected(means) - pulled_grade) > CONTRADICTING_GRADE
        )
        self.rear_grade = self._corrected(means) if felt and calibrated else pulled_grade
        sure = calibrated and forces_n is not None
        self._own_grade.add(self._corrected(channels) if sure else self.rear_grade, picture.seconds)

    def _balance(self, picture: Picture, front_n: float, rear_n: float) -> Channels:
        own = self._own
        drag_n = self._rear.drag_n(own, 1.0, picture.speed_m_per_s)
        spare_n = picture.effort_n + front_n - rear_n - own.inertia_kg * picture.acceleration
        grade = clamp((spare_n - drag_n) / (own.mass_kg * GRAVITY), -STEEPEST, STEEPEST)
        return Channels(grade, 1.0, front_n, picture.effort_n, 0.0)

    def _corrected(self, channels: Channels) -> float:
        offset, for_front, for_effort = self._rear.feel_errors
        error = for_front * channels.front_n + for_effort * channels.effort_n
        return (channels.grade - error) / channels.constant - offset

    def _pulled_grade(self, picture: Picture) -> float:
        """The rear part's grade from its own balance: late, but there from the first moment."""
        first, second = self._pulled_grades
        if not self._behind.count:
            return self.grade
        if picture.sound and not picture.air:
            factor = self._rear.mass_factor
            drag_n = self._rear.drag_n(self._behind, factor, picture.speed_m_per_s)
            spare_n = picture.rear_pull_n - picture.rear_kg * picture.acceleration - drag_n
            grade = spare_n / (self._behind.mass_kg * factor * GRAVITY)
            second.add(first.add(grade, picture.seconds), picture.seconds)
        return second.value
