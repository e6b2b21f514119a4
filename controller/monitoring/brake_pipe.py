"""Reads from the pipe's pressure what the brakes beside a sensor are doing.

Far down a long pipe an application first shows as a dip of some 17 kPa, and after a release the
pipe stays low for minutes. So the pressure is judged as a wagon's distributor judges it: against
a reference that follows slowly, like the auxiliary reservoir.
"""

from math import sqrt

from controller.filters import Lag
from controller.monitoring.situation import APPLIED, EMERGENCY, RELEASED
from controller.settings import TOUCHING, Settings

SMOOTHING_S = 0.25
REFERENCE_S = 40.0
GRADUATED_RISE_S = 2.0  # such a brake goes on again at any fall, however lately it was released
DIP_PA = 8e3
RISE_PA = 12e3  # a little more than releases a distributor
# Short of the 40 kPa of the rule, so that noise and a tick's delay never make the helper late.
LOW_PA = 34e3
# A service application does not get this far ahead of its own smoothed value, nor stay so far.
VENTING_PA, STILL_VENTING_PA = 20e3, 12e3
NOISE_SIGMAS = 7.0
# Shares of the charge. No brake releases below the pressure at which its reservoirs equalised.
VENTED, SERVICE_EQUALISED, EMERGENCY_EQUALISED = 0.5, 0.7, 0.85
# The pipe is rising for as long as it gains the next step about as soon as it gained recent ones.
TREND_S, TREND_STEP_PA = 1.0, 500.0
SOONEST_STEP_S, LATEST_STEP_S = 2.5, 45.0
STEP_MEMORY = 0.8  # the share of the longest recent wait that is kept at each step
# Once its first dip has settled, an application goes on falling by this much within a time that
# grows with the train's length. A leak does not.
SETTLING_S, FALL_PA = 4.0, 2e3
FALL_S_PER_VEHICLE, QUICKEST_FALL_S = 0.07, 3.0


class _Fall:
    """Tells a pipe that is still being drawn down from one that has come to rest."""

    def __init__(self, fall_pa: float, within_s: float) -> None:
        self._fall_pa, self._within_s = fall_pa, within_s
        self.begin()

    def begin(self) -> None:
        self._mark_pa: float | None = None
        self._left_s = SETTLING_S
        self.going_on = self.over = False

    def update(self, pipe_pa: float, elapsed_s: float) -> None:
        self._left_s -= elapsed_s
        fell = self._mark_pa is not None and pipe_pa < self._mark_pa - self._fall_pa
        if fell or self._left_s <= 0.0:
            self.going_on, self.over = fell, self._mark_pa is not None and not fell
            self._mark_pa, self._left_s = pipe_pa, self._within_s


