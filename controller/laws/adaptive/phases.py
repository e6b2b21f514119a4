"""The phases of a trip, and the limits that each sets on the helper's effort."""

from enum import IntEnum

from controller.estimation.consist import Consist
from controller.estimation.lead import LeadObserver
from controller.estimation.standing import MOVING_M_PER_S
from controller.estimation.state import NOW, StateEstimate
from controller.filters import Debounce, Lag
from controller.laws.adaptive.braking import BrakeLimit

RUNNING_M_PER_S = 3.0
UNDER_WAY_M = 150.0
SLACK_M = 0.085  # typical, of one connection with its gears' travel
RAMP_M = 8.0
PATIENCE_S, RAMP_S = 20.0, 10.0  # for a lead that pulls, and cannot move the train alone
HILL_SHARE = 0.5  # of its pull; a helper that needs this to hold the rear part cannot wait
# A helper this far back can stretch the rear part before the lead's wave gets there.
FAR_BACK = 0.56
TAUT = 0.12  # of its pull
SHOCKS_S = 6.0  # the lag that tells the train's acceleration from a run-in


class Phase(IntEnum):
    """Recorded as the estimate `phase`."""

    STANDING = 0  # the lead has not taken power since the train stood
    STARTING = 1  # it has, and the train is not yet under way
    RUNNING = 2
    STOPPING = 3  # the air brake is on, or still coming off


class Phases:
    """Follows the phase."""

    def __init__(self, consist: Consist) -> None:
        self._own, self._share = consist.own, consist.own_share
        self._slack_m = SLACK_M * consist.ahead.count
        self._far_back = consist.ahead.count > FAR_BACK * len(consist.masses_kg)
        self._moved_m = UNDER_WAY_M
        self._pulled = Debounce(PATIENCE_S)
        self._acceleration = Lag(SHOCKS_S, 0.0)
        self._braking = BrakeLimit(consist)
        self.phase = Phase.STANDING

    def limits_n(self, state: StateEstimate, lead: LeadObserver) -> tuple[float, float]:
        """Take one period, and return the least and the most effort."""
        self.phase = self._next_phase(state, lead.pulling)
        gaining = self._acceleration.add(state.acceleration, state.seconds) > 0
        building = state.air == 1 and gaining  # the air is applied, and does not yet hold the train
        least_n = self._braking.least_n(state, lead.has_radio, building)
        _, most_n = self._own.range_n(state.speed_m_per_s)
        if self.phase is Phase.STANDING:
            return least_n, 0.0
        if self.phase is Phase.STARTING:
            return 0.0, min(most_n, self._starting_n(state, lead))
        if self.phase is Phase.STOPPING and building and state.effort_n < 0 and not lead.has_radio:
            # The run-in of an application misleads the observer, so keep the brake that is on.
            return least_n, max(state.effort_n, least_n)
        if self.phase is Phase.STOPPING:
            # The tail releases last, and that tension is no call for power.
            climbing_n = max(state.load_n(NOW) * self._share, 0.0)
            return least_n, min(most_n, climbing_n + (1 - state.air) ** 1.5 * most_n)
        return least_n, most_n

    def _next_phase(self, state: StateEstimate, lead_pulling: bool) -> Phase:
        speed = state.speed_m_per_s
        self._pulled.update(lead_pulling, state.seconds)
        if speed >= MOVING_M_PER_S:
            self._moved_m = min(self._moved_m + speed * state.seconds, UNDER_WAY_M)
        elif not lead_pulling or self._moved_m == UNDER_WAY_M:
            self._moved_m = 0.0
        if self._moved_m < UNDER_WAY_M:
            return Phase.STARTING if lead_pulling else Phase.STANDING
        return Phase.STOPPING if state.air and speed > RUNNING_M_PER_S else Phase.RUNNING

    def _starting_n(self, state: StateEstimate, lead: LeadObserver) -> float:
        """Let the lead take up the slack first, since pulling into that wave whips the tail."""
        largest_n = self._own.largest_pull_n
        if lead.holding_n > HILL_SHARE * largest_n or (lead.has_radio and self._far_back):
            return largest_n
        share = max(self._moved_m - self._slack_m, 0.0) / RAMP_M
        share += max(self._pulled.held_s - PATIENCE_S, 0.0) / RAMP_S
        most_n = share * largest_n + max(lead.holding_n, 0.0)
        if lead.has_radio:
            return most_n
        # In the slack, the helper would take its own gain in speed for the lead's. So it keeps
        # the front coupler taut, unless its place in the train makes it a pusher.
        pushed_n = min(state.rigid_front_n(lead.effort_n, lead.total_n), 0.0)
        spare_n = state.front_n - pushed_n - TAUT * largest_n
        return min(most_n, max(state.effort_n + spare_n, lead.holding_n, 0.0))
