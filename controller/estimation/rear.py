"""Learns from the rear part's force balance, in which all but the unknowns is measured."""

from controller.estimation.consist import GRAVITY, Consist, Part, axle_drag
from controller.estimation.filters import Lag, Learner, Smoother, Surge
from controller.estimation.picture import Picture
from controller.estimation.trail import Channels

SMOOTHING_S = 6.0  # long enough to hide most of the shocks in the slack
LEARN_EVERY_S = 4.0
SETTLING_S = 10.0
NOISE_M_PER_S2 = 0.004
UNFELT_NOISE_M_PER_S2 = 0.05  # while the rear part is on track that the helper has not felt
OTHER_HELPER_NOISE_N = 150e3
FELT_NOISE = 0.001
ZERO_NOISE_N = 3e3
TYPICAL_M_PER_S = 15.0

# The helper leads the rear part's centre of mass by up to this many connections' slack for each
# vehicle behind it. That is a quarter, and half as much again for the gears' own travel.
STRETCH_A_VEHICLE = 0.375
HALF_STRETCHED_N, STRETCH_LAG_S = 30e3, 3.0

# First guess, its deviation, wander in a second, and bound. The first guesses are typical.
PARAMETERS = (
    (1.0, 0.1, 1e-4, 0.3),  # the manifest's mass over the true one
    (1.0, 0.3, 2e-3, 1.0),  # the axles' drag over the first guess at it
    (0.0, 0.15, 1e-4, 0.5),  # the same, for its growth with speed alone
    (0.015, 0.008, 1e-4, 0.06),  # the wheels' creep over the effort's share of the unit's weight
    (0.05, 0.025, 1e-5, 0.1),  # the slack of a connection, in m
    (0.0, 10e3, 100.0, 30e3),  # the rear gauge's zero, in N
    (0.0, 15e3, 100.0, 60e3),  # the front gauge's zero less the rear one's, in N
    (0.0, 0.01, 1e-6, 0.04),  # the error in the unit's balance for each N of front force
    (0.0, 0.007, 1e-6, 0.04),  # and for each N of effort
)
FEEL = 6  # the parameters from here on are those of the felt grade's error


