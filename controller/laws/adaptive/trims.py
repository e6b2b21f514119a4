"""What the helper adds to the lead's notch, to spare the driver's handle and the couplers."""

from collections.abc import Mapping
from math import tanh

from controller.estimation.consist import Consist
from controller.estimation.lead import LeadObserver
from controller.estimation.state import NOW, SOON, StateEstimate
from controller.filters import Lag, clamp

SHOCKS_S = 3.5  # the lag that keeps a run-in out of a trim
# A lasting departure from the load, as a share of the lead's range, shows what the driver means.
HOLDING, CHANGING, MEANT_S = 0.35, 0.75, 20.0
HOLDING_WITH_RADIO = 0.35  # a helper that is never late has fewer swings to damp
RECENT_S = 30.0
MOST_DRIFT = 0.1  # m/s²; beyond this a light train's helper would give nothing at all
CRAWL_M_PER_S, GATHERING_M_PER_S2 = 4.0, 0.033
TAUT_M_PER_S2 = 0.01  # a force of this, times the train's mass, has all but closed the slack


class Trims:
    """Holding, damping and easing give accelerations, and the others give efforts."""

    def __init__(self, consist: Consist, values: Mapping[str, float]) -> None:
        self._own_share, self._ahead_share = consist.own_share, max(consist.ahead_share, 1e-3)
        self._behind_share, self._head_share = consist.behind_share, consist.head_share
        self._has_rear = bool(consist.behind.count)
        self._values = dict(values)
        self._accelerations = Lag(SHOCKS_S, 0.0), Lag(SHOCKS_S, 0.0)
        self._excess = Lag(SHOCKS_S, 0.0)
        self._departure = Lag(MEANT_S, 0.0)
        self._matched = Lag(RECENT_S)
        self._gathering = False

    def effort_n(
        self, state: StateEstimate, lead: LeadObserver, matched_n: float, coming_n: float
    ) -> float:
        """Return their sum. `coming_n` is the change that is expected in the lead's effort."""
        rear_n = self._rear_force_n(state, NOW, lead.total_n)
        soon_n = self._rear_force_n(state, SOON, lead.total_n + coming_n / self._ahead_share)
        wanted = self._holding(state, lead) + self._damping(state, lead)
        wanted += self._easing(state, rear_n, soon_n)
        relief_n = self._values["crest_share"] * state.crest_tension_n
        relief_n += self._balancing_n(state, lead, rear_n)
        first_n = self._taking_first_n(state, lead, matched_n)
        return wanted * self._own_share * state.train_kg + relief_n * state.has_preview + first_n

    def _rear_force_n(self, state: StateEstimate, when: int, total_n: float) -> float:
        """The rear coupler's force in a rigid train whose locomotives all work equally hard."""
        if not self._has_rear:
            return 0.0
        acceleration = state.rigid_acceleration(when, total_n)
        needed_n = state.rear_loads_n[when] + state.rear_kg * acceleration
        return needed_n - self._behind_share * total_n

    def _holding(self, state: StateEstimate, lead: LeadObserver) -> float:
        """Resist a drift in speed, but not a change that the driver has shown to be meant.

        This also damps the swings that a late helper would provoke.
        """
        (first, second), seconds = self._accelerations, state.seconds
        drift = second.add(first.add(state.acceleration, seconds), seconds)
        departure = self._departure.add(lead.departure, seconds)
        # A driver who is still gathering speed from a start has none to hold yet.
        self._gathering &= drift > GATHERING_M_PER_S2
        self._gathering |= state.speed_m_per_s < CRAWL_M_PER_S
        if self._gathering and drift > 0:
            return 0.0
        meant = clamp((abs(departure) - HOLDING) / (CHANGING - HOLDING), 0.0, 1.0)
        trust = 1 - meant if departure * drift > 0 else 1.0
        gain = self._values["speed_holding"] * lead.by_radio(HOLDING_WITH_RADIO)
        return -gain * trust * clamp(drift, -MOST_DRIFT, MOST_DRIFT)

    def _taking_first_n(self, state: StateEstimate, lead: LeadObserver, matched_n: float) -> float:
        """Overdo each move of the handle for a while, so that the driver needs fewer notches."""
        recent_n = matched_n - self._matched.add(matched_n, state.seconds)
        # Without the radio the move is seen too late for this to help.
        return self._values["take_first"] * recent_n * lead.radio_weight

    def _damping(self, state: StateEstimate, lead: LeadObserver) -> float:
        """Move with the front part before its slack closes."""
        return self._values["slack_damping_per_s"] * (lead.speed_m_per_s - state.speed_m_per_s)

    def _easing(self, state: StateEstimate, rear_n: float, soon_n: float) -> float:
        """Begin to run the rear part's slack in or out before the grades do it all at once."""
        taut_n = TAUT_M_PER_S2 * state.train_kg
        turn = tanh(soon_n / taut_n) - tanh(rear_n / taut_n)
        return self._values["slack_easing_m_per_s2"] * turn

    def _balancing_n(self, state: StateEstimate, lead: LeadObserver, rear_n: float) -> float:
        """Every force in the front part falls by the effort that the driver hands over to us."""
        lead_n, last_n = lead.effort_n, state.rigid_front_n(lead.effort_n, lead.total_n)
        forces_n = lead_n * self._head_share, (lead_n + last_n) / 2 + state.crest_tension_n, last_n
        draft_n, buff_n = max(forces_n), -min(forces_n)
        # Nothing is gained below the rear part's force, or where one end would only load the other.
        floor_n = max(abs(rear_n), (draft_n + buff_n) / 2)
        excess_n = max(draft_n - floor_n, 0.0) - max(buff_n - floor_n, 0.0)
        # Without the radio, this would only magnify the errors in the lead's estimate.
        return self._values["balance"] * self._excess.add(excess_n * lead.has_radio, state.seconds)