class PipeWatch:
    """Says whether the brakes are released, applied or in emergency."""

    def __init__(self, settings: Settings) -> None:
        self._charge_pa, self._graduated = settings.charge_pa, settings.graduated_release
        noise_pa = NOISE_SIGMAS * settings.accuracy.pipe_noise_pa
        self._venting_pa = max(VENTING_PA, noise_pa)
        self._dip_pa = max(DIP_PA, noise_pa / sqrt(1 + 2 * SMOOTHING_S * settings.rate_hz))
        trend_noise_pa = noise_pa / sqrt(1 + 2 * TREND_S * settings.rate_hz)
        self._step_pa = max(TREND_STEP_PA, trend_noise_pa / 2)
        self._touching_pa = TOUCHING * settings.minimum_reduction_pa
        vehicles = len(settings.manifest.ahead) + len(settings.manifest.behind)
        within_s = max(FALL_S_PER_VEHICLE * vehicles, QUICKEST_FALL_S)
        noisy = max(3 * self._step_pa / FALL_PA, 1.0)
        self._fall = _Fall(noisy * FALL_PA, noisy * within_s)
        self.forget()

    def forget(self) -> None:
        """Drop a record that came from a sensor which is no longer trusted."""
        self._smoothed, self._trend = Lag(SMOOTHING_S), Lag(TREND_S)
        self._reference_pa: float | None = None
        self._lowest_pa = self._highest_pa = self._equalised_pa = self._mark_pa = 0.0
        self._since_rise_s, self._next_rise_s = LATEST_STEP_S, 0.0
        self._wait_s = 0.0
        self.state = RELEASED
        self.drop_pa = 0.0  # below the charge, smoothed
        self.deepest_pa = 0.0  # the largest drop since the brakes were last released
        self.applied = False
        # The pipe was a little low when first read: a gradient, or an application on its way.
        self.unproven = False
        self.dragging = False  # the shoes are on, or may be about to be
        self.vented = False  # the pipe is nearly empty, and is not being refilled

    @property
    def rising(self) -> bool:
        """Whether the pressure is on its way up, however slowly."""
        return self._since_rise_s < self._next_rise_s

    @property
    def reduction_pa(self) -> float:
        """The reduction that the brakes here answer to, or none once the pipe is being refilled."""
        if not self.applied:
            return 0.0
        if self._graduated:
            return max(self.drop_pa, 0.0)
        refilling = self._smoothed.value > self._lowest_pa + RISE_PA
        return 0.0 if refilling else self._charge_pa - self._lowest_pa

    def update(self, pipe_pa: float, elapsed_s: float) -> None:
        """Take one valid reading."""
        smoothed_pa = self._smoothed.add(pipe_pa, elapsed_s)
        self.drop_pa = self._charge_pa - smoothed_pa
        self._follow_trend(pipe_pa, elapsed_s)
        if self._reference_pa is None:
            self._reference_pa = self._charge_pa if self.drop_pa > LOW_PA else smoothed_pa
            self.unproven = self._dip_pa < self.drop_pa <= LOW_PA
            self._fall.begin()
        if self.unproven:
            self._prove(elapsed_s)
        if self.applied:
            self._fall.update(self._trend.value, elapsed_s)
            self._look_for_release(smoothed_pa, self._reference_pa)
        elif self._reference_pa - smoothed_pa > self._dip_pa:
            self.applied, self._lowest_pa, self._highest_pa = True, smoothed_pa, smoothed_pa
            self._equalised_pa = SERVICE_EQUALISED * self._reference_pa
            self.unproven = False
            self._fall.begin()
        else:
            excess_pa = smoothed_pa - self._reference_pa
            lag_s = GRADUATED_RISE_S if self._graduated and excess_pa > 0 else REFERENCE_S
            self._reference_pa += excess_pa * elapsed_s / (lag_s + elapsed_s)

        refilling = self.applied and smoothed_pa > self._lowest_pa + RISE_PA
        self.vented = pipe_pa < VENTED * self._charge_pa and not refilling
        venting_pa = STILL_VENTING_PA if self.state is EMERGENCY else self._venting_pa
        if self.vented or smoothed_pa - pipe_pa > venting_pa:
            self.state, self.dragging = EMERGENCY, True
        elif self.applied:
            self.state = APPLIED
            self.dragging = not self._fall.over or self.drop_pa > self._touching_pa
        else:
            self.dragging = self.drop_pa > LOW_PA and not self.rising
            self.state = APPLIED if self.dragging or self.unproven else RELEASED
        self.deepest_pa = 0.0 if self.state is RELEASED else max(self.deepest_pa, self.drop_pa)

    def _prove(self, elapsed_s: float) -> None:
        self._fall.update(self._trend.value, elapsed_s)
        if self._fall.going_on:
            self._reference_pa = self._charge_pa
        elif self._fall.over or self.drop_pa < self._dip_pa / 2:
            self.unproven = False

    def _look_for_release(self, smoothed_pa: float, reference_pa: float) -> None:
        self._highest_pa = max(self._highest_pa, smoothed_pa)
        if not max(self._lowest_pa, self._highest_pa - self._dip_pa) < smoothed_pa:
            self._lowest_pa = self._highest_pa = smoothed_pa  # falling, or falling again
        if self.vented:
            self._equalised_pa = EMERGENCY_EQUALISED * reference_pa
        reservoir_pa = max(self._lowest_pa, self._equalised_pa)
        # A graduated brake lets go only as the pipe comes nearly all the way back.
        risen = smoothed_pa > reservoir_pa + RISE_PA
        released = risen and not (self._graduated and self.drop_pa > LOW_PA - DIP_PA)
        if released or smoothed_pa > reference_pa - self._dip_pa / 2:
            self.applied = False
            self._reference_pa = smoothed_pa if self._graduated else min(reservoir_pa, smoothed_pa)

    def _follow_trend(self, pipe_pa: float, elapsed_s: float) -> None:
        first = self._reference_pa is None
        trend_pa = self._trend.add(pipe_pa, elapsed_s)
        self._since_rise_s += elapsed_s
        if first or trend_pa < self._mark_pa - 3 * self._step_pa:
            self._mark_pa = trend_pa
            self._since_rise_s = self._next_rise_s = self._wait_s = 0.0
        elif trend_pa > self._mark_pa + self._step_pa:
            waited_s = min(self._since_rise_s, LATEST_STEP_S)
            self._wait_s = max(waited_s, STEP_MEMORY * self._wait_s)
            self._next_rise_s = min(SOONEST_STEP_S + 2 * self._wait_s, LATEST_STEP_S)
            self._mark_pa, self._since_rise_s = trend_pa, 0.0