class RearBalance:
    """The mass behind, the drag, and the errors in the grade that the helper feels.

    With L the manifest's mass over the true one, the rear part obeys
    `told inertia × acceleration + told weight × grade = L × (pull - drag)`.
    The grade is the map's, or else the one that the helper felt when it passed there.
    """

    def __init__(self, consist: Consist) -> None:
        self._behind = behind = consist.behind
        self._own_weight_n = consist.own.mass_kg * GRAVITY
        self._learner = Learner(*PARAMETERS)
        self._smoother = Smoother(len(PARAMETERS) + 3, SMOOTHING_S)
        self._stretch = Surge(STRETCH_LAG_S)
        self._unfelt = Lag(3 * SMOOTHING_S, 1.0)
        self._mapped_s = self._felt_s = self._waited_s = 0.0
        self._noise_n = NOISE_M_PER_S2 * behind.mass_kg + OTHER_HELPER_NOISE_N * behind.has_helper
        self.calibrated = False  # the felt grade's errors have been measured
        self._publish()

    def drag_n(self, part: Part, mass_factor: float, speed_m_per_s: float) -> float:
        """Return any part's drag, taking its axles to run like those of the rear part."""
        guess_n = axle_drag(speed_m_per_s)
        axle_n = guess_n * self._drag + self._drag_slope * (guess_n - axle_drag(TYPICAL_M_PER_S))
        return part.rolling_drag_n * mass_factor + part.axles * axle_n

    def take_zeros(self, front_n: float | None, rear_n: float | None, seconds: float) -> None:
        """Take the gauges' zeros, where the slack has shown them."""
        if not self._behind.count:
            self._learner.wait(seconds)
            self.calibrated |= front_n is not None
        if front_n is not None:
            self._learner.learn((0, 0, 0, 0, 0, 1, 1, 0, 0), front_n, ZERO_NOISE_N)
        if rear_n is not None:
            self._learner.learn((0, 0, 0, 0, 0, 1, 0, 0, 0), rear_n, ZERO_NOISE_N)
        self._publish()

    def interrupt(self) -> None:
        """Note that the balance does not hold now, as under the air brake."""
        if self._mapped_s or self._felt_s:
            self._mapped_s = self._felt_s = 0.0
            self._smoother.reset()

    def update(
        self, picture: Picture, zero_n: float, map_grade: float | None, felt: Channels | None
    ) -> None:
        """Take one period, the zero that was taken off its rear force, and the rear's grade."""
        seconds = picture.seconds
        if (map_grade is None and self._mapped_s) or (felt is None and self._felt_s):
            self.interrupt()
        self._mapped_s += 0.0 if map_grade is None else seconds
        self._felt_s += 0.0 if felt is None else seconds
        self._unfelt.add(1.0 if felt is None else 1 - felt.constant, seconds)
        terms = (*self._force_terms(picture, zero_n), *self._grade_terms(picture, map_grade, felt))
        smoothed = self._smoother.add(terms, seconds)
        self._waited_s += seconds
        if self._waited_s >= LEARN_EVERY_S:
            self._learn(smoothed.tolist())

    def _force_terms(self, picture: Picture, zero_n: float) -> tuple[float, ...]:
        """What each of the parameters before `FEEL` is multiplied by."""
        behind, pull_n = self._behind, picture.rear_pull_n
        stretch = STRETCH_A_VEHICLE * behind.count * pull_n / (abs(pull_n) + HALF_STRETCHED_N)
        drag_n = behind.axles * axle_drag(picture.speed_m_per_s)
        return (
            pull_n + zero_n,
            -drag_n,
            behind.axles * axle_drag(TYPICAL_M_PER_S) - drag_n,
            behind.inertia_kg * picture.creeping,
            behind.inertia_kg * self._stretch.add(stretch, picture.seconds),
            -1 / self.mass_factor,
        )

    def _grade_terms(
        self, picture: Picture, map_grade: float | None, felt: Channels | None
    ) -> tuple[float, ...]:
        """The same for the other parameters; then inertia, the felt grade and the map's, in N."""
        behind = self._behind
        indicated = picture.acceleration + self.creep * picture.creeping
        inertial_n = behind.inertia_kg * indicated + behind.rolling_drag_n
        weight_n = behind.mass_kg * GRAVITY
        mapped_n = weight_n * (map_grade or 0.0)
        if felt is None:
            return 0.0, 0.0, 0.0, inertial_n, 0.0, mapped_n
        # Track that has not been felt is taken to be like the rest.
        weight_n /= felt.constant
        leverage = weight_n / self._own_weight_n
        errors = (leverage * felt.constant, leverage * felt.front_n, leverage * felt.effort_n)
        return *errors, inertial_n, weight_n * felt.grade, mapped_n

    def _learn(self, terms: list[float]) -> None:
        *weights, inertial_n, felt_n, mapped_n = terms
        learner, behind = self._learner, self._behind
        learner.wait(self._waited_s)
        self._waited_s = 0.0
        felt = self._felt_s > SETTLING_S
        felt_noise_n = behind.mass_kg * UNFELT_NOISE_M_PER_S2 * self._unfelt.value
        if self._mapped_s > 2 * SETTLING_S:
            learner.learn([*weights[:FEEL], 0.0, 0.0, 0.0], inertial_n + mapped_n, self._noise_n)
        if felt and self._mapped_s >= self._felt_s:
            felt_noise_n += FELT_NOISE * GRAVITY * behind.mass_kg
            learner.learn([0.0] * FEEL + weights[FEEL:], felt_n - mapped_n, felt_noise_n)
        elif felt and not self._mapped_s:
            learner.learn(weights, inertial_n + felt_n, felt_noise_n + 1.5 * self._noise_n)
        self.calibrated |= felt
        self._publish()

    def _publish(self) -> None:
        values: list[float] = self._learner.values.tolist()
        lightness, drag, slope, creep, slack_m = values[:5]
        self.mass_factor = 1 / lightness
        self._drag, self._drag_slope = drag / lightness, slope / lightness
        self.creep, self.slack_m = max(creep, 0.0), max(slack_m, 0.0)
        self.zeros_n = values[5] + values[6], values[5]
        offset, for_front, for_effort = (each / self._own_weight_n for each in values[FEEL:])
        self.feel_errors = offset, for_front, for_effort
