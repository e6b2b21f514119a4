"""The helper's effort: work as hard as the lead, trim that, and move cautiously when unsure."""

from collections.abc import Mapping

from controller.estimation.consist import Consist
from controller.estimation.lead import LeadObserver
from controller.estimation.state import SOON, StateEstimate
from controller.filters import Lag, clamp
from controller.laws.adaptive.trims import SHOCKS_S, Trims

# The lead's estimate has about this deviation with a map and no radio, as a share of its pull.
USUAL_DEVIATION = 0.08
SETTLED_M_PER_S = 5.0  # the trims and the lags fade in up to this speed
HARD, FLAT_OUT = 0.62, 0.92  # shares of the lead's last notch, whose estimate may fall short
LEAST_FLAT_OUT = 0.8  # of the helper's last notch, beside a lead in its own
MOST_OF_MATCHED = 2.0
# Shares of `margin`. The rest is for the errors of an estimate, and braking throws energy away.
PULLING_WITH_RADIO, BRAKING_WITH_RADIO = 0.65, 0.25
QUICKEST_S = 0.3
SHEDDING_S = 5.0  # at speed, the least time in which it gives up its largest pull


class Sharing:
    """Works in efforts of the helper unit."""

    def __init__(self, consist: Consist, values: Mapping[str, float]) -> None:
        self._ahead, self._own = consist.ahead, consist.own
        self._lead_pull_n = max(consist.ahead.largest_pull_n, 1.0)
        self._values = dict(values)
        self._trims = Trims(consist, values)
        self._uncertainty, self._lead = Lag(SHOCKS_S, 0.0), Lag(SHOCKS_S, 0.0)
        self._output = Lag(QUICKEST_S)

    def go_on_from(self, effort_n: float) -> None:
        """Take over a locomotive that is already giving this effort."""
        self._output = Lag(QUICKEST_S, effort_n)

    def effort_n(
        self, state: StateEstimate, lead: LeadObserver, least_n: float, most_n: float
    ) -> float:
        """Take one period, and return the effort. What it aims for lies within the limits."""
        own, ahead, speed = self._own, self._ahead, state.speed_m_per_s
        settled = clamp(speed / SETTLED_M_PER_S, 0.0, 1.0)
        matched_n = own.matching(ahead, lead.effort_n, speed)
        soon_n = lead.share_n(state.load_n(SOON), speed)
        coming_n = own.matching(ahead, soon_n, speed) - own.matching(ahead, lead.expected_n, speed)
        coming_n *= 1 - state.air * lead.radio_weight  # under air, keep in step with the lead
        trim_n = self._trims.effort_n(state, lead, matched_n, soon_n - lead.expected_n)
        effort_n = matched_n + coming_n + trim_n * settled * (1 - state.air)
        effort_n = self._flat_out_n(state, lead, effort_n, settled)
        effort_n = clamp(self._with_the_driver_n(lead, effort_n, matched_n), least_n, most_n)
        return self._moved_n(state, lead, effort_n, settled)

    def _flat_out_n(
        self, state: StateEstimate, lead: LeadObserver, effort_n: float, settled: float
    ) -> float:
        """A driver near the last notch cannot make up for a trim, and at a crawl may stall."""
        lead_n, speed = self._lead.add(lead.effort_n, state.seconds), state.speed_m_per_s
        end = 1 if lead_n > 0 else 0
        last_n = self._ahead.range_n(speed)[end]
        near = clamp((lead_n / last_n - HARD) / (FLAT_OUT - HARD), 0.0, 1.0) if last_n else 0.0
        # Any brake that is held back may drive the driver to the air, and its release is rough.
        least = 1.0 if lead.has_radio and lead_n < 0 else max(LEAST_FLAT_OUT, 1 - settled)
        least_n = least * self._own.range_n(speed)[end]
        short_n = least_n - effort_n
        return effort_n + near * short_n if short_n * least_n > 0 else effort_n

    def _with_the_driver_n(self, lead: LeadObserver, effort_n: float, matched_n: float) -> float:
        """Once the lead clearly pulls there is no braking, and vice versa."""
        margin_n = self._values["margin"] * self._own.largest_pull_n
        braking_n = margin_n * lead.by_radio(BRAKING_WITH_RADIO)
        pulling_n = margin_n * lead.by_radio(PULLING_WITH_RADIO)
        most_n = MOST_OF_MATCHED * matched_n
        return clamp(effort_n, min(most_n - braking_n, 0.0), max(most_n + pulling_n, 0.0))

    def _moved_n(
        self, state: StateEstimate, lead: LeadObserver, goal_n: float, settled: float
    ) -> float:
        """Back off quickly. Build up the more slowly, the less sure the lead's estimate is."""
        output, values = self._output, self._values
        unsure = lead.deviation_n / self._lead_pull_n / USUAL_DEVIATION
        unsure = self._uncertainty.add(unsure, state.seconds)
        change_n = goal_n - output.value
        if change_n * output.value < 0:
            # A blow makes the estimate jump, and a jump in effort would be the next blow.
            shedding_s = SHEDDING_S * abs(change_n) / max(self._own.largest_pull_n, 1.0)
            lag_s = max(values["back_off_s"], shedding_s)
        else:
            lag_s = values["build_up_s"] * unsure
        output.lag_s = QUICKEST_S + settled * lag_s
        return output.add(goal_n, state.seconds)
