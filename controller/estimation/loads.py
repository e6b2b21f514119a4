"""The load of each part of the train, now and soon, from known grades or from observed ones."""

from collections.abc import Sequence

import numpy as np

from controller.estimation.consist import Consist, Part
from controller.estimation.grade_observer import GradeObserver
from controller.estimation.rear import RearBalance
from controller.estimation.state import StateEstimate
from controller.estimation.terrain import Terrain
from controller.filters import Lag, Vector
from controller.settings import GRAVITY

# With no map, the grade ahead is guessed from the one here and from the last kilometres' mean.
# Among short hills that mean is nothing, and on a long climb the guess comes near the whole grade.
OWN_GRADE_WEIGHT, LASTING_GRADE_WEIGHT, LASTING_M = 0.27, 0.7, 5000.0


class Loads:
    """Writes the masses and the loads into the state."""

    def __init__(self, consist: Consist, rear: RearBalance, look_ahead_s: float) -> None:
        self._consist, self._rear = consist, rear
        self._grade_weights = _grade_weights(consist)
        self._look_ahead_s, self._horizons_s = look_ahead_s, np.array([[0.0], [look_ahead_s]])
        self._lasting_grade = Lag(LASTING_M)

    def from_terrain(
        self, state: StateEstimate, front_factor: float, terrain: Terrain, position_m: float
    ) -> float:
        """Use known heights. Return the grade under the rear part."""
        # A period's means are centred one period back.
        fronts_m = position_m + state.speed_m_per_s * (self._horizons_s - state.seconds)
        heights_m = terrain.heights(self._consist.ends_m + fronts_m)
        front, crest, own, rear = self._grade_weights.dot(heights_m.T).tolist()
        self._write(state, front_factor, front, own[0], rear)
        state.has_preview, state.crest_tension_n = True, state.front_kg * GRAVITY * crest[0]
        return float(rear[0])

    def from_observer(
        self, state: StateEstimate, front_factor: float, observer: GradeObserver
    ) -> None:
        """Use what the helper has observed. The rear part is coming onto the helper's grade."""
        lasting = self._lasting_grade.add(observer.grade, abs(state.speed_m_per_s) * state.seconds)
        front = OWN_GRADE_WEIGHT * observer.grade + LASTING_GRADE_WEIGHT * lasting
        rate = 2 * abs(state.speed_m_per_s) / (self._consist.behind.length_m + 1)
        change = observer.grade - observer.rear_grade
        rear = [
            observer.rear_grade,
            observer.rear_grade + change * min(rate * self._look_ahead_s, 1),
        ]
        self._write(state, front_factor, [front, front], observer.grade, rear)
        state.has_preview, state.crest_tension_n = False, 0.0

    def _write(
        self, state: StateEstimate, factor: float, front: list[float], own: float, rear: list[float]
    ) -> None:
        consist, rear_factor, speed = self._consist, self._rear.mass_factor, state.speed_m_per_s
        state.front_kg = consist.ahead.inertia_kg * factor
        state.rear_kg = consist.behind.inertia_kg * rear_factor
        state.front_loads_n = self._loads_n(consist.ahead, factor, speed, front)
        state.own_load_n = self._loads_n(consist.own, 1.0, speed, (own,))[0]
        state.rear_loads_n = self._loads_n(consist.behind, rear_factor, speed, rear)

    def _loads_n(
        self, part: Part, factor: float, speed_m_per_s: float, grades: Sequence[float]
    ) -> tuple[float, ...]:
        resistance_n = self._rear.resistance_n(part, factor, speed_m_per_s)
        weight_n = part.mass_kg * factor * GRAVITY
        return tuple([resistance_n + weight_n * grade for grade in grades])


def _grade_weights(consist: Consist) -> Vector:
    """The matrix that turns the heights of the vehicles' ends into mean grades.

    Its rows give the front part's, a quarter of the step from the first half of that part to the
    second, the unit's, and the rear part's.
    """
    count, ahead = len(consist.masses_kg), consist.ahead.count

    def mean(first: int, end: int) -> Vector:
        masses_kg, row = consist.masses_kg[first:end], np.zeros(count + 1)
        shares = masses_kg / max(masses_kg.sum(), 1.0) / consist.lengths_m[first:end]
        row[first:end] += shares
        row[first + 1 : end + 1] -= shares
        return row

    crest = (mean(ahead // 2, ahead) - mean(0, ahead // 2)) / 4
    own, rear = mean(ahead, consist.first_behind), mean(consist.first_behind, count)
    return np.array([mean(0, ahead), crest, own, rear])
