"""The lead's effort, by a Kalman filter on the momentum of the train ahead of the helper."""

from collections.abc import Mapping
from math import sqrt

import numpy as np

from controller.estimation.consist import Consist
from controller.estimation.standing import MOVING_M_PER_S, StandingLead
from controller.estimation.state import NOW, StateEstimate
from controller.filters import KalmanFilter, Lag, clamp
from controller.settings import GRAVITY, MANIFEST_TOLERANCE

SPEED, EFFORT, LOAD_ERROR = range(3)

# Forces are shares of the lead's largest pull. A random walk is given by its size in one second.
FIRST_DEVIATION = 0.08
DRIVER_WALK = 0.03  # at a crawl; at speed the notches are smaller forces
RADIO_WALK, RADIO_NOISE = 0.05, 0.01
HANDOVER_S = 3.5  # so that no gain jumps as the radio comes and goes
BEYOND_RANGE = 0.2  # the estimate may overshoot the lead's range by this, as its masses are rough
PULLING = 0.04
SETTLING_S = 7.5  # sets the speed's walk, so that the estimate lags alike in every train
RETURN_S = 110.0  # a driver who departs from holding the speed comes back to it in this time
MAPPED_GRADE, MAPPED_GRADE_LASTS_S = 0.0003, 200.0
UNSEEN_GRADE_LASTS_M = 1200.0
UNSEEN_GRADE = 0.003  # by how much the mean grade ahead may differ from the guess
UNSEEN_GRADE_AT_TAIL = 0.007  # the whole train is on it, and only a gauge's zero checks the guess
COMPLIANCE_M_PER_N = 2.8e-7  # of one connection; found by search, and softer than a stiff gear
TYPICAL_VEHICLES = 50
CRAWLING_M_PER_S = 5.0


