"""Estimate the train and the lead's effort, share the work, and keep to the phase's limits."""

from controller.estimation.lead import LeadObserver
from controller.estimation.readings import PERIOD_S, Averager, Reading
from controller.estimation.train import TrainEstimator
from controller.laws.adaptive.phases import RUNNING_M_PER_S, Phases
from controller.laws.adaptive.sharing import Sharing
from controller.laws.base import BuiltInLaw
from controller.modes import MODES
from controller.parameters import PARAMETERS, in_use, with_defaults
from controller.settings import Memory, Settings
from controller.signals import Event, Request, Sensed


class AdaptiveLaw(BuiltInLaw):
    """Decides twice a second, and ramps its request between the decisions."""

    def __init__(self, settings: Settings, memory: Memory | None) -> None:
        values = with_defaults(PARAMETERS, in_use(settings.parameters))
        self._uses_radio = MODES[settings.mode].uses_radio
        self._train = TrainEstimator(settings, memory, values["look_ahead_s"])
        self._lead = LeadObserver(self._train.consist, settings.start_grade is not None, values)
        self._sharing = Sharing(self._train.consist, values)
        self._phases = Phases(self._train.consist)
        self._averager = Averager()
        self._decided_s: float | None = None
        self._from_n = self._to_n = 0.0
        self._restarted = False

    def step(self, sensed: Sensed) -> Request:
        since_s = 0.0 if self._decided_s is None else sensed.time_s - self._decided_s
        if sensed.restarted and not self._restarted:
            self._restarted = True
            self._from_n = self._to_n = sensed.effort_n
            self._train.locator.lose_place()
            self._lead.note_restart()
            self._sharing.go_on_from(sensed.effort_n)
        if sensed.fix_m is not None:
            self._train.locator.take_fix(sensed.fix_m, sensed.speed_m_per_s * since_s)
        if (reading := self._averager.add(sensed)) is not None:
            self._from_n, self._to_n = self._to_n, self._decide(reading, sensed)
            self._decided_s, since_s = sensed.time_s, 0.0
        effort_n = self._from_n + (self._to_n - self._from_n) * since_s / PERIOD_S
        return Request(effort_n, None, sensed.radio_brake, self._lead.pulling)

    def needs_gauges(self) -> bool:
        """With known grades, the whole train's balance gives the lead's effort."""
        state = self._train.state
        return not state.has_preview or state.air > 0 or state.speed_m_per_s < RUNNING_M_PER_S

    def estimates(self) -> dict[str, float]:
        lead = self._lead
        ours = {"lead_effort_n": lead.effort_n, "lead_deviation_n": lead.deviation_n}
        return self._train.estimates() | ours | {"phase": float(self._phases.phase)}

    def memory(self) -> Memory | None:
        return self._train.memory()

    def take_events(self) -> list[Event]:
        return self._train.take_events()

    def _decide(self, reading: Reading, sensed: Sensed) -> float:
        train, lead, radio_n = self._train, self._lead, None
        state = train.update(reading, sensed)
        if self._uses_radio and sensed.radio_notch is not None:
            radio_n = train.consist.ahead.effort(sensed.radio_notch, state.speed_m_per_s)
        lead.update(state, radio_n)
        train.weigh_front(lead.balance_n, radio_n, lead.load_share)
        least_n, most_n = self._phases.limits_n(state, lead)
        if train.front_drags:
            least_n = 0.0
        return self._sharing.effort_n(state, lead, least_n, most_n)
