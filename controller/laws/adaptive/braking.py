"""When the helper's dynamic brake would add to the forces in the train, and must give way."""

from controller.estimation.consist import Consist
from controller.estimation.state import StateEstimate
from controller.filters import Lag

# Forces are shares of the unit's largest pull.
MOST_TENSION = 0.8  # to which the helper's own braking may raise the front force
BRAKE_GIVEN_UP, AIR_TAKES_OVER_S = 0.6, 8.0  # the share of the dynamic brake, and the lag
BLOW, BLOW_LASTS_S, DRAWN_S = 0.05, 4.0, 6.0
POOR_GRIP, LET_GO_S = 0.45, 2.0  # a share of the dynamic brake, and the lag


class BrakeLimit:
    """Each limit takes one period, and gives the least effort that it allows."""

    def __init__(self, consist: Consist) -> None:
        self._own, self._pull_n = consist.own, consist.own.largest_pull_n
        self._air, self._front = Lag(AIR_TAKES_OVER_S, 0.0), Lag(DRAWN_S, 0.0)
        # At the tail the air's braking passes for the lead's, so none of it is worth matching.
        # Behind other helpers, though, a little brake keeps a release from whipping the tail.
        self._given_up = 1.0 if consist.alone_at_tail else BRAKE_GIVEN_UP
        self._since_blow_s = BLOW_LASTS_S
        self._slides, self._sliding = False, Lag(LET_GO_S, 0.0)

    def least_n(self, state: StateEstimate, has_radio: bool, building: bool) -> float:
        """Return the tightest of them. `building` says that the air does not yet hold the train."""
        full_n, _ = self._own.range_n(state.speed_m_per_s)
        air = self._air.add(0.0 if building else state.air, state.seconds)
        # The head releases first. Braking further back would then help to tear the train.
        under_air_n = full_n if has_radio else full_n * (1 - self._given_up * air)
        # Braking adds to the tension ahead, which brakes that drag behind may have raised.
        tension_n = state.front_n + min(state.effort_n, 0.0) - MOST_TENSION * self._pull_n
        struck_n, grip_n = self._struck_n(state, full_n), self._grip_n(state, full_n)
        if has_radio:  # the helper brakes in step with the lead, and letting go would be a blow
            struck_n = full_n
        return min(max(under_air_n, tension_n, struck_n, grip_n), 0.0)

    def _struck_n(self, state: StateEstimate, full_n: float) -> float:
        """Braking would add to the front part's run-in as it passes."""
        was_drawn = self._front.value >= 0
        self._front.add(state.front_n, state.seconds)
        self._since_blow_s += state.seconds
        if was_drawn and state.front_n < -BLOW * self._pull_n and not state.air:
            self._since_blow_s = 0.0
        return 0.0 if self._since_blow_s < BLOW_LASTS_S else full_n

    def _grip_n(self, state: StateEstimate, full_n: float) -> float:
        """A brake that comes and goes with the grip shakes the slack more than none does."""
        sliding = not state.sound and POOR_GRIP * full_n < state.effort_n < 0
        self._slides = state.slippery and (self._slides or sliding)
        if self._slides:
            return self._sliding.add(0.0, state.seconds)
        self._sliding.value = state.effort_n
        return full_n