class LeadObserver:
    """Gives `effort_n`, the effort of all locomotives ahead, and its standard deviation.

    The states are the front part's speed, that effort, and the error in the front part's load.
    The helper's speed measures the first, and the radio, when there is one, the second. A map
    makes the third small.
    """

    def __init__(self, consist: Consist, knows_start: bool, values: Mapping[str, float]) -> None:
        self._ahead, self._own, self._share = consist.ahead, consist.own, consist.ahead_share
        self._rear_is_sample = consist.rear_is_sample
        self._unseen_grade = UNSEEN_GRADE_AT_TAIL if consist.alone_at_tail else UNSEEN_GRADE
        self._pull_n = max(consist.ahead.largest_pull_n, 1.0)
        self._speed_noise = values["slack_noise_m_per_s"] * consist.ahead.count / TYPICAL_VEHICLES
        # Force falls evenly along the part, so its centre moves by a third of its whole stretch.
        self._compliance = COMPLIANCE_M_PER_N * consist.ahead.count / 3
        self._standing = StandingLead(consist, knows_start)
        self._filter: KalmanFilter | None = None
        self._front_n = 0.0
        self._had_preview = False
        self._radio = Lag(HANDOVER_S)
        self.effort_n = self.deviation_n = 0.0
        self.expected_n = 0.0  # of a driver who holds the speed
        self.balance_n = 0.0  # the effort by this period's balance alone
        self.holding_n = 0.0  # what the helper needs to hold itself and the rear part on the grade
        self.load_share = 0.0  # of the top notch
        self.departure = 0.0  # from the expected effort, as a share of the last notch that way
        self.speed_m_per_s = 0.0  # of the front part's centre of mass
        self.pulling = self.has_radio = False

    @property
    def total_n(self) -> float:
        """The whole train's effort, if every helper works as hard as the lead."""
        return self.effort_n / self._share if self._share else 0.0

    @property
    def radio_weight(self) -> float:
        """One with the radio and zero without, fading as it comes and goes."""
        return self._radio.value

    def by_radio(self, factor: float) -> float:
        """Return the factor with the radio, and one without."""
        return 1 - (1 - factor) * self.radio_weight

    def note_restart(self) -> None:
        """Note that the train is no longer where it started."""
        self._standing.knows_start = False

    def share_n(self, load_n: float, speed_m_per_s: float) -> float:
        """Return the lead's share of a load, within what it can give."""
        return clamp(self._share * load_n, *self._ahead.range_n(speed_m_per_s))

    def update(self, state: StateEstimate, radio_n: float | None) -> None:
        """Take one period, and the effort of the radio's notch if there is one."""
        speed, self.has_radio = state.speed_m_per_s, radio_n is not None
        self._radio.add(float(self.has_radio), state.seconds)
        least_n, most_n = self._ahead.range_n(speed)
        before_n = self.expected_n
        self.expected_n = self.share_n(state.load_n(NOW), speed)
        resisting_n = self._resisting_n(state)
        self.balance_n = resisting_n + state.front_kg * state.acceleration
        if speed < MOVING_M_PER_S:
            standing_n = self._standing.effort_n(state)
            kalman = self._start(speed, standing_n if radio_n is None else radio_n)
        elif self._filter is None:
            kalman = self._start(speed, self._first_guess_n(state) if radio_n is None else radio_n)
        else:
            kalman = self._filter
            same_source = state.has_preview == self._had_preview
            self._predict(kalman, state, resisting_n, (self.expected_n - before_n) * same_source)
            self._correct(kalman, state, radio_n)
        self._front_n, self._had_preview = state.front_n, state.has_preview
        self.speed_m_per_s, effort_n, _ = kalman.values.tolist()
        beyond_n = BEYOND_RANGE * self._pull_n
        kalman.values[EFFORT] = clamp(effort_n, least_n - beyond_n, most_n + beyond_n)
        self.effort_n = clamp(effort_n, least_n, most_n)
        self.deviation_n = sqrt(max(kalman.covariance.item(EFFORT, EFFORT), 0.0))
        self.load_share = self.effort_n / max(most_n, 1.0)
        extra_n = self.effort_n - self.expected_n
        self.departure = extra_n / max(most_n if extra_n > 0 else -least_n, most_n / 3, 1.0)
        self.holding_n = self._standing.holding_n(state)
        self._judge_pulling(state, radio_n)

    def _first_guess_n(self, state: StateEstimate) -> float:
        if state.has_preview:
            return self.expected_n
        # After a restart the helper is still giving what it thought right before.
        return self._ahead.matching(self._own, state.effort_n, state.speed_m_per_s)

    def _start(self, speed_m_per_s: float, effort_n: float) -> KalmanFilter:
        deviations = (0.1, (RADIO_NOISE if self.has_radio else FIRST_DEVIATION) * self._pull_n, 0.0)
        self._filter = KalmanFilter((max(speed_m_per_s, 0.0), effort_n, 0.0), deviations)
        return self._filter

    def _resisting_n(self, state: StateEstimate) -> float:
        """What holds the front part back. The rear part shows what the air brake adds."""
        resisting_n = state.front_n + state.front_loads_n[NOW]
        if not self._rear_is_sample:
            return resisting_n
        if state.braking:  # but not once it releases, since the front part lets go first
            resisting_n += max(state.rear_surplus_n, 0.0) * state.front_kg / state.rear_kg
        if state.has_preview:
            return resisting_n
        # No grade is observed at a crawl or under air. The front may be loaded like the rear.
        even_n = state.lead_on_even_grade_n - state.front_kg * state.acceleration
        if state.speed_m_per_s < CRAWLING_M_PER_S:
            return even_n
        return min(resisting_n, even_n) if state.air else resisting_n

    def _predict(
        self, kalman: KalmanFilter, state: StateEstimate, resisting_n: float, change_n: float
    ) -> None:
        """The driver is expected to answer each change of load."""
        seconds, per_n = state.seconds, state.seconds / state.front_kg
        if state.has_preview:
            grade, decay = MAPPED_GRADE, seconds / MAPPED_GRADE_LASTS_S
        else:
            grade = self._unseen_grade
            decay = min(state.speed_m_per_s * seconds / UNSEEN_GRADE_LASTS_M, 1.0)
        back = seconds / (RETURN_S + seconds)
        load = 2 * decay * (grade * GRAVITY * state.front_kg) ** 2
        speed = seconds * (SETTLING_S * DRIVER_WALK * self._pull_n / state.front_kg) ** 2
        top_n = self._ahead.range_n(state.speed_m_per_s)[1]
        walk = RADIO_WALK if self.has_radio else DRIVER_WALK * sqrt(top_n / self._pull_n)
        effort = seconds * (walk * self._pull_n) ** 2
        kalman.predict(
            np.array(((1, per_n, -per_n), (0, 1 - back, 0), (0, 0, 1 - decay))),
            (-resisting_n * per_n, change_n + back * self.expected_n, 0.0),
            ((speed, 0.0, 0.0), (0.0, effort, 0.0), (0.0, 0.0, load)),
        )

    def _correct(self, kalman: KalmanFilter, state: StateEstimate, radio_n: float | None) -> None:
        if state.sound:
            stretching = self._compliance * (state.front_n - self._front_n) / state.seconds
            noise = self._speed_noise / sqrt(state.seconds)
            kalman.measure(SPEED, state.speed_m_per_s + stretching, noise)
        else:  # slipping wheels say nothing of the train
            kalman.values[SPEED], self.balance_n = state.speed_m_per_s, self.effort_n
        if radio_n is not None:
            kalman.measure(EFFORT, radio_n, RADIO_NOISE * self._pull_n)

    def _judge_pulling(self, state: StateEstimate, radio_n: float | None) -> None:
        if state.speed_m_per_s < MOVING_M_PER_S:
            self.pulling = self._standing.pulling
        else:
            tolerance_n = MANIFEST_TOLERANCE * max(-state.front_loads_n[NOW], 0.0)
            self.pulling = self.effort_n > PULLING * self._pull_n + tolerance_n
            self._standing.roll(pulling_hard=self.load_share > 0.7)
        if radio_n is not None:
            self.pulling = radio_n > 0
